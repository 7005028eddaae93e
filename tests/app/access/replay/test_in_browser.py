import pytest

from app.api.routes import graphql
from app.core.visibility import Visibility
from tests.support.browser import sign_in
from tests.support.factories import SITE, Served, make_entry, open_to_strangers
from tests.support.pdfs import pdf

PICTURE = Served('<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"/>', "image/svg+xml")


async def shown(tab, selector):
    element = tab.frame_locator("iframe").locator(selector)
    await element.wait_for()
    return element


@pytest.mark.parametrize("visibility", [Visibility.PUBLIC, Visibility.PRIVATE])
async def test_a_styled_page_renders_from_the_archive_alone(api, admin, tab, site, visibility):
    live = site.url
    pages = {
        f"{live}/": f"""<!doctype html><link rel=stylesheet href="{live}/a.css" integrity="sha256-AAAA">
            <script src=/s.js></script><h1>Home</h1><img srcset="{live[5:]}/a,b.svg 1x">""",
        f"{live}/a.css": Served(f"@import '{live}/b.css';", "text/css"),
        f"{live}/b.css": Served("h1 { color: rgb(1, 2, 3) }", "text/css"),
        f"{live}/s.js": Served("localStorage.setItem('a', 'ran')", "text/javascript"),
        f"{live}/a,b.svg": PICTURE,
    }
    await make_entry(pages, visibility=visibility)
    await open_to_strangers()
    if visibility is Visibility.PRIVATE:
        await tab.goto(f"/web/2024/{live}/")
        assert await tab.inner_text("h1") == "Not in the archive"
        await sign_in(tab, api, admin)
    await tab.goto(f"/web/2024/{live}/")
    heading = await shown(tab, "h1")
    await tab.frames[1].wait_for_load_state()
    seen = "h => [getComputedStyle(h).color, document.images[0].naturalWidth, localStorage.getItem('a')]"
    assert await heading.evaluate(seen) == ["rgb(1, 2, 3)", 7, "ran"]
    assert "2024-01-01" in await tab.inner_text("#perdure-banner")
    assert site.requests == []


async def test_links_refreshes_and_the_banner_move_through_the_archive(api, admin, tab):
    await make_entry({"/fees": "<h2>Ten</h2>"})
    refresh = "<meta http-equiv=refresh content='0;url=/fees'>"
    await make_entry({"/": "<a href=/fees target=_blank>Fees</a>", "/old": refresh}, day=1)
    await make_entry({"/fees": "<h3>Twelve</h3>"}, day=9)
    await sign_in(tab, api, admin)
    await tab.goto(f"/web/2024/{SITE}/")
    await (await shown(tab, "a")).click()
    await tab.wait_for_url(f"/web/20240102120000/{SITE}/fees")
    assert await (await shown(tab, "h2")).inner_text() == "Ten"
    await tab.click("a[rel=next]")
    assert await (await shown(tab, "h3")).inner_text() == "Twelve"
    await tab.go_back()
    await tab.go_back()
    assert await (await shown(tab, "a")).inner_text() == "Fees"
    await tab.goto(f"/web/2024/{SITE}/old", wait_until="commit")
    await tab.wait_for_url(f"/web/20240102120000/{SITE}/fees")


async def test_files_open_under_their_own_date_or_are_saved(api, admin, tab):
    files = {
        "/a.txt": Served("Plain words", "text/plain"),
        "/a.pdf": Served(pdf(["Fares"]), "application/pdf"),
        "/a.csv": Served("pier,fare", "text/csv"),
    }
    await make_entry({"/": "".join(f'<p><a href={path} target="new">{path}</a>' for path in files)})
    await make_entry(files, day=400, source="files")
    await sign_in(tab, api, admin)
    await tab.goto(f"/web/2024/{SITE}/")
    for name in ("a.pdf", "a.csv"):
        async with tab.expect_download() as saved:
            await (await shown(tab, f"text={name}")).click()
        assert (await saved.value).suggested_filename == name
        await tab.go_back()
    await (await shown(tab, "text=a.txt")).click()
    await shown(tab, "text=Plain words")
    assert "2025-02-04" in await tab.inner_text("#perdure-banner")


async def test_a_frame_of_a_frameset_steers_its_sibling(api, admin, tab):
    frames = "<frameset cols=50%,50%><frame name=menu src=/menu><frame name=main src=/start></frameset>"
    menu = "<base target=main><a href=/fees>Fees</a>"
    await make_entry({"/": frames, "/menu": menu, "/start": "Start", "/fees": "<h2>Ten</h2>"})
    await sign_in(tab, api, admin)
    await tab.goto(f"/web/2024/{SITE}/")
    page = tab.frame_locator("iframe")
    await page.frame_locator("[name=menu]").get_by_text("Fees").click()
    await page.frame_locator("[name=main]").get_by_text("Ten").wait_for()


async def test_going_back_loads_the_frame_once(api, admin, tab):
    """A second load, by the browser itself, races with ours and can leave the frame blank."""
    await make_entry({"/": "<h1>Home</h1>", "/fees": "<h2>Fees</h2>"})
    await sign_in(tab, api, admin)
    await tab.goto(f"/web/2024/{SITE}/")
    await shown(tab, "h1")
    await tab.goto(f"/web/2024/{SITE}/fees")
    await shown(tab, "h2")
    loads = []
    tab.on("request", lambda request: request.frame.parent_frame and loads.append(request.url))
    await tab.go_back()
    await shown(tab, "h1")
    assert len(loads) == 1


async def test_perdures_own_pages_can_frame_a_private_snapshot(api, admin, tab):
    await make_entry({"/": "<h1>Minutes</h1><a href=/more>More</a>"})
    (snapshot,) = (await api("Snapshots"))["snapshots"]["nodes"]
    await sign_in(tab, api, admin)
    await tab.route("/console", lambda route: route.fulfill(content_type="text/html", body=framing))
    framing = f"""<iframe width=600 height=400 src="{snapshot["replayUrl"]}"></iframe>"""
    await tab.goto("/console")
    shell = tab.frame_locator("iframe")
    assert await (await shown(shell, "h1")).inner_text() == "Minutes"
    await (await shown(shell, "a")).click()
    await shell.get_by_text("Not in the archive").wait_for()


SCRIPTED = """<body><script>
const attempt = async (action) => { try { return await action() } catch (error) { return error.name } };
const image = (src) => new Promise((ok, no) => Object.assign(new Image(), { onload: ok, onerror: no, src }));
const api = "/graphql?query={stats{entries}}";
Promise.all([
  attempt(() => Object.getOwnPropertyDescriptor(Document.prototype, "cookie").get.call(document)),
  attempt(() => parent.document.cookie),
  attempt(() => fetch(api, { credentials: "include" }).then((reply) => reply.text())),
  attempt(() => fetch("LIVE/fetch", { mode: "no-cors" })),
  attempt(() => { top.location = "LIVE/top" }),
  attempt(() => fetch("/graphql", { method: "POST", mode: "no-cors", credentials: "include", body: "{}" })),
  attempt(() => image("LIVE/image")),
  attempt(() => open("LIVE/window")),
]).then((results) => document.body.innerHTML = `<pre>${results.slice(0, 5).join(" ")}</pre>`);
</script>"""


async def test_an_archived_script_reaches_neither_the_viewers_session_nor_the_live_web(
    api, admin, tab, site, monkeypatch
):
    viewers, viewer_of = [], graphql.viewer_of

    async def noting(request):
        viewers.append(await viewer_of(request))
        return viewers[-1]

    monkeypatch.setattr(graphql, "viewer_of", noting)
    await make_entry({"/": SCRIPTED.replace("LIVE", site.url)})
    await sign_in(tab, api, admin)
    await tab.goto(f"/web/2024/{SITE}/")
    results = await shown(tab, "pre")
    assert await results.inner_text() == "SecurityError SecurityError TypeError TypeError SecurityError"
    assert viewers and not any(viewer.user_id for viewer in viewers)
    async with tab.expect_event("framenavigated"):
        await results.evaluate("(_, live) => setTimeout(() => location = live)", site.url)
    assert site.requests == []
