"""What a zimit crawl keeps in its job's checkpoint, and where its files lie."""

from pathlib import Path

import msgspec

from app.capture.crawl.checkpoint import CrawlCheckpoint
from app.core.jobs.lifecycle import Advance
from jobs.worker.context import JobContext

BUILD = "build"  # The crawler's working folder, within the job's.
SEED_FILE = "seeds.txt"


class State(msgspec.Struct):
    passes: int = 0
    earlier_done: int = 0  # Pages done before a pass that only retries failed pages.
    only_failed: bool = False
    bytes: int = 0
    is_complete: bool = False
    is_spoilt: bool = False  # The saved queue counts on records that were not kept.
    limit: str | None = None
    offsets: dict[str, int] = {}  # How much of each page list has been read.
    errors: int = 0  # Pages that the crawler counts as crawled, and the job as failed.
    all_failed: bool = False  # Every page of the pass was tried, and none loaded.

    runs: int = 0
    # Set before the container is made, and cleared once its WARCs are collected.
    container: str | None = None
    workers: int = 0
    lines: int = 0  # How many lines of the container's log have been read.

    @property
    def collection(self) -> str:
        return f"pass-{self.passes}"


class ZimitCheckpoint(CrawlCheckpoint):
    zimit: State = msgspec.field(default_factory=State)


def state_of(context: JobContext) -> State:
    return ZimitCheckpoint.of(context.job).zimit


def change_state(context: JobContext, advance: Advance) -> State:
    """Returns a copy of the state, which commits with the transaction."""
    state = advance.checkpoint(ZimitCheckpoint).zimit = state_of(context)
    return state


def collection_folder(context: JobContext) -> Path:
    return context.folder / BUILD / "collections" / state_of(context).collection
