"""Starts the jobs that derive the index and the changes again."""

from typing import Literal
from uuid import UUID

import msgspec
from tortoise.expressions import RawSQL
from tortoise.queryset import QuerySet

from app.core.accounts.viewer import Viewer
from app.core.entries.models import Entry
from app.core.jobs.checkpoints import Checkpoint
from app.core.jobs.models import Job, JobKind
from app.core.jobs.submission import submit
from app.core.sources.models import Source
from app.core.sources.queries import get_source, require_enabled
from app.infra.db.sql import statements
from app.infra.errors import Invalid, NotFound

SQL = statements(__file__)


class IndexCheckpoint(Checkpoint):
    """What the INDEX stage of any job saves."""

    last_file: int = 0  # The id of the last file that was given to a subjob.


class UpgradeCheckpoint(IndexCheckpoint):
    entries: list[UUID] = msgspec.field(default_factory=list)  # The batch in hand.
    indexed: bool = False  # The batch is indexed, and has yet to be compared.


async def start_rebuild(
    viewer: Viewer,
    kind: Literal[JobKind.INDEX, JobKind.DIFF],
    *,
    source_code: str | None = None,
    entry_id: UUID | None = None,
) -> Job:
    """Starts a job that indexes and compares, or only compares, one entry, one source or the whole archive."""
    viewer.require_admin("rebuild the index or the changes")
    if source_code and entry_id:
        raise Invalid("Name a source or an entry, not both.", "entry")
    source = await get_source(viewer, source_code) if source_code is not None else None
    if entry_id:
        entry = await Entry.get_or_none(id=entry_id)
        if entry is None:
            raise NotFound(f"There is no entry {entry_id}.", "entry")
        source = await Source.get(id=entry.source_id)
    if source:
        require_enabled(source)
    return await submit(viewer, kind, source, {"entry": str(entry_id) if entry_id else None})


def entries_of(job: Job) -> QuerySet[Entry]:
    """Selects the entries that a job indexes and compares: those it was asked to rebuild, or else those it made."""
    if job.kind in (JobKind.RESTORE, JobKind.DELETE_SOURCE):
        return Entry.filter(id__in=RawSQL(SQL["restored"].format(job_id=int(job.id))))
    if job.kind is JobKind.UPGRADE:
        return Entry.filter(id__in=UpgradeCheckpoint.of(job).entries)
    if job.kind not in (JobKind.INDEX, JobKind.DIFF):
        return Entry.filter(job_id=job.id)
    if job.options["entry"]:
        return Entry.filter(id=job.options["entry"])
    return Entry.filter(source_id=job.source_id) if job.source_id else Entry.all()
