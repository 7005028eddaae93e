from playwright.async_api import expect

from app.core.jobs.models import Job, JobKind
from app.core.visibility import Visibility
from tests.support.factories import make_entry, open_to_strangers
from tests.support.outside import tool
from tests.support.workers import finished


async def test_the_owner_builds_a_zim_and_a_stranger_downloads_it(
    console, api, admin, configure, local_worker
):
    configure(warc2zim_command=f"'{tool('warc2zim', 'warc2zim')}'")
    entry = await make_entry({"/": "<title>Fees</title><p>Ten"}, visibility=Visibility.PUBLIC)
    tab = console.tab
    await console.open(f"/entries/{entry.id}", admin)
    await tab.get_by_role("button", name="Build a ZIM").click()
    await tab.get_by_role("dialog").get_by_role("button", name="Build").click()
    await tab.wait_for_url("**/jobs/*")
    assert (await finished(await Job.get(kind=JobKind.ZIM))).status == "SUCCEEDED"

    await open_to_strangers()
    await tab.context.clear_cookies()
    await console.open(f"/entries/{entry.id}")
    link = await tab.get_by_role("link", name="Download ZIM").get_attribute("href")
    assert (await api.stranger.get(link)).body.startswith(b"ZIM\x04")
    await expect(tab.get_by_role("button", name="Rebuild ZIM")).to_have_count(0)
    await console.is_sound()
