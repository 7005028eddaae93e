"""Finds the entries that an earlier release indexed, and starts the job that brings them up to date."""

from uuid import UUID

from app.core.accounts.viewer import Viewer
from app.core.entries.models import DERIVED_VERSION, Entry
from app.core.jobs.models import Job, JobKind
from app.core.jobs.submission import submit
from app.infra.db.sql import fetch, statements
from app.infra.errors import Conflict

SQL = statements(__file__)


async def count_outdated() -> int:
    return await Entry.filter(derived_version__lt=DERIVED_VERSION, is_condemned=False).count()


async def unfinished_upgrade() -> Job | None:
    return await Job.filter(kind=JobKind.UPGRADE, finished_at__isnull=True).first()


async def start_upgrade(viewer: Viewer) -> Job:
    viewer.require_admin("upgrade the archive")
    if job := await unfinished_upgrade():
        raise Conflict(
            f"Job {job.id} is upgrading the archive already; wait for it or, if it is paused, "
            f"run `perdure jobs resume {job.id}`."
        )
    return await submit(viewer, JobKind.UPGRADE, None, {})


async def next_outdated(limit: int, most_bytes: int) -> list[UUID]:
    """Returns the oldest outdated entries, up to about `most_bytes` of files.

    Entries of unfinished jobs are skipped.
    """
    return [entry_id for (entry_id,) in await fetch(SQL["next"], DERIVED_VERSION, limit, most_bytes)]


async def upgraded_borrowers(entry_ids: list[UUID]) -> list[UUID]:
    """Finds upgraded entries that borrow from these ones, and whose revisits still point at the old documents."""
    return [entry_id for (entry_id,) in await fetch(SQL["borrowers"], entry_ids, DERIVED_VERSION)]


async def mark_upgraded(entry_ids: list[UUID]) -> None:
    await Entry.filter(id__in=entry_ids).update(derived_version=DERIVED_VERSION)
