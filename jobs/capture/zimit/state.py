"""What a zimit crawl keeps in its job's checkpoint, and where its files lie."""

from pathlib import Path

import msgspec

from jobs.worker.context import JobContext

BUILD = "build"  # The crawler's working folder, within the job's.
SEED_FILE = "seeds.txt"


class State(msgspec.Struct, frozen=True):
    passes: int = 0
    earlier_done: int = 0  # A pass for failed pages alone counts on from the pass before it.
    only_failed: bool = False
    bytes: int = 0
    is_complete: bool = False
    is_spoilt: bool = False  # The saved queue counts on records that were not kept.
    limit: str | None = None
    offsets: dict[str, int] = {}  # How much of each list of pages has been taken in.
    errors: int = 0  # Pages that the crawler counts as crawled, and the job as failed.
    all_failed: bool = False  # Every page of the pass was tried, and none loaded.

    runs: int = 0
    container: str | None = None  # Named before it is made, and forgotten once its WARCs are the job's.
    workers: int = 0
    lines: int = 0  # How much of its log has been taken in.

    @property
    def collection(self) -> str:
        return f"pass-{self.passes}"


def state_of(context: JobContext) -> State:
    return msgspec.convert(context.job.checkpoint.get("zimit") or {}, State)


def changed(context: JobContext, **changes: object) -> dict[str, object]:
    """For a transaction's checkpoint."""
    return {"zimit": msgspec.to_builtins(state_of(context)) | changes}


def collection_folder(context: JobContext) -> Path:
    return context.folder / BUILD / "collections" / state_of(context).collection
