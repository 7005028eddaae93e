from html import escape

from playwright.async_api import expect

from app.core.entries.models import Entry
from app.core.entry_kinds import EntityKind
from app.core.jobs.models import Job
from app.core.visibility import Visibility
from tests.support.console import MARKUP
from tests.support.entries import response, stored_entry
from tests.support.factories import SITE, Served, make_entry, open_to_strangers
from tests.support.site import html
from tests.support.workers import finished

REACH_OUT = """<script>
let reach = "out of reach";
try { top.document.title; reach = "reached"; } catch {}
document.write(`<p>Origin ${origin}, console ${reach}</p>`);
</script>"""


def fare(price):
    return html(escape(MARKUP), f"<p>The ferry costs {price} pounds.</p>{REACH_OUT}", ["/other"])


async def test_captures_are_stepped_through_replayed_and_compared(console, api, admin):
    tab = console.tab
    for day, page in enumerate([fare("two"), fare("two"), fare("nine"), Served(html("Gone"), status=404)]):
        await make_entry({"/": page, "/other": html("Other")}, day=day * 200)
    ids = [one["id"] for one in (await api("Timeline", url=SITE))["timeline"]["snapshots"]["nodes"]]
    archived = tab.frame_locator(".replay").frame_locator("iframe")

    await console.open(f"/page?url={SITE}", admin)
    await console.sees("The site answered with status 404")
    marks = await tab.locator(".axis .capture").evaluate_all("all => all.map(mark => mark.classList[1])")
    assert marks == ["first", "same", "changed", "gone"]
    await tab.get_by_role("slider").press("PageDown")
    await archived.get_by_text("nine pounds").wait_for()
    await archived.get_by_text("Origin null, console out of reach").wait_for()
    assert tab.url.endswith(f"/snapshots/{ids[2]}")
    await expect(tab.locator("h1")).to_have_text(MARKUP)
    await console.is_sound()

    await tab.locator(".axis .capture").first.click()
    await archived.get_by_text("two pounds").wait_for()
    await tab.get_by_label("From").select_option(ids[2])
    await tab.get_by_label("To", exact=True).select_option(ids[0])
    await tab.get_by_role("button", name="Compare").click()
    await tab.wait_for_url(f"**/compare?before={ids[0]}&after={ids[2]}")
    await console.is_sound()


async def test_more_captures_than_one_request_gives(console, api, admin, local_worker):
    entry = await stored_entry(admin, [response("/", html("Same"), 1 + n % 28) for n in range(230)])
    started = await api("IndexStart", input={"entry": str(entry.id)})
    await finished(await Job.get(id=started["indexStart"]["job"]["id"]))
    await console.open("/page?url=http://a.test/", admin)
    await console.sees("28 Jan 2020, 00:00 UTC capture 230 of 230")
    await console.tab.get_by_role("slider").press("Home")
    await console.sees("1 Jan 2020, 00:00 UTC capture 1 of 230")


async def test_what_is_not_replayed_is_explained(console):
    pages = {"/a.txt": Served(MARKUP, "text/plain"), "/film": html("Film", "<p>About otters.</p>")}
    entry = await make_entry(pages, visibility=Visibility.PUBLIC)
    await Entry.filter(id=entry.id).update(entity_kind=EntityKind.VIDEO)
    await open_to_strangers()
    await console.open(f"/page?url={SITE}/a.txt")
    await expect(console.tab.locator(".prose")).to_have_text(MARKUP)
    await console.open(f"/page?url={SITE}/film")
    await console.sees("About otters.")
    link = console.tab.get_by_role("link", name="Open the entry")
    await expect(link).to_have_attribute("href", f"/entries/{entry.id}")
    for path in (f"/page?url={SITE}/never", "/snapshots/1", "/snapshots/nonsense"):
        await console.open(path)
        await console.sees("Not in the archive")

    await open_to_strangers(content=False)
    await console.open(f"/page?url={SITE}/film")
    await console.sees("The content is not public")
    await console.is_sound()
