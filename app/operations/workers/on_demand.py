"""Starts a temporary worker when a command waits for a job that no other worker can run."""

import asyncio

from app.core.jobs.models import JobKind
from app.infra.queue.broker import best_effort
from app.infra.queue.heartbeats import live_workers
from app.operations.workers.supervisor import keep_one_running

_LOOK_SECONDS = 1


async def has_lasting_worker(kind: str | None = None) -> bool:
    return any(worker.lasting and (kind is None or kind in worker.kinds) for worker in await live_workers())


async def keep_worker_available(kind: str) -> None:
    """Waits while a lasting worker takes this kind of job, and then runs a temporary one until cancelled."""
    while True:
        with best_effort():
            if not await has_lasting_worker(kind):
                break
        await asyncio.sleep(_LOOK_SECONDS)
    # Quiet, since it shares the terminal with a progress bar.
    await keep_one_running(list(JobKind), temporary=True, quiet=True)
