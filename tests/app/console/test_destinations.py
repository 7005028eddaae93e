"""The screen says where a capture goes before it starts, and that is where it goes."""

from playwright.async_api import expect

from app.capture.sources.service import create_source, update_source
from app.core.jobs.models import Job
from tests.support.entries import response


async def test_nothing_joins_a_source_or_is_published_unsaid(console, admin, site):
    tab, rules = console.tab, {"allow_private": True, "max_pages": 3, "exclude": ["/private/"]}
    public = {"default_visibility": "PUBLIC", "default_options": rules}
    await create_source(admin, {"code": "docs", "start_urls": [f"{site.url}/docs/"], **public})
    await create_source(admin, {"code": "127-0-0-1", "start_urls": [f"{site.url}/a/"], **public})

    async def press(name):
        await tab.get_by_role("button", name=name, exact=True).last.click()

    async def started(button):
        before = tab.url
        await press(button)
        await tab.wait_for_url(lambda url: "/jobs/" in url and url != before)
        job = await Job.get(id=tab.url.rpartition("/")[2]).select_related("source")
        return (
            job.source.code,
            job.options["visibility"],
            job.options.get("max_pages"),
            job.options.get("exclude"),
        )

    await console.open("/entries", admin)
    await press("Upload a WARC")
    file = {"name": "docs.warc", "mimeType": "application/warc", "buffer": response("/", "<p>Other</p>")}
    await tab.get_by_label("File").set_input_files(file)
    await console.sees("The upload joins a new source, “docs-2”. The result is private")
    await console.is_sound()
    assert await started("Upload") == ("docs-2", "PRIVATE", None, None)

    await console.open("/")
    await tab.locator("#box").fill(f"{site.url}/other/")
    await console.sees("A crawl joins a new source, “127-0-0-1-2”")
    await press("Crawl site")
    assert await started("Allow it for this job and its new source") == ("127-0-0-1-2", "PRIVATE", None, [])

    await update_source(admin, "docs", {"default_visibility": "PRIVATE"})
    await console.open("/")
    await tab.locator("#box").fill(f"{site.url}/docs/")
    await console.sees("exclude /private/; stop at 3 pages. The result is private")
    await expect(tab.locator("[name=maxPages]")).to_have_attribute("placeholder", "3")
    await console.is_sound()
    await update_source(admin, "docs", {"default_visibility": "PUBLIC"})
    await tab.locator(".box").evaluate("box => box.requestSubmit(box.querySelector('[value=crawl]'))")
    await console.sees("Nothing has started yet")
    assert await started("Crawl site") == ("docs", "PUBLIC", 3, ["/private/"])

    await update_source(admin, "docs", {"default_options": rules | {"exclude": ["/drafts/"]}})
    await press("Start over")
    await console.sees("/drafts/ (was: /private/)")
    await console.is_sound()
    assert await started("Start over") == ("docs", "PUBLIC", 3, ["/drafts/"])

    await press("Cancel")
    await console.sees("Stopped on request")
    await update_source(admin, "docs", {"default_options": rules | {"continue_on_error": False}})
    await press("Retry")
    await console.sees("no (was: yes)")
    await press("Retry")
    await console.sees("Waiting for a worker")
    assert not (await Job.get(id=tab.url.rpartition("/")[2])).options["continue_on_error"]
