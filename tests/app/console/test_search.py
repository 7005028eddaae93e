from html import escape

from playwright.async_api import expect

from app.core.visibility import Visibility
from tests.support.console import MARKUP
from tests.support.factories import make_entry, open_to_strangers
from tests.support.site import html


async def test_a_stranger_searches_and_narrows(console, api):
    tab = console.tab
    pages = {f"/{n}": html(f"Pier {n}", f"<p>The ferry leaves pier {n} at noon.</p>") for n in range(21)}
    marked = {"/x": html(escape(MARKUP), f"<p>A ferry timetable {escape(MARKUP)}</p>")}
    await make_entry(pages, source="piers", visibility=Visibility.PUBLIC)
    for day in (0, 400):
        entry = await make_entry(marked, day=day, visibility=Visibility.PUBLIC)
    await api("TaxonomyNodeCreate", input={"name": "Travel"})
    await api("TaxonomyAssign", input={"entry": str(entry.id), "nodes": ["/travel"]})

    async def finds(total):
        await tab.get_by_role("heading", name=total, exact=True).wait_for()
        await console.settled()

    await open_to_strangers()
    await console.open("/search?q=ferries")
    await finds("22 pages")
    await tab.get_by_role("button", name="Show more").click()
    await expect(tab.locator(".hit")).to_have_count(22)
    assert set(await tab.locator(".hit mark").all_inner_texts()) == {"ferry"}
    await expect(tab.locator(".hit .title", has_text=MARKUP)).to_have_count(1)
    await console.is_sound()

    await tab.get_by_role("link", name="example 1", exact=True).click()
    await finds("1 page")
    await tab.get_by_role("link", name="Snapshots").click()
    await finds("2 snapshots")
    await tab.get_by_role("link", name="2025 1").click()
    await finds("1 snapshot")
    await tab.get_by_role("link", name="Clear filters").click()
    await finds("23 snapshots")
    await tab.get_by_role("link", name="Newest first").click()
    await expect(tab.locator(".hit time").first).to_have_text("4 Feb 2025")
    await console.settled()
    await tab.get_by_label("Subject").select_option(label="Travel")
    await tab.get_by_role("button", name="Apply").click()
    await finds("1 snapshot")
    await tab.get_by_label("Captured until").fill("2024-06-01")
    await tab.get_by_role("button", name="Apply").click()
    await console.sees("Search without filters")

    await console.open("/search?q=timettable")
    await console.sees("spelt similarly")
    await console.open("/search?q=ferry&source=nowhere")
    await expect(tab.get_by_role("alert").filter(visible=True)).to_contain_text("nowhere")
    await open_to_strangers(content=False)
    await console.open("/search?q=ferry")
    await console.sees("Sign in to search")
