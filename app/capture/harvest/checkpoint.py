"""What a harvest saves in order to resume."""

from typing import Any

import msgspec

from app.core.jobs.checkpoints import Checkpoint
from app.core.jobs.models import Job, JobKind


class RecoveryCounts(msgspec.Struct, frozen=True):
    """How many requests for single records have been queued, and how many of those are settled."""

    made: int = 0
    processed: int = 0


class HarvestCheckpoint(Checkpoint):
    # The next page, in the protocol's own terms. Unset before the harvest begins, and None once the list ends.
    cursor: dict[str, Any] | msgspec.UnsetType | None = msgspec.UNSET
    since: str | None = None  # Only records changed after this time are listed.
    began: str | None = None  # When the first page was served.
    expected: int | None = None  # The endpoint's own count of its records.
    listed: int | None = None  # How many distinct records the whole list held.
    deleted: int = 0
    recovery: RecoveryCounts = RecoveryCounts()
    followed_up: bool | None = None  # The records that the list left out have been queued.

    # These decide whether the list is read again to fill a gap.
    rereadings: int = 0
    known_before: int = 0  # How many records were known when this reading began.
    highest_count: int = 0
    may_skip: bool = False
    has_shrunk: bool = False


def recovery_counts(job: Job) -> RecoveryCounts | None:
    """Returns None unless the job is a harvest."""
    return HarvestCheckpoint.of(job).recovery if job.kind is JobKind.HARVEST else None
