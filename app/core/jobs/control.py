"""Cancels, pauses, resumes, retries and restarts jobs. Each is one conditional write, so races do no harm."""

from typing import Any, Protocol

from tortoise.transactions import in_transaction

from app.core.accounts.viewer import Viewer
from app.core.jobs.models import FINISHED, Job, JobKind, JobStage, JobStatus
from app.core.jobs.queries import get_job
from app.core.jobs.submission import announce, create_job, offer, refuse_overlap
from app.core.sources.models import CaptureMethod, Source
from app.core.sources.queries import require_enabled
from app.infra.db.sql import fetch, statements
from app.infra.errors import Conflict
from app.infra.preconditions import Expected, require_unchanged
from app.infra.queue import broker

SQL = statements(__file__)

# The kinds whose failed items can be tried again, each with the stage that processes its PENDING items.
REDONE_FROM = {
    JobKind.CRAWL: JobStage.CAPTURE,
    JobKind.ARCHIVE: JobStage.CAPTURE,
    JobKind.HARVEST: JobStage.CAPTURE,
    JobKind.RESTORE: JobStage.STORE,
}
# The statements that queue a job again, each with the statuses that it applies to.
_REQUEUED_FROM = {
    "resume": (JobStatus.PAUSED,),
    "retry": (JobStatus.FAILED, JobStatus.CANCELLED),
    "retry_failed": (JobStatus.FAILED, JobStatus.PARTIAL),
}


class NewOptions(Protocol):
    """Gives the options with which a job runs again. `present_options` takes them from the job's source."""

    async def __call__(self, job: Job, source: Source | None, *, start_over: bool) -> dict[str, Any]: ...


async def cancel_job(viewer: Viewer, job_id: int) -> Job:
    return await _change(await get_job(viewer, job_id), "cancel", "only an unfinished job can be cancelled")


async def pause_job(viewer: Viewer, job_id: int) -> Job:
    rule = "only one that is waiting or running, and not being cancelled, can be paused"
    return await _change(await get_job(viewer, job_id), "pause", rule)


async def resume_job(viewer: Viewer, job_id: int) -> Job:
    """Resume a paused job, or withdraw a pause that the worker has not acted on yet."""
    return await _change(await get_job(viewer, job_id), "resume", "only a paused job can be resumed")


async def retry_job(viewer: Viewer, job_id: int, *, new_options: NewOptions | None = None) -> Job:
    """Carry on from the stage at which the job failed or was cancelled."""
    job = await get_job(viewer, job_id)
    options = await _options(viewer, job, new_options)
    rule = "only a failed or cancelled job can be retried"
    if job.status is JobStatus.PARTIAL and job.kind in REDONE_FROM:
        rule += f"; `perdure jobs retry {job.id} --failed` retries its failed items"
    return await _change(job, "retry", rule, options=options)


async def retry_failed_items(viewer: Viewer, job_id: int, *, new_options: NewOptions | None = None) -> Job:
    """Try the failed items again, within the same job. A job that stopped early also does its pending items."""
    job = await get_job(viewer, job_id)
    options = await _options(viewer, job, new_options)
    if job.kind not in REDONE_FROM:
        rule = f"The items of {job.kind} jobs cannot be retried singly"
        raise Conflict(f"{rule}; `perdure jobs restart {job.id}` runs the whole job again.", "id")
    if job.status is JobStatus.CANCELLED:
        rule = f"must be finished first; `perdure jobs retry {job.id}` carries on with it"
    else:
        rule = "has no failed items to try again" if job.is_finished else "must finish first"
    return await _change(job, "retry_failed", rule, REDONE_FROM[job.kind], options=options)


async def restart_job(
    viewer: Viewer, job_id: int, *, new_options: NewOptions | None = None, expected: Expected = None
) -> Job:
    """Start a copy of a job. The old job is cancelled if it is unfinished, and keeps what it captured."""
    old = await get_job(viewer, job_id)
    viewer.require_admin("start a job over")
    if old.kind is JobKind.IMPORT:
        raise Conflict("An import's files are already stored; `perdure reindex` reads them again.", "id")
    if old.kind is JobKind.RESTORE:
        raise Conflict("A restore cannot start over; `perdure restore DIR` carries it on.", "id")
    source = await _enabled_source(old)
    options = await new_options(old, source, start_over=True) if new_options else old.options
    async with in_transaction():
        await _refuse_overlap(old)
        was_unfinished = await fetch(SQL["cancel"], old.id)
        require_unchanged(expected, {"is_finished": not was_unfinished})  # A refusal undoes the cancel.
        job = await create_job(viewer, old.kind, source, options)
        await fetch(SQL["copy_requested"], old.id, job.id)
    if was_unfinished:
        await old.refresh_from_db()
        await _notify(old)
    await job.refresh_from_db()
    await offer(job)
    return job


async def _enabled_source(job: Job) -> Source | None:
    source = await Source.get(id=job.source_id) if job.source_id else None
    if source:
        require_enabled(source)
    return source


async def _options(viewer: Viewer, job: Job, new_options: NewOptions | None) -> dict[str, Any] | None:
    """The new options for a retry, or None if the job keeps its own."""
    source = await _enabled_source(job)
    if not new_options:
        return None
    viewer.require_admin("take a source's options")
    return await new_options(job, source, start_over=False)


async def _refuse_overlap(job: Job) -> None:
    if job.source_id and job.kind in CaptureMethod.__members__:
        # Two paused jobs must not each wait for the other.
        at_rest = [*FINISHED, *([JobStatus.PAUSED] if job.status is JobStatus.PAUSED else [])]
        rivals = Job.filter(source_id=job.source_id, kind=job.kind, status__not_in=at_rest).exclude(id=job.id)
        await refuse_overlap(await Source.get(id=job.source_id), rivals, "id")


async def _change(
    job: Job, statement: str, rule: str, *arguments: object, options: dict[str, Any] | None = None
) -> Job:
    async with in_transaction():
        if job.status in _REQUEUED_FROM.get(statement, ()) and not job.cleaned_at:
            await _refuse_overlap(job)
        changed = await fetch(SQL[statement], job.id, *arguments)
        if changed and options:
            await Job.filter(id=job.id).update(options=options)
    await job.refresh_from_db()
    if not changed:
        if job.cleaned_at and statement.startswith("retry"):
            rule = f"has been cleaned up, so it cannot resume; `perdure jobs restart {job.id}` starts over"
        raise Conflict(f"Job {job.id} is {job.status}, and {rule}.", "id")
    await _notify(job)
    return job


async def _notify(job: Job) -> None:
    if job.status is JobStatus.QUEUED:
        await offer(job)
    else:
        await broker.publish("requests", job.id)
        await announce(job.id)
