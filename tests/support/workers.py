"""Real worker processes, and waiting for what they do."""

import asyncio
import inspect
import os
import signal
import sys
from contextlib import asynccontextmanager, suppress

from app.core.jobs.models import Job
from app.infra.queue.heartbeats import live_workers


async def until(condition, seconds=40):
    """Wait for a (possibly async) condition, and give its value."""
    async with asyncio.timeout(seconds):
        while True:
            value = condition()
            if value := await value if inspect.isawaitable(value) else value:
                return value
            await asyncio.sleep(0.02)


async def reaches(job, *statuses, seconds=40):
    return await until(lambda: Job.filter(id=job.id, status__in=statuses).first(), seconds)


async def finished(job, seconds=40):
    return await until(lambda: Job.filter(id=job.id, finished_at__isnull=False).first(), seconds)


@asynccontextmanager
async def running_worker(launcher=(), **settings):
    environment = os.environ | {f"PERDURE_{name.upper()}": str(value) for name, value in settings.items()}
    process = await asyncio.create_subprocess_exec(
        *launcher,
        sys.executable,
        "-P",
        "-m",
        "jobs.main",
        "--supervised",
        stdin=asyncio.subprocess.PIPE,
        env=environment,
    )

    async def is_up():
        assert process.returncode is None, "the worker ended as it started"
        return any(worker.name.endswith(f":{process.pid}") for worker in await live_workers())

    try:
        await until(is_up)
        yield process
    finally:
        with suppress(ProcessLookupError):
            process.send_signal(signal.SIGCONT)
            process.terminate()
        await process.wait()
