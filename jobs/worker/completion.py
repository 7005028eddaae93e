"""The two ways in which a worker ends a job: its attempt finishes, or the sweep finds its worker dead.

Each records the job's alerts in the transaction that ends it, so that a crash neither loses nor doubles one.
"""

from tortoise.transactions import in_transaction

from app.access.alerts.outbox import record_deliveries
from app.core.jobs import lifecycle
from app.core.jobs.models import Job, JobStatus
from app.core.jobs.submission import announce


async def finish_job(job: Job) -> JobStatus:
    async with in_transaction():
        status = await lifecycle.finish(job)
        await record_deliveries(job.id)
    return status


async def sweep_jobs() -> set[str]:
    """Take back the jobs of dead workers, enqueue the waiting jobs again, and give the kinds that wait."""
    await lifecycle.cut_off_frozen_workers()
    if not await lifecycle.any_open():
        return set()
    async with in_transaction():
        lost = await lifecycle.take_back_lost()
        for job_id in lost:
            await record_deliveries(job_id)
    for job_id in lost:
        await announce(job_id)
    return await lifecycle.enqueue_waiting()
