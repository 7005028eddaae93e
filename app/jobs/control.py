"""What people may do to a job. Each is one conditional write, so two at once do no harm."""

from tortoise.transactions import in_transaction

from app.accounts.viewer import Viewer
from app.db.sql import fetch, statements
from app.errors import Conflict
from app.jobs.models import Job, JobKind, JobStage, JobStatus
from app.jobs.queries import get_job
from app.jobs.submission import announce, create_job, offer
from app.queue import broker
from app.sources.models import Source
from app.sources.service import require_enabled

SQL = statements(__file__)

# The kinds whose failed items can be tried again, each with the stage that works off its PENDING items.
REDONE_FROM = {
    JobKind.CRAWL: JobStage.CAPTURE,
    JobKind.ARCHIVE: JobStage.CAPTURE,
    JobKind.HARVEST: JobStage.CAPTURE,
    JobKind.RESTORE: JobStage.STORE,
}


async def cancel_job(viewer: Viewer, job_id: int) -> Job:
    return await _change(await get_job(viewer, job_id), "cancel", "only an unfinished job can be cancelled")


async def pause_job(viewer: Viewer, job_id: int) -> Job:
    rule = "only one that is waiting or running, and not being cancelled, can be paused"
    return await _change(await get_job(viewer, job_id), "pause", rule)


async def resume_job(viewer: Viewer, job_id: int) -> Job:
    """This also withdraws a pause that the worker has yet to act on."""
    return await _change(await get_job(viewer, job_id), "resume", "only a paused job can be resumed")


async def retry_job(viewer: Viewer, job_id: int) -> Job:
    """Carry on from the stage at which the job failed or was cancelled."""
    job = await get_job(viewer, job_id)
    await _enabled_source(job)
    rule = "only a failed or cancelled job can be retried"
    if job.status is JobStatus.PARTIAL and job.kind in REDONE_FROM:
        rule += f"; `perdure jobs retry {job.id} --failed` retries its failed items"
    return await _change(job, "retry", rule)


async def retry_failed_items(viewer: Viewer, job_id: int) -> Job:
    """Try the failed items again, within the same job. One that stopped early also does those it never reached."""
    job = await get_job(viewer, job_id)
    await _enabled_source(job)
    if job.kind not in REDONE_FROM:
        rule = f"The items of {job.kind} jobs cannot be retried singly"
        raise Conflict(f"{rule}; `perdure jobs restart {job.id}` runs the whole job again.", "id")
    if job.status is JobStatus.CANCELLED:
        rule = f"must be finished first; `perdure jobs retry {job.id}` carries on with it"
    else:
        rule = "has no failed items to try again" if job.is_finished else "must finish first"
    return await _change(job, "retry_failed", rule, REDONE_FROM[job.kind])


async def restart_job(viewer: Viewer, job_id: int) -> Job:
    """Give a new job with the same options. The old one is cancelled if unfinished, and keeps what it captured."""
    old = await get_job(viewer, job_id)
    viewer.require_admin("start a job over")
    if old.kind is JobKind.IMPORT:
        raise Conflict("An import's files are already stored; `perdure reindex` reads them again.", "id")
    if old.kind is JobKind.RESTORE:
        raise Conflict("A restore cannot start over; `perdure restore DIR` carries it on.", "id")
    source = await _enabled_source(old)
    if await fetch(SQL["cancel"], old.id):
        await old.refresh_from_db()
        await _tell(old)
    async with in_transaction():
        job = await create_job(viewer, old.kind, source, old.options)
        await fetch(SQL["copy_requested"], old.id, job.id)
    await job.refresh_from_db()
    await offer(job)
    return job


async def _enabled_source(job: Job) -> Source | None:
    source = await Source.get(id=job.source_id) if job.source_id else None
    if source:
        require_enabled(source)
    return source


async def _change(job: Job, statement: str, rule: str, *arguments: object) -> Job:
    changed = await fetch(SQL[statement], job.id, *arguments)
    await job.refresh_from_db()
    if not changed:
        if job.cleaned_at and statement.startswith("retry"):
            rule = f"has been cleaned up, so it cannot resume; `perdure jobs restart {job.id}` starts over"
        raise Conflict(f"Job {job.id} is {job.status}, and {rule}.", "id")
    await _tell(job)
    return job


async def _tell(job: Job) -> None:
    if job.status is JobStatus.QUEUED:
        await offer(job)
    else:
        await broker.publish("requests", job.id)
        await announce(job.id)
