"""Replay and the console move together."""

from playwright.async_api import expect

from tests.support.factories import SITE, Served, make_entry
from tests.support.pdfs import pdf
from tests.support.site import html

FILES = {
    "/a.pdf": Served(pdf(["Fares"]), "application/pdf"),
    "/a.csv": Served("pier,fare\n1,2\n", "text/csv"),
    "/a.zip": Served(b"PK\x05\x06" + bytes(18), "application/zip"),
    "/a.txt": Served("Plain words", "text/plain"),
    "/a.svg": Served('<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"/>', "image/svg+xml"),
}
LINKS = "".join(f"<p><a href={path}>{path}</a>" for path in FILES) + (
    "<p><a href=/fees target=_parent>parent</a> <a href=/fees target=elsewhere>named</a>"
    "<iframe src=/menu></iframe><iframe name=side></iframe>"
)
MENU = "<a href=/fees target=side>side</a> <a href=/fees target=_top>top</a>"


async def test_the_console_follows_the_banner_links_and_files(console, api, admin):
    tab = console.tab
    shell = tab.frame_locator(".replay")
    page = shell.frame_locator("iframe")
    for day in range(3):
        await make_entry({"/": html(f"Day {day}", LINKS), "/menu": MENU, "/fees": html("Fees")}, day=day)
    await make_entry(FILES, day=400, source="files")
    snapshots = (await api("Timeline", url=SITE))["timeline"]["snapshots"]["nodes"]

    async def shows(day):
        await expect(tab.locator("h1")).to_have_text(f"Day {day}", timeout=20_000)
        await console.sees(f"capture {day + 1} of 3")
        assert f"/snapshots/{snapshots[day]['id']}" in tab.url
        download = await tab.get_by_role("link", name="Download").get_attribute("href")
        assert download == snapshots[day]["rawUrl"]
        await page.get_by_text("named").wait_for()

    # What is in another private entry is reached by a link, since the shell has the reader's cookies.
    await console.open(f"/snapshots/{snapshots[0]['id']}", admin)
    for day in (1, 2):
        await shell.get_by_text("Next").click()
        await shows(day)
    await tab.reload()
    await shows(2)
    await tab.go_back()
    await shows(1)

    for link in (page.get_by_text("parent"), page.frame_locator("[src*=menu]").get_by_text("top")):
        await link.click()
        await tab.get_by_role("heading", name="Fees").wait_for()
        await tab.go_back()
        await shows(1)
    async with tab.expect_download() as saved:
        await page.get_by_text("/a.zip").click()
    assert (await (await saved.value).path()).read_bytes() == FILES["/a.zip"].body
    await tab.locator(".page-head", has_text="4 Feb 2025").wait_for()
    await tab.go_back()
    await page.get_by_text("/a.svg").click()
    await tab.get_by_role("heading", name="a.svg").wait_for()
    await expect(shell.locator("img")).to_have_js_property("naturalWidth", 7)
    await console.sees("4 Feb 2025")


async def test_a_script_cannot_make_the_console_show_a_false_address_or_date(console, admin):
    tab = console.tab
    lie = {"event": "shown", "address": "/replay/x/19990101000000/https://example.org/fees"}
    pages = {"/": html("Home"), "/fees": html("Fees"), "/a.txt": FILES["/a.txt"]}
    await make_entry(pages)
    await console.open(f"/page?url={SITE}/", admin)
    body = tab.frame_locator(".replay").frame_locator("iframe").locator("body")
    await body.evaluate("(_, lie) => [top, parent].forEach(to => to.postMessage(lie, '*'))", lie)
    await tab.get_by_role("heading", name="Fees").wait_for()
    await expect(tab.locator("main")).to_contain_text("1 Jan 2024")
    await body.evaluate("() => setTimeout(() => location = 'a.txt')")
    await console.sees("the console cannot tell")
    await expect(tab.get_by_text("1 Jan 2024").filter(visible=True)).to_have_count(0)
    await expect(tab.frame_locator(".replay").locator("#perdure-banner")).to_be_hidden()
