"""Crawls with a browser whose worker or browser is killed, or which are paused."""

import psutil
import pytest

from app.core.jobs.control import pause_job, resume_job
from app.index.search.request import SearchRequest
from app.index.search.service import search
from app.infra.browser import find_browser
from tests.support.crawls import begin_crawl, captured, events, records
from tests.support.embedded import is_gone
from tests.support.site import html, reply
from tests.support.workers import finished, reaches, running_worker, until

pytestmark = pytest.mark.skipif(not find_browser(), reason="Chromium is not installed.")

PAGES = [f"/{number}" for number in range(5)]
LOAD = (
    "fetch('/data' + location.pathname).then(r => r.text()).then(t => document.querySelector('p').append(t))"
)


class Gate:
    """Serves pages whose text a script loads. The text of the page numbered `at`, and later ones, is held back."""

    def __init__(self, site, at):
        self.at = at
        self._waiting = set()
        for number, path in enumerate(PAGES):
            site[path] = html("Page", f"<p></p><script>{LOAD}</script>", PAGES[number + 1 : number + 2])
            site[f"/data{path}"] = self._text

    async def _text(self, request):
        number = int(request.path.rpartition("/")[2])
        self._waiting.add(number)
        await until(lambda: number < self.at)
        return reply(f"The lighthouse keeper wrote letter {number}.", media="text/plain")(request)

    async def reached(self):
        await until(lambda: self.at in self._waiting)


def browser_of(worker):
    """Chromium's processes and its driver."""
    below = psutil.Process(worker.pid).children()
    (driver,) = (process for process in below if "run-driver" in process.cmdline())
    return [driver, *driver.children(recursive=True)]


async def assert_whole(admin, job, site):
    job, urls = await finished(job, 90), [site.url + path for path in PAGES]
    assert (job.status, job.failed) == ("SUCCEEDED", 0)
    assert not await events(job, "not_rendered")
    assert [path for path in await captured(job, site) if path in PAGES] == PAGES
    renderings = [
        record.url for record in await records(job) if (record.url or "").startswith("urn:rendered:")
    ]
    assert sorted(renderings) == [f"urn:rendered:{url}" for url in urls]
    hits = (await search(admin, SearchRequest(query="lighthouse"))).hits
    assert sorted(hit.snapshot.url for hit in hits if hit.snapshot.media_type == "text/html") == urls


async def test_a_crawl_renders_every_page_once_though_its_worker_and_browser_are_killed(admin, site):
    gate = Gate(site, at=1)
    async with running_worker(lease_seconds=2, parser_processes=1) as worker:
        job = await begin_crawl(admin, site.url + PAGES[0])
        await gate.reached()
        processes = browser_of(worker)
        assert len(processes) > 2
        worker.kill()
        await until(lambda: all(map(is_gone, processes)))

    gate.at = 2
    async with running_worker(parser_processes=1) as worker:
        await gate.reached()
        processes = browser_of(worker)
        await reaches(await pause_job(admin, job.id), "PAUSED")
        await until(lambda: all(map(is_gone, processes)))

        gate.at = 3
        await resume_job(admin, job.id)
        await gate.reached()
        processes = browser_of(worker)
        processes[0].children()[0].kill()
        await until(lambda: all(map(is_gone, processes)))

        gate.at = len(PAGES)
        await assert_whole(admin, job, site)
