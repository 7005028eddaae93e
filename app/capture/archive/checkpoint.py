"""What an ARCHIVE job saves beside its items."""

from app.core.jobs.checkpoints import Checkpoint


class ArchiveCheckpoint(Checkpoint):
    discovered: int = 0  # How many items were listed by other items. A clean-up keeps it.
