"""Runs a job's subjobs, and waits until all have finished."""

import asyncio

from app.core.jobs.models import JobStatus
from app.core.jobs.subjobs import drop_finished_subjobs, hold_subjobs, resume_subjobs, unfinished_subjobs
from app.infra.queue import broker
from jobs.worker.context import JobContext, JobFailed, JobPaused

_WAIT_SECONDS = 0.05


async def finish_subjobs(context: JobContext) -> None:
    """Offer the subjobs to all workers and work on them too, so that a job never waits for a free slot."""
    await resume_subjobs(context.job)
    wait = _WAIT_SECONDS
    try:
        while subjobs := await unfinished_subjobs(context.job.id):
            first, *others = subjobs
            if first.status == JobStatus.FAILED:
                raise JobFailed(first.error or "A share of the job failed.")
            if first.status == JobStatus.PAUSED:
                raise JobPaused(first.error or "A share of the job is paused; resume the job.")
            for subjob in others:
                if subjob.is_due:
                    await broker.enqueue(subjob.kind, subjob.id, subjob.attempt)
            if first.is_due:
                await context.perform(first.id)
                wait = _WAIT_SECONDS
            else:
                await asyncio.sleep(wait)
                wait = min(wait * 1.2, 1)
    except asyncio.CancelledError:
        if context.requested:
            await hold_subjobs(context.job)
        raise
    await drop_finished_subjobs(context.job.id)
