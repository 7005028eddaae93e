"""What a crawl saves in order to resume."""

import msgspec

from app.core.jobs.checkpoints import Checkpoint


class Remedies(msgspec.Struct):
    """The remedies that the monitor has tried. They are saved so that its limits hold over all attempts."""

    workers: int
    reductions: int = 0
    rotations: int = 0
    rotated_at: float = 0
    was_refused: bool = False
    remedy: str | None = None


class CrawlCheckpoint(Checkpoint):
    queue_version: int | None = None
    roots: list[str] | None = None  # The scope's roots, once they differ from the start URLs.
    seeded: bool | None = None  # The sitemaps and the source's earlier pages have been queued.
    treatment: Remedies | None = None
    renderings: dict[str, int] = msgspec.field(
        default_factory=dict
    )  # How many pages were rendered for each reason, or were not.

    # How much of each limit has been used.
    pages: int = 0
    bytes: int = 0
    seconds: float = 0
