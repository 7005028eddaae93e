import asyncio
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.capture.runs import scheduler
from app.capture.runs.scheduler import fire_due, run_source
from app.capture.sources.service import create_source, update_source
from app.core.jobs.models import Job, JobStatus
from app.core.sources.models import Source
from app.infra.concurrency import cancel_all
from app.infra.cron import next_time
from app.infra.errors import Invalid
from app.infra.parsers.pool import ParserPool
from jobs.chores import chores
from jobs.worker import process
from tests.support.workers import finished, running_worker, until

YEARLY = {
    "code": "s",
    "start_urls": ["http://127.0.0.1:9/"],
    "default_options": {"allow_private": True},
    "schedule": "@yearly",
}


async def overdue(admin, **fields):
    source = await create_source(admin, YEARLY | fields)
    await Source.filter(id=source.id).update(next_run_at=datetime.now(UTC) - timedelta(days=2000))
    return source


@pytest.mark.parametrize(
    ("schedule", "zone", "after", "expected"),
    [
        ("30 2 * * MON", None, "2026-01-01T00:00Z", "2026-01-05T02:30Z"),
        ("@Daily", "America/Toronto", "2026-07-01T00:00Z", "2026-07-01T04:00Z"),
        ("30 2 * * *", "America/Toronto", "2026-03-08T00:00Z", "2026-03-08T07:00Z"),  # No 02:30 that day.
        ("30 1 * * *", "America/Toronto", "2026-11-01T06:10Z", "2026-11-02T06:30Z"),  # 01:10 again.
    ],
)
def test_the_next_time_follows_the_zone(schedule, zone, after, expected):
    assert next_time(schedule, zone, datetime.fromisoformat(after)) == datetime.fromisoformat(expected)


@given(st.integers(0, 86_400), st.sampled_from(["30 1 * * *", "*/20 * * * *", "0 0-3 * * *"]))
def test_the_next_time_is_ahead_even_as_clocks_go_back(seconds, schedule):
    now = datetime(2026, 11, 1, tzinfo=UTC) + timedelta(seconds=seconds)
    assert now < next_time(schedule, "America/Toronto", now) <= now + timedelta(hours=25)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"schedule": "weekly"}, "five fields"),
        ({"schedule": "* * * * * *"}, "five fields"),
        ({"schedule": "61 * * * *"}, "bad minute"),
        ({"schedule": "0 0 30 2 *"}, "bad day-of-month"),
        ({"time_zone": "Toronto"}, "no time zone"),
        ({"start_urls": []}, "nothing to run"),
    ],
)
async def test_a_schedule_is_checked_when_set(admin, fields, words):
    with pytest.raises(Invalid, match=words):
        await create_source(admin, YEARLY | fields)


async def test_missed_runs_are_made_up_once_however_many_look(admin):
    source = await overdue(admin)
    await asyncio.gather(*(fire_due() for _ in range(8)))
    await Job.all().update(status=JobStatus.SUCCEEDED)
    await fire_due()
    assert await Job.all().count() == 1
    await source.refresh_from_db()
    assert source.next_run_at == datetime(datetime.now(UTC).year + 1, 1, 1, tzinfo=UTC)


async def test_a_worker_that_was_slow_to_act_does_not_fire_again(admin):
    await overdue(admin)
    seen_as_due = await Source.get()
    await fire_due()
    await Job.all().update(status=JobStatus.SUCCEEDED)
    assert await scheduler._fire(seen_as_due) is None
    assert await Job.all().count() == 1


@pytest.mark.parametrize("status", [JobStatus.QUEUED, JobStatus.RUNNING, JobStatus.PAUSED])
async def test_a_due_run_waits_for_an_unfinished_one(admin, status):
    await overdue(admin)
    await run_source(admin, "s")
    await Job.all().update(status=status)
    await fire_due()
    assert await Job.all().count() == 1
    await Job.all().update(status=JobStatus.FAILED)
    await fire_due()
    assert await Job.all().count() == 2


async def test_a_disabled_source_neither_runs_nor_catches_up(admin):
    await overdue(admin)
    assert (await update_source(admin, "s", {"enabled": False})).next_run_at is None
    await fire_due()
    assert (await update_source(admin, "s", {"enabled": True})).next_run_at > datetime.now(UTC)
    await fire_due()
    assert not await Job.exists()


async def test_another_change_keeps_a_due_run(admin):
    await overdue(admin)
    await update_source(admin, "s", {"name": "New", "schedule": "@yearly"})
    await fire_due()
    assert await Job.all().count() == 1


async def test_a_run_that_cannot_start_says_why_and_spares_the_others(admin):
    refused = await overdue(admin)
    await Source.all().update(default_options={})
    sound = await overdue(admin, code="sound")
    await fire_due()
    await refused.refresh_from_db()
    assert "127.0.0.1" in refused.schedule_error
    assert refused.next_run_at > datetime.now(UTC)
    assert [job.source_id for job in await Job.all()] == [sound.id]


async def test_a_failure_while_firing_loses_no_run(admin, monkeypatch):
    async def fail(*_):
        raise ConnectionError

    await overdue(admin)
    with monkeypatch.context() as patch:
        patch.setattr(scheduler, "begin_run", fail)
        await fire_due()
    await fire_due()
    assert await Job.all().count() == 1


async def test_a_temporary_worker_fires_nothing(admin, monkeypatch):
    rounds = []

    async def sweep():
        rounds.append(await Job.exists())
        return set()

    await overdue(admin)
    monkeypatch.setattr(process, "SWEEP_SECONDS", 0.01)
    monkeypatch.setattr(process, "sweep_jobs", sweep)
    task = asyncio.create_task(
        process.WorkerProcess({}, chores(lasting=False), ParserPool(1), lasting=False).serve()
    )
    try:
        await until(lambda: len(rounds) > 30)
    finally:
        await cancel_all([task])
    assert not any(rounds)


async def test_a_worker_crawls_a_source_that_is_due(admin, site):
    site["/"] = "<title>Home</title>"
    await overdue(admin, start_urls=[site.url + "/"], default_options={"allow_private": True, "workers": 2})
    async with running_worker():
        job = await finished(await until(lambda: Job.filter(kind="CRAWL").first()))
    assert (job.status, site.hits["/"]) == (JobStatus.SUCCEEDED, 1)


async def test_the_api_shows_the_next_run_and_starts_one_run_at_a_time(admin, api):
    source = await create_source(admin, YEARLY)
    (shown,) = (await api("Sources"))["sources"]["nodes"]
    assert datetime.fromisoformat(shown["nextRunAt"]) == source.next_run_at
    answers = await asyncio.gather(*(api("SourceRun", code="s") for _ in range(3)))
    refusals = [error["code"] for answer in answers for error in answer["sourceRun"]["errors"]]
    assert (refusals, await Job.all().count()) == (["CONFLICT"] * 2, 1)
    assert (await api.stranger("SourceRun", code="s"))["sourceRun"]["errors"][0]["code"] == "FORBIDDEN"
