import asyncio
import errno
from datetime import UTC, datetime

import pytest

from app.capture.sources.service import create_source, update_source
from app.core.accounts.viewer import STRANGER
from app.core.jobs import lifecycle
from app.core.jobs.control import cancel_job, retry_job
from app.core.jobs.items import Failure, add_failures
from app.core.jobs.models import Job, JobEvent, JobKind, JobStage, JobStatus
from app.core.jobs.queries import count_by_status
from app.core.jobs.subjobs import create_subjobs, hold_subjobs
from app.core.jobs.submission import create_job, submit
from app.infra.errors import Conflict, NotFound, Unavailable
from app.infra.queue import broker
from jobs.worker import process
from jobs.worker.completion import sweep_jobs
from jobs.worker.context import JobContext, JobFailed, Step
from jobs.worker.process import Kind
from tests.support.in_process import working
from tests.support.workers import finished, reaches, until

HANG = object()


class Script:
    """A kind of three stages, each of which meets its listed fates in turn, and then succeeds."""

    def __init__(self, capture=(), store=(), index=(), slots=4):
        self.calls = []
        steps = [
            self._step(JobStage.CAPTURE, capture),
            self._step(JobStage.STORE, store),
            self._step(JobStage.INDEX, index, always=True),
        ]
        self.kinds = {JobKind.CRAWL: Kind(steps, slots)}

    def _step(self, stage, fates, always=False):
        fates = iter(fates)

        async def work(context):
            self.calls.append(stage)
            if (fate := next(fates, None)) is HANG:
                await asyncio.Event().wait()
            elif fate:
                raise fate

        return Step(stage, work, always)


def only(work, kind=JobKind.CRAWL):
    return {kind: Kind([Step(JobStage.CAPTURE, work)], 1)}


async def expire_leases():
    await Job.filter(status=JobStatus.RUNNING).update(lease_until=datetime(2000, 1, 1, tzinfo=UTC))
    await sweep_jobs()


@pytest.fixture
async def job(admin):
    return await submit(admin, JobKind.CRAWL, await create_source(admin, {"code": "news"}), {})


async def outcome(job, script):
    async with working(script.kinds):
        return await finished(job)


async def test_a_job_takes_its_stages_in_order_and_is_named_for_its_source_and_day(job):
    script = Script()
    job = await outcome(job, script)
    assert (job.status, job.stage, job.error) == ("SUCCEEDED", None, None)
    assert script.calls == ["CAPTURE", "STORE", "INDEX"]
    assert job.name == f"news-{job.created_at:%Y%m%d}"


async def test_a_doubled_message_runs_the_job_once(job):
    script = Script()
    for copy in range(10, 14):
        await broker.enqueue(job.kind, job.id, copy)
    async with working(script.kinds), working(script.kinds):
        await finished(job)

        async def all_delivered():
            return not await broker.redis().zcard(broker.queue_name(job.kind))

        await until(all_delivered)
    assert script.calls == ["CAPTURE", "STORE", "INDEX"]


@pytest.mark.parametrize("keys", ["*", "perdure:queue:*", "arq:job:*"])
async def test_a_lost_message_is_made_up_for(job, keys, monkeypatch):
    monkeypatch.setattr(process, "SWEEP_SECONDS", 0.05)
    assert await broker.redis().delete(*await broker.redis().keys(keys))
    assert (await outcome(job, Script())).status == "SUCCEEDED"


async def test_a_passing_error_is_retried_from_its_stage(job):
    script = Script(store=[Unavailable("Away."), RuntimeError("odd")])
    job = await outcome(job, script)
    assert (job.status, job.retries, job.error) == ("SUCCEEDED", 2, None)
    assert script.calls == ["CAPTURE", "STORE", "STORE", "STORE", "INDEX"]


async def test_a_third_failure_is_final_until_somebody_retries(admin, job):
    script = Script(store=[Unavailable("Away.")] * 3)
    job = await outcome(job, script)
    assert (job.status, job.stage, job.error) == ("FAILED", "STORE", "Away.")
    script.calls.clear()
    await retry_job(admin, job.id)
    job = await outcome(job, script)
    assert (job.status, job.error, script.calls) == ("SUCCEEDED", None, ["STORE", "INDEX"])


async def test_a_final_error_is_not_retried_and_what_was_captured_is_indexed(job):
    script = Script(capture=[JobFailed("Broken.")])
    job = await outcome(job, script)
    assert (job.status, job.retries, job.error) == ("FAILED", 0, "Broken.")
    assert script.calls == ["CAPTURE", "INDEX"]


async def test_a_lost_connection_spends_no_retry_but_cannot_recur_for_ever(job, monkeypatch):
    monkeypatch.setattr(process, "SWEEP_SECONDS", 0.02)
    job = await outcome(job, Script(capture=[ConnectionResetError()] * 100))
    assert (job.status, job.retries, job.attempt) == ("FAILED", 0, lifecycle.MAX_TAKEOVERS + 1)
    assert "without progress" in job.error


async def test_a_full_disk_pauses_the_job(job):
    async with working(Script(capture=[OSError(errno.ENOSPC, "full")]).kinds):
        job = await reaches(job, JobStatus.PAUSED)
    assert "make room" in job.error and job.retries == 0


async def test_failed_items_make_a_job_partial(job):
    async def work(context):
        async with context.transaction() as advance:
            advance.failed = await add_failures(context.job.id, [Failure("a\0b", "Gone.")] * 2)
            advance.done, advance.total = 2, 3

    async with working(only(work)):
        job = await finished(job)
    assert (job.status, job.error) == ("PARTIAL", "1 of 3 items failed; the first is ab: Gone.")


async def test_a_job_cancelled_in_the_queue_never_runs(admin, job):
    assert (await cancel_job(admin, job.id)).status == "CANCELLED"
    assert await lifecycle.claim(job.id) is None
    with pytest.raises(Conflict, match="is CANCELLED"):
        await cancel_job(admin, job.id)


async def test_a_cancelled_job_keeps_what_it_captured_and_can_be_retried(admin, job):
    script = Script(capture=[HANG])
    async with working(script.kinds):
        await until(lambda: script.calls)
        with pytest.raises(Conflict, match="is RUNNING"):
            await retry_job(admin, job.id)
        await cancel_job(admin, job.id)
        assert ((await finished(job)).status, script.calls) == ("CANCELLED", ["CAPTURE", "INDEX"])
        await retry_job(admin, job.id)
        assert (await finished(job)).status == "SUCCEEDED"
    assert script.calls[2:] == ["CAPTURE", "STORE", "INDEX"]


async def test_a_cancel_does_not_wait_for_the_next_retry(admin, job, configure):
    configure(retry_delays=3600)
    async with working(Script(capture=[Unavailable("Away.")]).kinds):
        await reaches(job, JobStatus.RETRYING)
        await until(lambda: broker.redis().exists(f"arq:job:{job.id}:1"))
        await cancel_job(admin, job.id)
        job = await finished(job)
    assert (job.status, job.error) == ("CANCELLED", None)


async def test_a_disabled_source_takes_no_retry(admin, job):
    await cancel_job(admin, job.id)
    await update_source(admin, "news", {"enabled": False})
    with pytest.raises(Conflict, match="disabled"):
        await retry_job(admin, job.id)


async def test_a_stopping_worker_hands_its_job_back(job):
    script = Script(store=[HANG])
    async with working(script.kinds):
        await until(lambda: "STORE" in script.calls)
    await job.refresh_from_db()
    assert (job.status, job.retries, job.takeovers) == ("QUEUED", 0, 0)
    assert (await outcome(job, script)).status == "SUCCEEDED"
    assert script.calls == ["CAPTURE", "STORE", "STORE", "INDEX"]


async def test_a_running_job_renews_its_lease(job, configure):
    configure(lease_seconds=1)
    script = Script(capture=[HANG])
    async with working(script.kinds):
        await until(lambda: script.calls)
        await job.refresh_from_db()
        await until(lambda: Job.exists(id=job.id, attempt=job.attempt, lease_until__gt=job.lease_until))


async def test_an_attempt_that_was_taken_over_can_write_nothing(job):
    old = await lifecycle.claim(job.id)
    await create_subjobs(job.id, JobKind.INDEX_FILE, [{}])
    await expire_leases()
    assert (await lifecycle.claim(job.id)).retries == 0
    before = await Job.all().order_by("id").values()
    for write in (
        lambda: JobContext(old, None, None).log("late", "Too late."),
        lambda: lifecycle.renew(old),
        lambda: lifecycle.give_up_stage(old, "Too late."),
        lambda: lifecycle.release(old, JobStatus.QUEUED),
        lambda: lifecycle.finish(old),
    ):
        with pytest.raises(lifecycle.LeaseLost):
            await write()
    await hold_subjobs(old)
    assert await Job.all().order_by("id").values() == before
    assert await JobEvent.all().values_list("name", flat=True) == ["worker_lost"]


async def test_long_jobs_do_not_starve_short_ones_and_are_counted_by_status(admin, job):
    await submit(admin, JobKind.CRAWL, None, {})
    long = Script(capture=[HANG, HANG], slots=1)
    async with working(long.kinds | only(lambda context: asyncio.sleep(0), JobKind.DIFF)):
        await until(lambda: long.calls)
        await finished(await submit(admin, JobKind.DIFF, None, {}))
        counts = await count_by_status(admin)
    assert counts == dict.fromkeys(JobStatus, 0) | {"RUNNING": 1, "QUEUED": 1, "SUCCEEDED": 1}


async def test_a_stranger_can_neither_count_nor_cancel_jobs(admin):
    job = await create_job(admin, JobKind.DIFF, None, {})
    assert not any((await count_by_status(STRANGER)).values())
    with pytest.raises(NotFound):
        await cancel_job(STRANGER, job.id)
