import asyncio
import shlex
import sys

import pytest

from app.core.jobs.control import cancel_job, retry_job
from app.core.jobs.models import Job, JobEvent
from app.infra.errors import Invalid
from tests.support.crawls import begin_crawl, crawl, events, items, records
from tests.support.site import html, reply
from tests.support.workers import finished, running_worker, until

QUICK = {"backoff_seconds": 0.02, "http_error_threshold": 3, "sitemaps": False}
REMEDIES = ("workers_reduced", "vpn_rotated", "vpn_rotation_failed", "backing_off")


@pytest.fixture(scope="module")
def rotations(tmp_path_factory):
    return tmp_path_factory.mktemp("vpn") / "rotations"


@pytest.fixture(scope="module")
def vpn_command(rotations):
    return shlex.join([sys.executable, "-c", "import sys; open(sys.argv[1], 'a').write('x')", str(rotations)])


@pytest.fixture(scope="module")
async def module_worker(services, vpn_command):
    async with running_worker(vpn_command=vpn_command, vpn_settle_seconds=0) as process:
        yield process


class Gate:
    """A site of many pages that shuts after its first few."""

    def __init__(self, site, pages=60, opens_for=5, **refusal):
        self.left = opens_for
        self._refusal = reply("Go away", **({"status": 403} | refusal))
        self._home = reply(html("Home", links=[f"p{n}" for n in range(pages)]))
        site["/robots.txt"] = reply(status=404)
        site.fallback = self.answer

    def answer(self, request):
        self.left -= 1
        if self.left < 0:
            return self._refusal(request)
        return (self._home if request.path == "/" else reply(html(request.path)))(request)


async def remedies(job):
    return (
        await JobEvent.filter(job_id=job.id, name__in=REMEDIES).order_by("id").values_list("name", flat=True)
    )


async def test_a_blocked_crawl_tries_the_remedies_in_order_and_says_that_it_is_blocked(
    worker, admin, site, configure, vpn_command, rotations
):
    configure(vpn_command=vpn_command)
    rotations.write_text("")
    gate = Gate(site)

    job = await crawl(admin, site.url, workers=8, min_workers=3, rotate_vpn=True, **QUICK)

    tried = await remedies(job)
    assert tried[:3] == ["workers_reduced", "workers_reduced", "vpn_rotated"]
    assert set(tried[3:]) == {"backing_off"}
    assert (await events(job, "workers_reduced"))[-1].endswith("from 4 to 3.")
    assert rotations.read_text() == "x"
    assert job.status == "FAILED"
    assert "blocking the crawl" in job.error
    assert job.done == 5
    assert set((await items(job, "FAILED")).values()) == {"The site answered 403."}
    assert await items(job, "PENDING"), "it raced through the queue"

    gate.left = 1000
    job = await finished(await retry_job(admin, job.id))
    assert not await items(job, "PENDING")


async def test_urls_that_failed_during_an_outage_are_asked_for_again(worker, admin, site):
    gate = Gate(site, pages=20)
    job = await begin_crawl(admin, site.url, **QUICK | {"workers": 1, "backoff_seconds": 1})
    await until(lambda: events(job, "backing_off"))

    gate.left = 1000
    job = await finished(job)

    assert (job.status, job.done, job.failed, job.total) == ("SUCCEEDED", 21, 0, 21)
    assert len({record.url for record in await records(job, "response") if record.status == "200"}) == 21


async def test_the_vpn_is_no_way_round_retry_after(worker, admin, site, configure, vpn_command, rotations):
    configure(vpn_command=vpn_command)
    rotations.write_text("")
    Gate(site, pages=1, opens_for=1, status=429, Retry_After="0")
    options = QUICK | {"http_error_threshold": 1, "max_worker_reductions": 0, "rotate_vpn": True}

    job = await begin_crawl(admin, site.url, **options)

    assert set(await until(lambda: remedies(job))) == {"backing_off"}
    assert rotations.read_text() == ""
    await finished(await cancel_job(admin, job.id))


async def test_a_forbidden_area_is_passed_through_without_waiting_and_is_no_success(worker, admin, site):
    site["/"] = html("Home", links=[*(f"members/{n}" for n in range(8)), *(f"open{n}" for n in range(12))])
    site.fallback = lambda request: reply(html(request.path), 403 if "members" in request.path else 200)(
        request
    )

    job = await crawl(admin, site.url, **QUICK | {"workers": 1})

    assert (job.status, job.done, job.failed) == ("PARTIAL", 13, 8)
    assert "refused 8 of 21" in job.error
    assert not await remedies(job)


async def test_one_forbidden_page_is_only_a_capture(worker, admin, site):
    site["/"] = html("Home", links=["a", "admin"])
    site["/a"], site["/admin"] = html("A"), reply("No", 403)

    job = await crawl(admin, site.url)

    assert (job.status, job.done) == ("SUCCEEDED", 3)
    assert await events(job, "refused")


@pytest.mark.parametrize(("opens_for", "status"), [(0, "FAILED"), (9, "PARTIAL")])
async def test_a_block_too_short_for_an_alarm_is_no_success_either(worker, admin, site, opens_for, status):
    Gate(site, pages=10, opens_for=opens_for)

    job = await crawl(admin, site.url, workers=1)

    assert job.status == status
    assert await events(job, "blocked")


async def test_a_silent_crawl_is_noticed_and_the_remedy_reaches_subscribers(worker, admin, api, site):
    released = asyncio.Event()

    async def hang(request):
        await released.wait()
        return reply(html("Late"))(request)

    site["/"], site["/slow"] = html("Home", links=["slow"]), hang
    options = {"monitor_interval_seconds": 0.05, "stall_timeout_seconds": 0.5, "backoff_seconds": 0.05}
    job = await begin_crawl(admin, site.url, **options)

    seen = []
    query = "subscription ($id: ID!) { jobProgress(id: $id) { activity { remedy } } }"
    async with api.over_sse(query, id=job.id) as states:
        async for state in states:
            if remedy := (state["data"]["jobProgress"]["activity"] or {}).get("remedy"):
                seen.append(remedy)
                released.set()

    assert seen
    assert (await events(job, "workers_reduced"))[0].startswith("No URL was finished")
    assert (await finished(job)).status == "SUCCEEDED"


@pytest.mark.parametrize(
    "options",
    [
        {"workers": 2, "min_workers": 3},
        {"rotate_vpn": True},
        {"stall_timeout_seconds": 1, "monitor_interval_seconds": 2},
        {"backoff_seconds": 10, "max_backoff_seconds": 5},
        {"scope": "PAGE", "include": ["a"]},
        {"include": ["a"], "exclude": ["a"]},
        {"continue_on_error": False, "error_threshold": 5},
    ],
)
async def test_options_that_contradict_each_other_are_refused(admin, site, options):
    with pytest.raises(Invalid):
        await begin_crawl(admin, site.url, **options)

    assert not await Job.exists()
