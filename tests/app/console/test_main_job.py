"""What the console is for, from signing in to reading a diff, with nothing done behind its back."""

import asyncio

from playwright.async_api import expect

from tests.support.site import html, reply

PASSWORD = "a tide that turns"


def timetable(hour):
    return html(
        "Timetable", f"<h2>Winter</h2><p>The last ferry leaves the north pier at {hour} each evening.</p>"
    )


async def test_sign_in_crawl_search_replay_and_read_the_diff(console, api, site, configure, local_worker):
    configure(host_delay_seconds=0)
    tab, released = console.tab, asyncio.Event()
    await api("UserCreate", input={"username": "ada", "password": PASSWORD, "role": "ADMIN"})

    async def held_back(request):
        await released.wait()
        return reply(html("Harbour news", "<p>The quay is open.</p>"))(request)

    site["/"] = html("Harbour", links=["/timetable", "/news"])
    site["/news"] = held_back
    site["/timetable"] = timetable("seven")

    async def crawl(joined):
        released.clear()
        await tab.get_by_role("link", name="Perdure").click()
        await tab.get_by_label("An address or DOI").fill(site.url)
        await console.sees(f"A crawl joins {joined}")
        await tab.get_by_role("button", name="Crawl site").click()
        if "new" in joined:
            await tab.get_by_role("button", name="Allow it for this job").click()
        # The job cannot end before the page has shown it running, so the end must arrive live.
        await console.sees("Capturing")
        released.set()
        await console.sees("Succeeded")

    await console.open("/login")
    await tab.get_by_label("Username").fill("ada")
    await tab.get_by_label("Password").fill(PASSWORD)
    await tab.get_by_role("button", name="Sign in").click()
    await console.sees("Nothing is archived yet")
    await crawl("a new source")
    site["/timetable"] = timetable("nine")
    await crawl("the source")

    await tab.get_by_role("link", name="Perdure").click()
    await expect(tab.get_by_role("navigation", name="Totals")).to_contain_text("3 Pages6 Snapshots")
    await expect(tab.locator(".change .title")).to_have_text(["Timetable"])
    await console.is_sound()
    await tab.get_by_label("words to search for").fill("ferries")
    await tab.keyboard.press("Enter")
    await expect(tab.locator(".hit mark")).to_have_text(["ferry"])
    await tab.get_by_role("link", name="Timetable").click()
    await tab.frame_locator(".replay").frame_locator("iframe").get_by_text("at nine each evening").wait_for()
    await tab.get_by_role("link", name="See what changed").click()
    await expect(tab.locator("del").first).to_have_text("seven")
    await expect(tab.locator("ins").first).to_have_text("nine")
    await console.sees("Winter")
