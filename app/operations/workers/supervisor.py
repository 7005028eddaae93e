"""Keeps worker processes running."""

import asyncio
import logging
import os
import socket
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager

from app.core.jobs.models import JobKind
from app.infra.errors import Unavailable
from app.infra.queue.broker import best_effort
from app.infra.queue.heartbeats import LiveWorker, live_workers, report_alive, report_gone
from app.operations.workers.process import WorkerProcess

# A worker that dies younger than this probably cannot start at all.
_SETTLED_SECONDS = 10
_TEMPORARY_TRIES = 4
_LONGEST_PAUSE_SECONDS = 5
_STAND_IN_SECONDS = 20

log = logging.getLogger(__name__)


async def keep_one_running(
    kinds: Sequence[JobKind], *, temporary: bool, quiet: bool = False, first: WorkerProcess | None = None
) -> None:
    """Runs a worker until cancelled, and restarts it when it dies.

    A temporary one that keeps dying raises.
    """
    early_deaths = 0
    while True:
        worker, first = first or WorkerProcess(kinds, temporary=temporary, quiet=quiet), None
        try:
            status = await worker.wait()
        finally:
            await worker.stop()
        early_deaths = early_deaths + 1 if worker.age < _SETTLED_SECONDS else 0
        if temporary and early_deaths == _TEMPORARY_TRIES:
            raise Unavailable(
                f"The worker keeps stopping (exit status {status}), so the job is left waiting; "
                "its messages above, or `perdure doctor`, may say why."
            )
        await asyncio.sleep(min(0.2 * early_deaths**2, _LONGEST_PAUSE_SECONDS))
        log.warning("worker_restarted", extra={"exit_status": status})


@asynccontextmanager
async def held_workers(count: int, kinds: Sequence[JobKind]) -> AsyncIterator[list[WorkerProcess]]:
    """Starts workers that import their code while the caller opens the archive.

    They do not open it themselves until released, so only the caller reports a failure to open it.
    """
    async with AsyncExitStack() as stack:
        workers = []
        for _ in range(count):
            workers.append(WorkerProcess(kinds, temporary=False, quiet=False, held=True))
            stack.push_async_callback(workers[-1].stop)
        yield workers


@asynccontextmanager
async def lasting_workers(held: Sequence[WorkerProcess], kinds: Sequence[JobKind]) -> AsyncIterator[None]:
    """Releases the held workers and keeps them running for the length of the block.

    A placeholder is listed as alive until the first one reports, so that commands see a worker at once.
    """
    if not held:
        yield
        return
    stand_in = LiveWorker(f"{socket.gethostname()}:{os.getpid()} (starting)", kinds, lasting=True)
    await report_alive(stand_in)
    tasks = [asyncio.create_task(_stand_in_for_first_worker(stand_in, await _lasting_names()))]
    tasks += [
        asyncio.create_task(keep_one_running(kinds, temporary=False, first=one.release())) for one in held
    ]
    try:
        yield
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
        await report_gone(stand_in)


async def _stand_in_for_first_worker(stand_in: LiveWorker, earlier: set[str]) -> None:
    with best_effort():
        for _ in range(_STAND_IN_SECONDS * 10):
            if await _lasting_names() - earlier:
                break
            await report_alive(stand_in)
            await asyncio.sleep(0.1)
    await report_gone(stand_in)


async def _lasting_names() -> set[str]:
    return {worker.name for worker in await live_workers() if worker.lasting}
