"""Real workers that die or freeze in the middle of a transaction."""

import asyncio
import signal
from contextlib import asynccontextmanager

import pytest
from tortoise import Tortoise

from app.db.sql import fetch_value
from app.jobs.models import JobEvent, JobKind
from app.snapshots.models import Snapshot
from app.snapshots.rebuilding import start_rebuild
from jobs.kinds import KINDS
from jobs.worker import process
from tests.support.entries import response, stored_entry
from tests.support.in_process import working
from tests.support.site import html
from tests.support.workers import finished, running_worker, until

WAITING = "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = 'snapshot'::regclass"


@asynccontextmanager
async def snapshots_locked():
    async with Tortoise.get_connection("default").acquire_connection() as holder, holder.transaction():
        await holder.execute("LOCK snapshot IN SHARE MODE")
        yield


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
async def test_another_worker_takes_over_without_spending_a_retry(
    admin, parsers, monkeypatch, configure, blow
):
    configure(lease_seconds=1)
    monkeypatch.setattr(process, "SWEEP_SECONDS", 0.05)
    await stored_entry(admin, [response(f"/{n}", html(f"Page {n}")) for n in range(5)])
    async with running_worker(parser_processes=1) as victim:
        async with snapshots_locked():
            job = await start_rebuild(admin, JobKind.INDEX)
            await until(lambda: fetch_value(WAITING))
            victim.send_signal(blow)
        async with working(KINDS, parsers):
            job = await finished(job)
        if blow is signal.SIGSTOP:
            victim.send_signal(signal.SIGCONT)
            # It has woken, and is of use again, once it has done another job.
            assert (await finished(await start_rebuild(admin, JobKind.DIFF))).status == "SUCCEEDED"
        else:
            await asyncio.wait_for(victim.wait(), 30)
    settled = job.updated_at
    await job.refresh_from_db()
    assert (job.status, job.retries, job.done, job.total, job.updated_at) == ("SUCCEEDED", 0, 5, 5, settled)
    assert await JobEvent.exists(job_id=job.id, name="worker_lost")
    assert await Snapshot.all().count() == 5
