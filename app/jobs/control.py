"""What people may do to a job. Each is one conditional write, so two at once do no harm."""

from app.accounts.viewer import Viewer
from app.db.sql import fetch, statements
from app.errors import Conflict
from app.jobs.models import Job, JobStatus
from app.jobs.queries import get_job
from app.jobs.submission import announce, offer
from app.queue import broker
from app.sources.models import Source
from app.sources.service import require_enabled

SQL = statements(__file__)


async def cancel_job(viewer: Viewer, job_id: int) -> Job:
    return await _change(await get_job(viewer, job_id), "cancel", "only an unfinished job can be cancelled")


async def retry_job(viewer: Viewer, job_id: int) -> Job:
    """Carry on from the stage at which the job failed or was cancelled."""
    job = await get_job(viewer, job_id)
    if job.source_id:
        require_enabled(await Source.get(id=job.source_id))
    return await _change(job, "retry", "only a failed or cancelled job can be retried")


async def _change(job: Job, statement: str, rule: str) -> Job:
    changed = await fetch(SQL[statement], job.id)
    await job.refresh_from_db()
    if not changed:
        raise Conflict(f"Job {job.id} is {job.status}, and {rule}.", "id")
    if job.status is JobStatus.QUEUED:
        await offer(job)
    else:
        await broker.publish("requests", job.id)
        await announce(job.id)
    return job
