"""Waiting for one host holds nothing that another host needs."""

import asyncio
from datetime import UTC, datetime, timedelta

import pytest
from aiohttp import web

from app.capture.archive.start import start_archive
from app.core.jobs import lifecycle
from app.core.jobs.control import cancel_job, pause_job
from app.core.jobs.models import Job, JobKind
from app.core.jobs.submission import create_job
from app.infra.network import waits
from app.operations import doctor
from jobs.kinds import KINDS
from jobs.worker.process import Kind
from tests.support.archiving import run_archive
from tests.support.crawls import begin_crawl, crawl
from tests.support.factories import make_user
from tests.support.in_process import working
from tests.support.site import html, reply, serve_site
from tests.support.workers import finished, reaches, until

AWAY = reply(status=429, Retry_After="3600")


async def silence(_):
    await asyncio.Event().wait()


async def trickle(request):
    response = web.StreamResponse(headers={"Content-Type": "text/html"})
    await response.prepare(request)
    await response.write(b"<p>")
    await silence(request)


@pytest.fixture
async def slow(archive, parsers, monkeypatch):
    """A second site, and a worker with one slot for each kind."""
    monkeypatch.setattr(waits, "LONG_SECONDS", 0.2)
    kinds = {name: Kind(kind.steps, slots=1) for name, kind in KINDS.items()}
    async with serve_site() as other, working(kinds, parsers):
        other["/robots.txt"] = reply(status=404)
        yield other


async def begin_archive(viewer, *locators):
    return await start_archive(viewer, locators, options={"allow_private": True})


async def waits_for_host(job):
    async def is_waiting():
        await job.refresh_from_db()
        return job.waiting

    await until(is_waiting)
    return job.waiting


async def is_asked(site, path):
    async def has_hit():
        return site.hits[path]

    await until(has_hit, seconds=15)


@pytest.mark.parametrize("answer", [AWAY, silence, trickle])
async def test_a_waiting_job_says_so_frees_its_slot_and_can_be_cancelled(admin, site, slow, answer):
    slow.fallback, site["/"] = answer, html("Well")
    held = await begin_archive(admin, slow.url)
    wait = await waits_for_host(held)

    assert wait.host == slow.url.removeprefix("http://")
    assert (wait.until is not None) == (answer is AWAY)
    assert (await run_archive(admin, site.url)).status == "SUCCEEDED"
    assert (await Job.get(id=held.id)).status == "RUNNING"
    cancelled = await finished(await cancel_job(admin, held.id), seconds=15)
    assert (cancelled.status, cancelled.waiting) == ("CANCELLED", None)


async def test_a_crawl_delay_frees_the_slot(admin, site, slow):
    slow["/robots.txt"] = reply("User-agent: *\nCrawl-delay: 600")
    slow["/"], site["/"] = html(links=["/next"]), html("Well")
    held = await begin_crawl(admin, slow.url, source="slow")
    wait = await waits_for_host(held)

    assert wait.until > datetime.now(UTC) + timedelta(seconds=500)
    assert (await crawl(admin, site.url)).status == "SUCCEEDED"
    assert f"Job {held.id} is waiting for {wait.host} until" in (await doctor._jobs()).detail
    await reaches(await pause_job(admin, held.id), "PAUSED", seconds=15)


async def test_a_list_goes_on_past_a_held_host(admin, site, slow):
    slow.fallback, site["/last"] = AWAY, html("Well")
    await begin_archive(admin, *(f"{slow.url}/{n}" for n in range(80)), f"{site.url}/last")
    await is_asked(site, "/last")
    assert len(slow.requests) <= 4


async def test_a_crawl_goes_on_past_a_slow_host_and_comes_back_to_it(admin, site, slow):
    released = asyncio.Event()

    async def picture(request):
        await released.wait()
        return reply(b"picture", media="image/png")(request)

    slow.fallback = picture
    site["/"] = html("Home", "".join(f'<img src="{slow.url}/{n}.png">' for n in range(450)), ["/last"])
    site["/last"] = html("Last")
    job = await begin_crawl(admin, site.url, workers=2, obey_robots=False)
    await is_asked(site, "/last")
    assert len(slow.requests) == 2

    released.set()
    job = await finished(job)
    assert (job.status, job.done) == ("SUCCEEDED", 452)
    assert set(slow.hits.values()) == {1}


async def queued(viewer, url="https://a.example/", **options):
    return (await create_job(viewer, JobKind.HARVEST, None, {"url": url, **options})).id


async def test_submitters_take_turns(admin):
    flood = [await queued(admin, is_public_submission=True) for _ in range(3)]
    own, other = await queued(admin), await queued(await make_user("ann"))
    await lifecycle.claim(flood[0])
    assert [job_id for job_id, _ in await lifecycle.next_up("HARVEST", [], 9)] == [own, other, *flood[1:]]


async def test_a_host_with_many_waiting_jobs_gets_no_more(admin):
    *idle, further = [await queued(admin) for _ in range(lifecycle.MAX_IDLE_FOR_HOST + 1)]
    elsewhere = await queued(admin, "https://b.example/")
    for job_id in idle:
        await lifecycle.claim(job_id)
    assert await lifecycle.next_up("HARVEST", idle, 9) == [(elsewhere, 0)]
    assert await lifecycle.next_up("HARVEST", idle[1:], 9) == [(further, 0), (elsewhere, 0)]


async def test_doctor_warns_of_jobs_that_cannot_start(admin):
    job_id = await queued(admin)
    assert (await doctor._jobs()).verdict == "OK"
    await Job.filter(id=job_id).update(updated_at=datetime.now(UTC) - timedelta(minutes=5))
    finding = await doctor._jobs()
    assert finding.verdict == "WARNING" and "cannot start: 1 HARVEST" in finding.detail
