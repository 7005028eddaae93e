"""Crawls and single pages that scripts build, in the real browser."""

import json

import pytest
from aiohttp import web

from app.index.changes.models import Change
from app.index.search.request import SearchRequest
from app.index.search.service import search
from app.infra.browser import find_browser
from tests.support.archiving import archived_entry
from tests.support.crawls import crawl, events, records
from tests.support.site import html, reply

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("local_worker")]
needs_browser = pytest.mark.skipif(not find_browser(), reason="needs Chromium (Debian's package chromium)")

PROSE = "<p>" + "The harbour office publishes notices for boat owners throughout the year. " * 4
LOADER = """for (const one of document.querySelectorAll("[data-load]"))
    fetch(one.dataset.load).then((answer) => answer.text()).then((text) => { one.textContent = text })"""
SHELL = '<!doctype html><title>App</title><main data-load="/data"></main><script src="/app.js"></script>'


@pytest.fixture(autouse=True)
def loader(site):
    site["/app.js"] = reply(LOADER, media="text/javascript")


async def found(viewer, site, words):
    hits = (await search(viewer, SearchRequest(f'"{words}"'))).hits
    return sorted(hit.snapshot.url.removeprefix(site.url) for hit in hits)


async def edits():
    return [(edit["removed"], edit["added"]) for change in await Change.all() for edit in change.edits]


@needs_browser
async def test_only_the_pages_that_scripts_add_to_are_rendered(admin, site):
    paths = [f"/{number}" for number in range(12)]
    site["/"] = html("Home", PROSE, paths)
    for path in paths:
        hook = f'<p data-load="{path}.json"></p>' if path in ("/7", "/11") else ""
        site[path] = html(path, f'{PROSE}{hook}<script src="/app.js"></script>')
        site[f"{path}.json"] = reply("The tide gauge is broken.", media="application/json")
    job = await crawl(admin, site.url)
    assert await found(admin, site, "tide gauge") == ["/11", "/7"]
    assert job.checkpoint["renderings"]["needed"] == 2
    assert job.checkpoint["renderings"]["sample"] <= 3
    assert site.hits["/app.js"] == site.hits["/7.json"] == site.hits["/7"] == 1
    kept = {record.url for record in await records(job, "resource")}
    assert {f"urn:{name}:{site.url}/7" for name in ("rendered", "view", "thumbnail")} <= kept

    again = await crawl(admin, site.url)
    assert again.checkpoint["renderings"] == {"needed": 2}
    assert not await Change.exists()


@needs_browser
async def test_a_change_of_data_is_seen_and_a_change_of_engine_is_none(admin, site):
    page = SHELL + """<script>document.write('<a href="/oth' + 'er"></a>')</script>"""
    site["/"] = lambda request: (
        web.Response(status=304) if "If-None-Match" in request.headers else reply(page, ETag='"1"')(request)
    )
    site["/other"] = '<script>document.write("<p>Only a script leads here.")</script>'
    for engine, fee in (("BUILTIN", "forty"), ("AUTO", "forty"), ("BUILTIN", "sixty")):
        site["/data"] = reply(f"A berth costs {fee} crowns.", media="application/json")
        await crawl(admin, site.url, engine=engine)
    assert site.hits["/other"] and not await Change.exists()
    await crawl(admin, site.url)
    assert await edits() == [("A berth costs forty crowns.", "A berth costs sixty crowns.")]


@needs_browser
async def test_what_a_reader_would_see_is_found(admin, site):
    async def answer(request):
        return web.Response(text=f"Advice on {json.loads(await request.read())['topic']} follows")

    site["/advice"], site["/frame"] = answer, "<p>Framed soundings"
    site["/"] = """<!doctype html><title>Notices</title><main><p id=route></p><p id=advice></p>
        <a href="#/tides">Tides</a><x-card><b slot=name>Slotted pilot</b></x-card><iframe src="/frame"></iframe>
        <div style="height: 3000px"></div><p id=late>.</p></main>
        <div style="position: fixed; inset: 0">This site stores cookies on your device.<button>Fine</button></div>
        <script>
        route.textContent = location.hash ? "Routed timetable" : "";
        document.querySelector("x-card").attachShadow({mode: "open"}).innerHTML = "<p>Shadowed buoy <slot name=name>";
        fetch("/advice", {method: "POST", body: '{"topic": "fog"}'})
            .then((r) => r.text()).then((t) => advice.append(t));
        new IntersectionObserver(([one]) => one.isIntersecting && late.append(" Lazy anchorage")).observe(late);
        </script>"""
    job = await crawl(admin, site.url)
    for words in ("Shadowed buoy", "Slotted pilot", "Advice on fog", "Lazy anchorage", "Framed soundings"):
        assert {"/", "/#/tides"} <= set(await found(admin, site, words)), words
    assert await found(admin, site, "Routed timetable") == ["/#/tides"]
    assert all(b"stores cookies" not in record.body for record in await records(job, "resource"))
    assert [one.body for one in await records(job, "request") if one.url.endswith("/advice")] == [
        b'{"topic": "fog"}'
    ]


@needs_browser
async def test_a_page_whose_data_robots_txt_forbids_is_named(admin, site):
    site["/"], site["/robots.txt"] = SHELL, reply("User-agent: *\nDisallow: /data", media="text/plain")
    (named, _) = await events(await crawl(admin, site.url), "not_rendered")
    assert named == f"{site.url}/ was not rendered. It needs {site.url}/data: robots.txt disallows it."
    assert not site.hits["/data"]


@needs_browser
async def test_a_single_page_is_rendered(admin, site):
    site["/"] = SHELL + "<script>document.title = 'Berths'</script>"
    site["/data"] = reply("The north quay is closed.", media="application/json")
    entry = await archived_entry(admin, site.url)
    assert (entry.title, await found(admin, site, "north quay"), site.hits["/app.js"]) == ("Berths", ["/"], 1)
    assert await events(await entry.job, "rendered")


async def test_with_no_browser_the_crawl_says_what_it_did_not_see(admin, site, configure):
    configure(browser="/no/such/browser")
    site["/"] = html("Home", PROSE, ["/app"])
    job = await crawl(admin, site.url)
    assert (job.status, await events(job, "no_browser")) == ("SUCCEEDED", [])
    site["/app"] = SHELL
    (told,) = await events(await crawl(admin, site.url), "no_browser")
    assert "built by scripts: 1." in told and "Install Chromium" in told
