"""What an ARCHIVE job saves beside its items."""

import msgspec

from app.core.jobs.checkpoints import Checkpoint


class ArchiveCheckpoint(Checkpoint):
    discovered: int = 0  # How many items were listed by other items. A clean-up keeps it.
    renderings: dict[str, int] = msgspec.field(
        default_factory=dict
    )  # How many pages were rendered for each reason, or were not.
    no_browser: str | None = None  # Why none could be.
