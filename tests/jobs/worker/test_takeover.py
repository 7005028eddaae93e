"""Work that is cut off in the middle of a transaction."""

import asyncio
import signal
from contextlib import asynccontextmanager

import pytest
from tortoise import Tortoise

from app.core.jobs.control import cancel_job, retry_job
from app.core.jobs.models import Job, JobEvent, JobKind, JobStatus
from app.index.reindex import start_rebuild
from app.index.snapshots.models import Snapshot
from app.infra.db.sql import fetch_value
from jobs.kinds import KINDS
from jobs.worker import process
from tests.support.entries import response, stored_entry
from tests.support.in_process import working
from tests.support.site import html
from tests.support.workers import finished, running_worker, until

WAITING = "FROM pg_locks WHERE NOT granted AND relation = 'snapshot'::regclass"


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
            await until(lambda: fetch_value(f"SELECT count(*) {WAITING}"))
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


async def test_a_cancel_holds_the_subjobs_and_a_retry_finishes_them(admin, rebuild):
    await stored_entry(admin, *([response(f"/{n}", html(f"Page {n}"))] for n in range(4)))
    async with snapshots_locked():
        job = await start_rebuild(admin, JobKind.INDEX)
        await until(lambda: fetch_value(f"SELECT count(*) {WAITING}"))
        await cancel_job(admin, job.id)
        assert (await finished(job)).status == "CANCELLED"

        async def all_held():
            return await Job.filter(parent_id=job.id, status=JobStatus.PAUSED).count() == 4

        await until(all_held)
    job = await finished(await retry_job(admin, job.id))
    assert (job.status, job.done, await Snapshot.all().count()) == ("SUCCEEDED", 4, 4)


async def test_a_connection_dropped_inside_a_transaction_loses_nothing(admin, parsers, monkeypatch):
    monkeypatch.setattr(process, "SWEEP_SECONDS", 0.05)
    await stored_entry(admin, [response("/", html("Home"))])
    async with working(KINDS, parsers):
        async with snapshots_locked():
            job = await start_rebuild(admin, JobKind.INDEX)
            await until(lambda: fetch_value(f"SELECT pg_terminate_backend(pid) {WAITING}"))
            await until(lambda: JobEvent.exists())
            assert await JobEvent.all().distinct().values_list("name", flat=True) == ["worker_lost"]
        job = await finished(job)
    assert (job.status, job.done, await Snapshot.all().count()) == ("SUCCEEDED", 1, 1)
