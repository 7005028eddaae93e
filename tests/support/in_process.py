"""A worker inside the test's own process, for kinds of job that the test defines."""

import asyncio
from contextlib import asynccontextmanager

from app.infra.concurrency import cancel_all
from app.infra.parsers.pool import ParserPool
from jobs.chores import chores
from jobs.worker.process import WorkerProcess


@asynccontextmanager
async def working(kinds, parsers=None):
    worker = WorkerProcess(kinds, chores(lasting=True), parsers or ParserPool(1), lasting=True)
    task = asyncio.create_task(worker.serve())
    try:
        yield worker
    finally:
        await cancel_all([task])
