"""The feed, diffs, comparisons and site reports in a browser."""

from html import escape

from playwright.async_api import expect

from app.core.visibility import Visibility
from app.index.changes.models import Change
from tests.support.console import MARKUP
from tests.support.factories import Served, make_entry, open_to_strangers


def page(year="2030", fee="ten", footer="Run by the council"):
    filler = "".join(f"<p>Reservoir number {n} is in the hills.</p>" for n in range(8))
    return (
        f"<title>{escape(MARKUP)}</title><main><h1>Water</h1>{filler}"
        f"<h2>Pipes</h2><p>We will replace every lead pipe by {year}. {escape(MARKUP)}</p>"
        f"<h2>Fees</h2><p>A test costs {fee} pounds.</p></main><footer>{footer}</footer>"
    )


async def test_a_diff_is_read_folded_side_by_side_and_by_keyboard(console, admin):
    tab = console.tab
    await make_entry({"/": page()}, visibility=Visibility.PUBLIC)
    await make_entry({"/": page("2035", "twelve", "Run by a company")}, day=1, visibility=Visibility.PUBLIC)
    await console.open("/changes", admin)
    await tab.get_by_role("link", name=MARKUP).click()
    await expect(tab.locator(".diff h2")).to_have_text(["Pipes", "Fees"])
    await expect(tab.locator("del")).to_have_text(["2030", "ten"])
    await expect(tab.locator("ins")).to_have_text(["2035", "twelve"])
    await expect(tab.get_by_text("Reservoir number")).to_have_count(0)
    await tab.get_by_role("button", name="9 unchanged lines").click()
    await expect(tab.get_by_text("Reservoir number")).to_have_count(8)
    for key, words in [("j", "lead pipe"), ("j", "A test costs"), ("j", "A test costs"), ("k", "lead pipe")]:
        await tab.keyboard.press(key)
        await expect(tab.locator(".edit:focus")).to_contain_text(words)

    await tab.get_by_label("Show 1 lesser edit").check()
    await tab.get_by_role("button", name="Side by side").click()
    await tab.reload()
    await expect(tab.locator(".split .added ins")).to_have_text(["2035", "twelve", "a company"])
    await expect(tab.locator(".note")).to_contain_text("footer")
    await console.is_sound()
    await tab.set_viewport_size({"width": 375, "height": 800})
    await expect(tab.locator(".diff.inline")).to_be_visible()

    change = await Change.get()
    await console.open(f"/compare?before={change.before_id}&after={change.id}")
    await tab.get_by_role("link", name="Swap sides").click()
    await expect(tab.locator("ins")).to_have_text(["2030", "ten"])
    await console.is_sound()

    await open_to_strangers(content=False)
    await tab.context.clear_cookies()
    await console.open("/changes")
    await tab.locator("a.title").click()
    await console.sees("not open to you")
    assert "2035" not in await tab.locator("main").inner_text()
    await console.open("/changes/999")
    await console.sees("no such change")


async def test_the_feed_is_filtered_and_a_report_is_made_against_any_crawl(console, admin):
    tab = console.tab

    def streets(footer):
        return {f"/{n}": f"<main><p>Street {n}.</p></main><footer>{footer}</footer>" for n in range(6)}

    away = Served("", status=301, headers=(("Location", "https://example.net/"),))
    old = {
        "/gone": "<title>Tours</title><p>Tours run daily.</p>",
        "/jobs": "<title>Jobs</title><p>Apply.</p>",
    }
    new = {
        "/gone": Served("No", status=404),
        "/jobs": away,
        "/new": "<title>Meters</title><p>Coming soon.</p>",
    }
    first = await make_entry({"/": page(), **old, **streets("Old owner")})
    await make_entry({"/": page("2035"), **new, **streets("New owner")}, day=1)
    last = await make_entry({"/": page("2035", "twelve")}, day=2)
    rows = tab.locator("li.change")
    for search, count in [
        (f"job={last.job_id}", 1),
        ("until=2024-01-02", 5),
        ("since=2024-01-03&source=example", 1),
        ("significance=TEMPLATE", 7),
        ("", 6),
    ]:
        await console.open(f"/changes?{search}", admin)
        await expect(rows).to_have_count(count)
    await expect(rows.nth(1)).to_contain_text("on 6 pages")
    await expect(tab.get_by_role("link", name="RSS")).to_have_attribute("href", "/feeds/sources/example/rss")
    await console.is_sound()
    await tab.get_by_text("More filters").click()
    for phrase, answer in [("?", "at least one word"), ("2030", "1 change,")]:
        await tab.get_by_label("Words removed").fill(phrase)
        await tab.keyboard.press("Enter")
        await console.sees(answer)
    await tab.get_by_label("Kind").select_option("MOVED")
    await console.sees("No change matches")

    await console.open(f"/reports/{last.id}")
    await expect(rows).to_have_count(1)
    await tab.get_by_label("Compared with").select_option(str(first.id))
    await expect(rows).to_have_count(4)
    await console.is_sound()
    for name, text in [("Tours", "Tours run daily."), ("Meters", "Coming soon."), ("Jobs", "Apply.")]:
        await tab.locator("main").get_by_role("link", name=name).click()
        await console.sees(text)
        await tab.go_back()
    await tab.get_by_role("link", name=MARKUP).click()
    await expect(tab.locator("ins")).to_have_text(["2035", "twelve"])
    await tab.go_back()
    await tab.get_by_role("link", name="on 6 pages").click()
    await expect(tab.locator(".list > li")).to_have_count(6)
    await console.is_sound()
    await console.open(f"/reports/{first.id}")
    await console.sees("first crawl")


async def test_a_huge_diff_is_drawn_in_batches(console, admin):
    for day, state in enumerate(["open", "shut"]):
        lines = "".join(f"<p>Valve {n} of the northern main is {state}.</p>" for n in range(400))
        await make_entry({"/": f"<main>{lines}</main>"}, day=day)
    await console.open(f"/changes/{(await Change.get()).id}", admin)
    await expect(console.tab.locator(".edit")).to_have_count(300)
    await console.tab.get_by_role("button", name="100 lines left").click()
    await expect(console.tab.locator(".edit")).to_have_count(400)
