"""Sees a job's shares through."""

import asyncio

from app.core.jobs.models import JobStatus
from app.core.jobs.subjobs import drop_finished_shares, hold_shares, resume_shares, unfinished_shares
from app.infra.queue import broker
from jobs.worker.run import JobFailed, JobPaused, Run

_WAIT_SECONDS = 0.05


async def finish_shares(run: Run) -> None:
    """Offer the shares to all workers and work on them too, so that a job never waits for a free slot."""
    await resume_shares(run.job)
    wait = _WAIT_SECONDS
    try:
        while shares := await unfinished_shares(run.job.id):
            first, *others = shares
            if first.status == JobStatus.FAILED:
                raise JobFailed(first.error or "A share of the job failed.")
            if first.status == JobStatus.PAUSED:
                raise JobPaused(first.error or "A share of the job is paused; resume the job.")
            for share in others:
                if share.is_due:
                    await broker.enqueue(share.kind, share.id, share.attempt)
            if first.is_due:
                await run.perform(first.id)
                wait = _WAIT_SECONDS
            else:
                await asyncio.sleep(wait)
                wait = min(wait * 1.2, 1)
    except asyncio.CancelledError:
        if run.requested:
            await hold_shares(run.job)
        raise
    await drop_finished_shares(run.job.id)
