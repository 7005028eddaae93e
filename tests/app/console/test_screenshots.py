"""The console shows what a browser saw, offers the engines, and words a job's notices on rendering."""

from playwright.async_api import expect

from app.core.jobs import lifecycle
from app.core.jobs.models import JobKind
from app.core.sources.models import Source
from app.index.reindex import start_rebuild
from jobs.capture.crawl.rendering_report import UNRUN_SHELL, report_rendering
from jobs.capture.crawl.sampling import Why
from jobs.kinds import KINDS
from jobs.worker.context import JobContext
from tests.support.entries import response, stored_entry
from tests.support.factories import make_job
from tests.support.in_process import working
from tests.support.renderings import rendered_page
from tests.support.workers import finished


async def test_screenshots_engines_and_notices(console, admin, parsers):
    tab = console.tab
    job = await make_job()
    context = JobContext(await lifecycle.claim(job.id), parsers, None)
    await report_rendering(context, {Why.NEEDED: 2, Why.SAMPLE: 3, UNRUN_SHELL: 4}, None)
    await console.open(f"/jobs/{job.id}", admin)
    await console.sees("Pages rendered in a browser: 5")
    await console.sees("Install Chromium or Chrome")
    await expect(tab.locator("main")).not_to_contain_text("PERDURE_")

    # Any picture will do, as long as its width tells it from the others.
    for day in (1, 2):
        view, small = [
            await tab.screenshot(clip={"x": 0, "y": 0, "width": width + day, "height": width * 5 // 8})
            for width in (800, 320)
        ]
        records = rendered_page(f"The ferry leaves from pier {day}.", day, view=view, thumbnail=small)
        entry = await stored_entry(admin, [*records, response("/plain", "<p>No ferry today", day)])
    async with working(KINDS, parsers):
        await finished(await start_rebuild(admin, JobKind.INDEX, source_code="a"))

    for path in (f"/entries/{entry.id}", "/search?q=ferry"):
        await console.open(path)
        await tab.locator("li .thumbnail").scroll_into_view_if_needed()
        await expect(tab.locator("li .thumbnail")).to_have_js_property("naturalWidth", 322)
    await tab.get_by_role("link", name="Ferries").click()
    screenshot = tab.get_by_alt_text("Screenshot of the page")
    await expect(screenshot).to_have_js_property("naturalWidth", 802, timeout=20_000)
    await tab.get_by_role("button", name="1 Jan 2020").click()
    await expect(screenshot).to_have_js_property("naturalWidth", 801, timeout=20_000)
    await expect(tab.get_by_role("button", name="1 Jan 2020")).to_be_focused()

    for engine, label in (("BROWSER", "A browser for every page"), ("BUILTIN", "No browser")):
        code = engine.lower()
        await tab.goto("/sources?new=1")
        await expect(tab.locator("[name=engine]")).to_have_value("AUTO", timeout=20_000)
        await tab.locator("[name=name]").fill(code)
        await tab.locator("[name=code]").fill(code)
        await tab.locator("[name=startUrls]").fill(f"https://{code}.example/")
        await tab.locator("[name=engine]").select_option(label=label)
        await tab.locator("[name=code]").press("Enter")
        await tab.wait_for_url(f"**/sources/{code}")
        await console.sees(label)
        assert (await Source.get(code=code)).default_options == {"engine": engine}

    await console.open("/page?url=http://a.test/")
    await console.is_sound()
