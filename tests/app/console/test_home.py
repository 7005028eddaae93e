from playwright.async_api import expect

from app.core.instance.models import InstanceSettings
from app.core.jobs.models import Job, JobItem, JobKind
from tests.support.factories import make_user


async def offers(tab, typed):
    await tab.locator("#box").fill(typed)
    return await tab.locator(".box-line button").all_inner_texts()


async def test_the_box_offers_what_suits_the_text_and_the_viewer(console, admin):
    tab = console.tab
    await console.open("/", admin)
    await console.sees("Nothing is archived yet")
    assert await offers(tab, "https://example.org/a") == ["Archive", "Crawl site", "Look up"]
    assert await offers(tab, "doi: 10.1234/abc") == ["Archive", "Search"]
    assert await offers(tab, "node.js") == ["Search", "Archive", "Crawl site"]
    assert await offers(tab, "ferry times 3.5") == ["Search"]
    await tab.get_by_text("Options and list files").click()
    await console.is_sound()

    await console.open("/", await make_user())
    assert await offers(tab, "https://example.org/a") == ["Archive", "Look up"]
    assert await tab.get_by_label("Allow private addresses").count() == 0
    await offers(tab, "ferry & bus")
    await tab.keyboard.press("Enter")
    await tab.wait_for_url("**/search?q=ferry+%26+bus")


async def test_lists_are_taken_pasted_or_as_files_in_any_encoding(console, admin, site):
    tab, wanted = console.tab, [f"{site.url}/café", f"{site.url}/b"]
    text = "\r\n".join(wanted)

    async def submitted():
        await tab.get_by_role("button", name="Archive", exact=True).click()
        await tab.get_by_role("button", name="Allow it for this job").click()
        await tab.wait_for_url("**/jobs/*")
        items = JobItem.filter(job_id=tab.url.rpartition("/")[2]).order_by("id")
        return await items.values_list("locator", flat=True)

    async def choose(data):
        await console.open("/")
        await tab.get_by_text("Options and list files").click()
        await tab.get_by_label("Visibility").select_option("UNLISTED")
        await tab.get_by_label("List file").set_input_files({"name": "a.txt", "mimeType": "", "buffer": data})

    await console.open("/", admin)
    await offers(tab, text)
    assert await submitted() == wanted
    for encoding in ("utf-16", "cp1252"):
        await choose(text.encode(encoding))
        assert await submitted() == wanted
    assert (await Job.all().order_by("-id").first()).options["visibility"] == "UNLISTED"
    await choose(b"x" * 2_000_001)
    await tab.get_by_role("button", name="Archive", exact=True).click()
    await console.sees("a.txt is too large")


async def test_a_strangers_submission_is_confirmed(console, configure, site):
    tab = console.tab
    await InstanceSettings.all().update(public_archive_submission_enabled=True, public_index_enabled=False)
    await console.open("/")
    assert await offers(tab, "<b>bold</b>") == ["Archive"]
    await tab.keyboard.press("Enter")
    await expect(tab.locator(".notice.bad")).to_contain_text("<b>bold</b>")
    await offers(tab, site.url)
    await tab.keyboard.press("Enter")
    await expect(tab.locator(".notice.bad")).to_contain_text("“Allowed networks” setting")
    await console.is_sound()

    configure(allowed_networks="127.0.0.1/32")
    await tab.keyboard.press("Enter")
    await console.sees("is queued to be archived")
    assert await Job.filter(kind=JobKind.ARCHIVE).count() == 1
