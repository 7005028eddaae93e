import asyncio
from contextlib import AsyncExitStack
from unittest.mock import patch

import asyncpg
import pytest

from app.api.graphql.kit import revocation
from app.core.jobs import lifecycle
from app.core.jobs.lifecycle import Advance
from app.core.jobs.models import JobStatus
from app.core.jobs.submission import announce
from tests.support.factories import make_job, make_user
from tests.support.site import html
from tests.support.workers import running_worker


@pytest.fixture(params=["over_socket", "over_sse"])
def transport(request):
    return request.param


async def next_job(results):
    return (await anext(results))["data"].popitem()[1]


async def remaining_jobs(results):
    return [result["data"]["jobProgress"] async for result in results]


async def test_a_finished_job_sends_its_state_and_completes(api, transport):
    job = await make_job(status=JobStatus.FAILED, error="It broke.")
    async with getattr(api, transport)("JobProgress", id=job.id) as results:
        assert [(j["status"], j["error"]) for j in await remaining_jobs(results)] == [("FAILED", "It broke.")]


async def test_a_burst_of_progress_is_thinned_but_ends_with_the_final_state(api, transport):
    job = await make_job()
    async with getattr(api, transport)("JobProgress", id=job.id) as results:
        assert (await next_job(results))["status"] == "QUEUED"
        job = await lifecycle.claim(job.id)
        for _ in range(100):
            await lifecycle.advance(job, Advance(done=1, total=1))
            await announce(job.id)
        await lifecycle.finish(job)
        await announce(job.id)
        states = await remaining_jobs(results)
    assert len(states) < 100
    assert (states[-1]["status"], states[-1]["progress"]["done"]) == ("SUCCEEDED", 100)


async def test_many_subscribers_to_a_job_cost_the_database_no_more_than_one(api, transport, monkeypatch):
    monkeypatch.setattr(revocation, "CHECK_SECONDS", 10**9)

    async def queries_for(subscribers):
        job = await lifecycle.claim((await make_job()).id)
        async with AsyncExitStack() as stack:
            follow = getattr(api, transport)
            streams = [
                await stack.enter_async_context(follow("JobProgress", id=job.id)) for _ in range(subscribers)
            ]
            await asyncio.gather(*map(next_job, streams))
            fetch = asyncpg.Connection.fetch
            with patch.object(asyncpg.Connection, "fetch", autospec=True, side_effect=fetch) as counted:
                await lifecycle.finish(job)
                await announce(job.id)
                for states in await asyncio.gather(*map(remaining_jobs, streams)):
                    assert states[-1]["status"] == "SUCCEEDED"
        return counted.call_count

    # The watcher's own look every two seconds may fall within either count.
    assert await queries_for(20) <= await queries_for(1) + 1


async def test_a_stranger_cannot_follow_a_job(api, transport):
    job = await make_job()
    async with getattr(api.stranger, transport)("JobProgress", id=job.id) as results:
        (result,) = [result async for result in results]
    assert not result.get("data")
    assert result["errors"][0]["extensions"]["code"] == "NOT_FOUND"


async def test_following_all_jobs_gives_ones_own_present_and_future(api, transport):
    owner = await make_user()
    await make_job()
    present = await make_job(owner=owner)
    async with getattr(await api.signed_in(owner), transport)("JobsProgress") as results:
        assert (await next_job(results))["id"] == str(present.id)
        await announce((await make_job()).id)
        future = await make_job(owner=owner)
        await announce(future.id)
        assert (await next_job(results))["id"] == str(future.id)


async def test_a_websocket_client_watches_a_real_workers_crawl_from_queued_to_succeeded(api, site):
    site["/"] = html("Harbour", links=["/fees"])
    site["/fees"] = html("Fees", "<p>Mooring costs ten pounds.")
    started = await api("CrawlStart", input={"url": site.url, "allowPrivate": True, "workers": 2})
    job_id = started["crawlStart"]["job"]["id"]
    watch = (
        "subscription($id: ID!) { jobProgress(id: $id) { status progress { done } entries { totalCount } } }"
    )
    release, serve_fees = asyncio.Event(), site.pages["/fees"]

    async def held_back(request):
        await release.wait()
        return serve_fees(request)

    site["/fees"] = held_back
    async with api.over_socket(watch, id=job_id) as socket, api.over_sse("JobProgress", id=job_id) as events:
        first = await next_job(socket)
        assert (first["status"], first["entries"]["totalCount"]) == ("QUEUED", 0)
        async with running_worker():
            assert (await next_job(socket))["status"] == "RUNNING"
            release.set()
            last = (await remaining_jobs(socket))[-1]
            assert (await remaining_jobs(events))[-1]["status"] == "SUCCEEDED"
    assert (last["status"], last["entries"]["totalCount"]) == ("SUCCEEDED", 1)
    assert last["progress"]["done"] >= 2
    (hit,) = (await api("Search", query="mooring"))["search"]["nodes"]
    assert hit["snapshot"]["url"] == f"{site.url}/fees"
