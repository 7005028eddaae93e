from playwright.async_api import expect

from tests.support.factories import make_entry
from tests.support.site import html


async def test_back_reload_and_a_shared_link_give_the_same_place(console, admin):
    tab = console.tab
    await make_entry({f"/{n}": html(f"Pier {n}", f"<p>The ferry leaves pier {n}.</p>") for n in range(55)})
    await console.open("/search?q=ferry", admin)
    for count in (40, 55):
        await tab.get_by_role("button", name="Show more").click()
        await expect(tab.locator(".hit")).to_have_count(count)
    opened = tab.locator(".hit .title").nth(45)
    await opened.evaluate("link => link.scrollIntoView({block: 'center'})")
    top = (await opened.bounding_box())["y"]
    await opened.click()
    await tab.wait_for_url("**/snapshots/*")
    for returning in (tab.go_back, tab.reload):
        await returning()
        await expect(opened).to_be_focused()
        assert abs((await opened.bounding_box())["y"] - top) < 2
    shared = tab.url
    await tab.goto("about:blank")
    await console.open(shared)
    await expect(opened).to_be_in_viewport()

    await tab.get_by_label("Captured from").fill("2020-01-01")
    await tab.get_by_role("searchbox").fill("pier")
    await tab.get_by_role("searchbox").press("Enter")
    await expect(tab.locator(".hit")).to_have_count(20)
    assert tab.url.endswith("?q=pier&from=2020-01-01")
    for words, control in (("leaves", "button:text-is('Apply')"), ("ferry", "a:text-is('Snapshots')")):
        await console.settled()
        await tab.get_by_role("searchbox").fill(words)
        await tab.click(control)
        await tab.wait_for_url(f"**/search?q={words}&from=2020-01-01*")


async def test_a_diff_keeps_its_edit(console, api, admin):
    tab = console.tab
    for day, price in enumerate(["two", "nine"]):
        fares = "".join(f"<p>The ferry from pier {n} costs {price} pounds today.</p>" for n in range(30))
        await make_entry({"/": html("Fares", fares)}, day=day)
    change = (await api("Changes"))["changes"]["nodes"][0]
    await console.open(f"/changes/{change['id']}", admin)
    for _ in range(25):
        await tab.keyboard.press("j")
    for step in (tab.get_by_role("button", name="Side by side").click, tab.reload):
        await step()
        await console.sees("Edit 25 of 30")
        await expect(tab.locator(".diff.split .current")).to_contain_text("pier 24")
        await expect(tab.locator(".current")).to_be_in_viewport()
