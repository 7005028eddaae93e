from playwright.async_api import expect

from app.core.visibility import Visibility
from tests.support.factories import SITE, make_entry, open_to_strangers

PUBLIC = Visibility.PUBLIC


def fee(amount):
    return f"<title>Fees</title><p>The fee is {amount} pounds.</p>"


async def test_a_report_and_a_timeline_say_what_they_cover(console, admin):
    tab = console.tab
    await open_to_strangers()
    rest = {f"/{n}": f"<p>Street {n}.</p>" for n in range(4)}
    await make_entry({"/": fee("two"), **rest}, visibility=PUBLIC)
    await make_entry({"/": fee("nine")}, day=20 / 86400)
    last = await make_entry({"/": fee("nine"), "/0": rest["/0"]}, day=1, visibility=PUBLIC)
    await make_entry({"/": fee("ten")}, day=2, visibility=PUBLIC, source="single")
    await make_entry({"/": fee("ten")}, day=3, visibility=PUBLIC)

    await console.open(f"/reports/{last.id}")
    await console.sees("No content changed on the 1 page compared")
    await console.sees("That says nothing of 4 other pages.")
    await console.is_sound()
    await tab.get_by_role("link", name="Compare now").click()
    await expect(tab.locator("ins")).to_have_text(["nine"])
    await tab.go_back()
    await tab.get_by_role("link", name="3 Not reached").click()
    await expect(tab.locator(".list > li")).to_have_count(3)

    await console.open(f"/page?url={SITE}")
    marks = await tab.locator(".axis .capture").evaluate_all("all => all.map(mark => mark.classList[1])")
    assert marks == ["first", "differs", "differs", "same"]
    await console.sees("This timeline mixes 2 sources")
    await tab.get_by_role("slider").press("PageDown")
    await console.sees("“nine” became “ten”")

    await console.open(f"/reports/{last.id}", admin)
    await expect(tab.get_by_label("Compared with").locator("option")).to_have_text(
        ["1 Jan 2024, 12:00:20 UTC · 1 page (2)", "1 Jan 2024, 12:00:00 UTC · 5 pages (1)"]
    )
    await console.open(f"/jobs/{last.job_id}")
    await console.sees("2 pages compared; 3 not reached.")
