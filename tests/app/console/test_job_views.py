import asyncio
from contextlib import asynccontextmanager, suppress

from yarl import URL

from app.capture.archive.start import start_archive
from app.core.jobs.models import Job, JobKind, JobStatus
from tests.support.console import MARKUP
from tests.support.crawls import begin_crawl
from tests.support.factories import make_job, make_user
from tests.support.site import html, reply
from tests.support.workers import finished, until


class Line:
    """A TCP relay to the server, whose sockets can be cut without a goodbye."""

    def __init__(self, port):
        self.port, self.url, self.is_down, self.sockets = port, "", False, []

    async def relay(self, reader, writer):
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self.port)
        await asyncio.gather(self._pour(reader, far_writer), self._pour(far_reader, writer))

    async def _pour(self, reader, writer):
        with suppress(ConnectionError):
            while data := await reader.read(65536):
                if b"101 Switching Protocols" in data:
                    await until(lambda: not self.is_down)
                    self.sockets.append(writer)
                writer.write(data)
        writer.close()

    async def cut(self):
        await until(lambda: self.sockets and not self.sockets[-1].is_closing())
        self.is_down = True
        self.sockets[-1].transport.abort()


@asynccontextmanager
async def line_to(api, tab):
    line = Line(URL(api.url).port)
    others = asyncio.all_tasks()
    async with await asyncio.start_server(line.relay, "127.0.0.1", 0) as server:
        line.url = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        yield line
        await tab.goto("about:blank")
        relays = [task for task in asyncio.all_tasks() - others if "Line.relay" in repr(task)]
        for task in relays:
            task.cancel()


async def press(console, name):
    await console.tab.get_by_role("button", name=name, exact=True).last.click()


async def test_a_crawl_is_followed_to_its_end_across_a_dropped_connection(
    console, api, admin, local_worker, site
):
    released = asyncio.Event()

    async def held(request):
        await released.wait()
        return reply(html("Held"))(request)

    site["/"], site["/held"] = html("Home", links=["/held", "/broken"]), held
    site["/broken"] = lambda request: request.transport.abort() or reply()(request)
    job = await begin_crawl(admin, f"{site.url}/", monitor=False)
    async with line_to(api, console.tab) as line:
        await console.open(f"{line.url}/jobs/{job.id}", admin)
        await console.sees("Capturing")
        await console.sees("Each second")
        await line.cut()
        released.set()
        await finished(job)
        await console.sees("Capturing")
        line.is_down = False
        await console.sees("Finished, with failed items")
        await console.sees(f"{site.url}/broken")
        for link in ("Site report", "Changes it found"):
            await console.tab.get_by_role("link", name=link).wait_for()
        await console.is_sound()

        site["/broken"] = html("Mended")
        await press(console, "Retry failed items")
        await console.sees("Finished, with nothing failed")
        await console.tab.get_by_text("Failed items").wait_for(state="detached")


async def test_the_list_is_live_and_catches_up_after_a_drop(console, api, admin):
    first = await make_job()
    await Job.filter(id=first.id).update(name=MARKUP)
    async with line_to(api, console.tab) as line:
        await console.open(f"{line.url}/jobs", admin)
        await console.sees(MARKUP)
        await console.is_sound()
        await make_job(source="second", kind=JobKind.INDEX)
        await console.sees("Indexing: second")
        await line.cut()
        await api("JobCancel", id=first.id)
        await Job.filter(id=first.id).update(updated_at=first.created_at.replace(year=2020))
        line.is_down = False
        await console.tab.locator(".badge", has_text="Cancelled").wait_for()
        await console.tab.get_by_label("Status").select_option("UNFINISHED")
        await console.tab.get_by_text(MARKUP).wait_for(state="detached")
        await console.tab.get_by_label("Kind").select_option("CRAWL")
        await console.sees("No jobs match")
        assert console.tab.url.endswith("?status=UNFINISHED&kind=CRAWL")


async def test_a_job_is_steered(console, admin):
    reader = await make_user()
    job = await make_job(owner=reader)
    await console.open(f"/jobs/{job.id}", reader)
    for button, state in [
        ("Pause", "Stopped until you resume it"),
        ("Resume", "Waiting for a worker"),
        ("Cancel", "Stopped on request"),
        ("Retry", "Waiting for a worker"),
        ("Cancel", "Stopped on request"),
        ("Clean up", "It cannot be retried afterwards"),
        ("Clean up", "Its temporary files and saved state were removed"),
    ]:
        await press(console, button)
        await console.sees(state)
    assert await console.tab.get_by_role("button").count() == 0

    await console.open(f"/jobs/{job.id}", admin)
    await press(console, "Start over")
    await console.tab.get_by_role("dialog").get_by_role("button", name="Start over").click()
    await console.sees("Waiting for a worker")
    again = await Job.get(status=JobStatus.QUEUED)
    await console.open(f"/jobs/{again.id}", reader)
    await console.sees("There is no such job")


async def test_an_archive_jobs_items_lead_to_their_entries(console, admin, local_worker, site):
    site["/"] = html("Harbour")
    job = await start_archive(admin, [f"{site.url}/"], options={"allow_private": True})
    await console.open(f"/jobs/{job.id}", admin)
    await console.sees("Items (1)")
    assert "/entries/" in await console.tab.get_by_role("link", name="Harbour").get_attribute("href")
