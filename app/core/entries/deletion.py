"""Starts the job that deletes an entry with its children."""

from uuid import UUID

from tortoise.transactions import in_transaction

from app.core.accounts.viewer import Viewer
from app.core.entries.labels import label_of
from app.core.entries.models import Entry
from app.core.jobs.control import retry_job
from app.core.jobs.models import FINISHED, Job, JobKind, JobStatus
from app.core.jobs.queries import visible_jobs
from app.core.jobs.submission import create_job, offer
from app.core.visibility import Access, visible
from app.infra.db.sql import fetch, fetch_value, lock_until_commit, statements
from app.infra.errors import Conflict, Forbidden, NotFound
from app.infra.preconditions import Expected, require_unchanged

SQL = statements(__file__)


async def start_deletion(viewer: Viewer, entry_id: UUID, expected: Expected = None) -> Job:
    """Hide an entry at once, and queue its deletion. A second call gives the same job, and resumes it."""
    async with in_transaction():
        await lock_until_commit(f"delete {entry_id}")
        entry = await visible(Entry, viewer, Access.INDEX | Access.BY_LINK).get_or_none(id=entry_id)
        if entry is None:  # Those who may delete it may still ask again, although nobody sees it.
            condemned = await Entry.get_or_none(id=entry_id, is_condemned=True)
            if condemned and viewer.is_owner_or_admin(condemned.owner_id):
                entry = condemned
        if entry is None:
            raise NotFound(f"There is no entry {entry_id}, or it is not open to you.", "id")
        if not viewer.is_owner_or_admin(entry.owner_id):
            raise Forbidden("Only its owner or an administrator may delete an entry.", "id")
        deletions = visible_jobs(viewer).filter(kind=JobKind.DELETE, cleaned_at__isnull=True)
        # A deletion that completed is an old one: the entry has been restored since.
        deletions = deletions.exclude(status__in=(JobStatus.SUCCEEDED, JobStatus.PARTIAL))
        job = await deletions.filter(options__contains={"entry": str(entry_id)}).order_by("-id").first()
        await condemn(entry_id)
        if expected and not entry.is_condemned:  # Only now is the family locked. A refusal rolls that back.
            await entry.refresh_from_db()
            require_unchanged(
                expected, {"title": entry.title, "descendant_count": await descendant_count(entry_id)}
            )
        if job is None:
            options = {"entry": str(entry_id), "label": label_of(entry)}
            job = await create_job(viewer, JobKind.DELETE, None, options)
    if job.is_finished:
        return await retry_job(viewer, job.id)
    await offer(job)
    return job


async def descendant_count(entry_id: UUID) -> int:
    """How many entries would be deleted with this one."""
    return max(0, int(await fetch_value(SQL["descendants"].format(family=SQL["family"]), entry_id)))


async def condemn(entry_id: UUID) -> None:
    """Hide an entry and its children, and keep jobs from adding to them. Call this in a transaction.

    A trigger undoes this if the job is cancelled before it has started.
    """
    await fetch(SQL["condemn"].format(family=SQL["family"]), entry_id, await _require_finished_jobs(entry_id))


async def _require_finished_jobs(entry_id: UUID) -> list[int]:
    makers = await fetch(SQL["makers"].format(family=SQL["family"]), entry_id)
    for job_id, status in makers:
        if status not in FINISHED:
            raise Conflict(
                f"Job {job_id} is {status} and still works on this entry; "
                f"let it finish, or run `perdure jobs cancel {job_id}`, and then delete it.",
                "id",
            )
    return [job_id for job_id, _ in makers]
