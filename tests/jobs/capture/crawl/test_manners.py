import asyncio
import time
from email.utils import formatdate
from itertools import pairwise

import pytest
from aiohttp import web

from app.infra.network import politeness
from jobs.capture.crawl import robots
from jobs.capture.shared import fetcher
from jobs.kinds import KINDS
from tests.support.crawls import captured, crawl, items, records
from tests.support.in_process import working
from tests.support.site import html, redirect, reply

RULES = "User-agent: *\nDisallow: /private\n"


@pytest.fixture(autouse=True)
async def quick_worker(archive, parsers, monkeypatch):
    monkeypatch.setattr(fetcher, "RETRY_SECONDS", (0.01, 0.01))
    monkeypatch.setattr(robots, "FAILURE_SECONDS", 0)
    async with working(KINDS, parsers):
        yield


def timed(site, pages=3):
    """The times at which the site's pages are asked for."""
    times = []

    def page(request):
        times.append(time.monotonic())
        return reply(html(request.path, links=[f"/{n}" for n in range(pages)]))(request)

    for path in ["/", *(f"/{n}" for n in range(pages))]:
        site[path] = page
    return times


@pytest.mark.parametrize(("chosen", "sent"), [(None, "Operator/1"), ("Job/2", "Job/2")])
async def test_every_request_gives_the_chosen_user_agent(admin, site, configure, chosen, sent):
    configure(user_agent="Operator/1")
    site["/"] = html()
    job = await crawl(admin, site.url, user_agent=chosen)

    assert {request.headers["User-Agent"] for request in site.requests} == {sent}
    assert (await records(job, "request"))[0].headers["User-Agent"] == sent


@pytest.mark.parametrize(
    ("answer", "options", "is_fetched"),
    [
        (reply(RULES.encode("utf-8-sig")), {}, False),
        (reply(RULES.replace("\n", "\r").encode("utf-16")), {}, False),
        (redirect("/moved.txt"), {}, False),
        (reply("User-agent: perdure\nDisallow: /private\n\nUser-agent: *\nAllow: /"), {}, False),
        (reply(f"User-agent: crawler\nAllow: /\n\n{RULES}"), {}, False),
        (redirect("/robots.txt"), {}, True),
        (reply(RULES, 403), {}, True),
        (reply(RULES), {"obey_robots": False}, True),
    ],
    ids=["bom", "utf-16", "moved", "own group", "another's group", "circle", "403", "override"],
)
async def test_robots_txt_decides_what_is_fetched(admin, site, answer, options, is_fetched):
    site["/robots.txt"], site["/moved.txt"], site["/"] = answer, RULES, html(links=["/private"])
    job = await crawl(admin, site.url, **options)

    assert job.status == "SUCCEEDED"
    assert site.hits["/private"] == is_fetched
    assert (f"{site.url}/private" in await items(job, "SKIPPED")) != is_fetched


async def broken_off(request):
    response = web.StreamResponse(headers={"Content-Length": "999"})
    await response.prepare(request)
    await response.write(b"User-agent: *\n")
    request.transport.close()
    return response


@pytest.mark.parametrize("answer", [reply(status=503), broken_off])
async def test_nothing_is_fetched_while_robots_txt_cannot_be_read(admin, site, answer):
    site["/robots.txt"] = answer
    job = await crawl(admin, site.url)

    assert (job.status, set(site.hits)) == ("FAILED", {"/robots.txt"})
    assert "robots.txt" in job.error


async def test_workers_lifts_the_default_delay_but_not_crawl_delay(admin, site, configure):
    configure(host_delay_seconds=3600)
    site["/robots.txt"], times = "User-agent: *\nCrawl-delay: 0.2", timed(site)
    began = time.monotonic()
    await crawl(admin, site.url, workers=8, sitemaps=False)

    assert len(times) == 4
    assert times[-1] - began >= 0.6


async def test_two_jobs_share_the_default_delay(admin, site, configure):
    configure(host_delay_seconds=0.15)
    times, began = timed(site), time.monotonic()
    options = {"workers": None, "sitemaps": False, "obey_robots": False}
    await asyncio.gather(*(crawl(admin, site.url, source=code, **options) for code in "ab"))

    assert len(times) == 8
    assert times[-1] - began >= 7 * 0.149


@pytest.mark.parametrize(
    ("status", "header"),
    [(429, "0.3"), (503, formatdate(time.time() + 10**6, usegmt=True))],
    ids=["s", "date"],
)
async def test_retry_after_is_waited_for_up_to_the_ceiling(admin, site, monkeypatch, status, header):
    monkeypatch.setattr(politeness, "MAX_RETRY_AFTER", 0.3)
    times = []

    def busy_at_first(request):
        times.append(time.monotonic())
        return (reply(html()) if len(times) > 2 else reply(status=status, Retry_After=header))(request)

    site["/"] = busy_at_first
    job = await crawl(admin, site.url)

    assert (job.status, await captured(job, site)) == ("SUCCEEDED", ["/"])
    assert [later - earlier >= 0.3 for earlier, later in pairwise(times)] == [True, True]


@pytest.mark.parametrize("workers", [1, 3])
async def test_no_more_requests_are_in_flight_than_there_are_workers(admin, site, workers):
    open_now, counts = set(), []

    async def page(request):
        open_now.add(request.path)
        counts.append(len(open_now))
        await asyncio.sleep(0.02)  # A slow site, so that requests overlap.
        open_now.remove(request.path)
        return reply(html(request.path))(request)

    site["/"], site.fallback = html("Home", links=[f"p{n}" for n in range(40)]), page
    await crawl(admin, site.url, workers=workers, sitemaps=False)
    assert max(counts) == workers
