"""Runs workers only for as long as there is work for them."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress

from app.capture.runs.scheduler import fire_due
from app.core.jobs.models import Job, JobKind, JobStatus
from app.infra.concurrency import cancel_all
from app.infra.db.connection import CONNECTION_ERRORS
from app.operations.workers.supervisor import keep_one_running
from app.preservation.replica.start import replicate_due
from app.preservation.verify import verify_if_due

_LOOK_SECONDS = 0.25
# A job that runs elsewhere counts, since its worker may yet hand it back or split it.
_OPEN = (JobStatus.QUEUED, JobStatus.RETRYING, JobStatus.RUNNING)


async def work_until_empty(count: int, kinds: Sequence[JobKind]) -> None:
    """Runs workers until no job is left.

    Scheduled work is queued only once, at the start, or a frequent schedule would keep the queue from
    emptying.
    """
    for chore in (fire_due, replicate_due, verify_if_due):
        await chore()
    if not await _has_work(kinds):
        return
    tasks = [asyncio.create_task(keep_one_running(kinds, temporary=True)) for _ in range(count)]
    tasks.append(asyncio.create_task(_emptied(kinds)))
    try:
        for ended in (await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED))[0]:
            ended.result()
    finally:
        await cancel_all(tasks)


async def _has_work(kinds: Sequence[JobKind]) -> bool:
    return await Job.exists(kind__in=kinds, status__in=_OPEN)


async def _emptied(kinds: Sequence[JobKind]) -> None:
    """Returns once the queue is found empty twice in a row, so a worker can tidy up after its last job."""
    empty_looks = 0
    while empty_looks < 2:
        await asyncio.sleep(_LOOK_SECONDS)
        with suppress(*CONNECTION_ERRORS):
            empty_looks = 0 if await _has_work(kinds) else empty_looks + 1
