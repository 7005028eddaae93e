"""What a frontend's previews, exports and live comparisons get, and what its operator scrapes."""

import csv
import gzip
import json
import re
from pathlib import Path

from app.capture.crawl.options import CrawlOptions
from app.capture.crawl.scope import Scope
from app.capture.sources.declarations import read_declarations
from app.core.visibility import Visibility
from app.index.snapshots.models import Snapshot
from tests.app.api.compat.conftest import page
from tests.support.crawls import begin_crawl
from tests.support.factories import SITE, Served, make_entry, open_to_strangers
from tests.support.site import reply


async def test_a_preview_has_its_styles_and_a_hit_leads_to_replay(api):
    pages = {
        "/": '<title>Home</title><link rel="stylesheet" href="/s.css"><p>Hello',
        "/s.css": Served("p{color:red}", "text/css"),
    }
    await make_entry(pages, visibility=Visibility.PUBLIC)
    await open_to_strangers()
    client = api.stranger
    (hit,) = (await client.get("/api/search?q=hello")).json["results"]
    path = hit["browseUrl"].removeprefix(client.url)
    for framed in (path, hit["rawSnapshotUrl"]):
        preview = await client.get(framed, headers={"Accept": "text/html", "Sec-Fetch-Dest": "iframe"})
        policy = preview.headers["Content-Security-Policy"]
        assert "frame-ancestors" not in policy and "allow-scripts" not in policy
        sheet = re.search(r'href="(/replay/[^"]*s\.css)"', preview.body.decode())[1]
        assert b"color:red" in (await client.get(sheet)).body
    assert b'href="/s.css"' in (await client.get(hit["rawSnapshotUrl"])).body
    opened = await client.get(path, headers={"Sec-Fetch-Dest": "document"})
    assert re.fullmatch(rf"/replay/.*\.{hit['id']}/\d+/{SITE}/", opened.headers["Location"])


async def test_a_search_says_when_its_hits_are_only_near(api, held):
    exact, near = [(await api.get(f"/api/search?q={word}")).json for word in ("pipes", "pippes")]
    assert (exact["method"], exact["approximate"]) == ("words", False)
    assert (near["method"], near["approximate"], bool(near["results"])) == ("similarity", True, True)


async def test_a_frontends_server_may_search_for_many_visitors(api, held, configure):
    async def statuses():
        return [(await api.stranger.get("/api/search?q=lead")).status for _ in range(2)]

    configure(searches_per_minute=1)
    assert await statuses() == [200, 429]
    configure(searches_per_minute=1, frontend_networks="127.0.0.1")
    assert await statuses() == [200, 200]


async def test_exports_page_through_what_is_open(api, held):
    async def rows(query):
        body = (await api.stranger.get(f"/api/exports/{query}")).body
        return [
            json.loads(line) for line in (gzip.decompress(body) if body[:1] == b"\x1f" else body).splitlines()
        ]

    assert (await api.stranger.get("/api/exports")).json["changes"]["path"] == "/api/exports/changes"
    ids = sorted([*held.old.values(), *held.new.values()])
    assert [row["snapshot_id"] for row in await rows("snapshots")] == ids
    assert [row["snapshot_id"] for row in await rows(f"snapshots?afterId={ids[1]}&limit=2")] == ids[2:4]
    assert len(await rows("snapshots?to=2024-01-01")) == len(held.old)
    changes = await rows("changes")
    kinds = {row["to_snapshot_id"]: row["change_type"] for row in changes}
    assert [kinds.get(one) for one in (held.new["/"], held.new["/eau"], held.secret)] == [
        "updated",
        "unchanged",
        None,
    ]
    assert await rows(f"changes?afterId={changes[0]['change_id']}&limit=1") == changes[1:2]

    await make_entry({"/": "<title>=1+1</title><p>Sum"}, source="sums")
    table = await api.get("/api/exports/snapshots?format=csv&compressed=false&source=sums")
    assert [row["title"] for row in csv.DictReader(table.body.decode().splitlines())] == ["'=1+1"]


async def test_the_live_page_is_compared_behind_the_guard(api, site, configure):
    entry = await make_entry({"/": page("We replace lead.")}, visibility=Visibility.PUBLIC)
    await open_to_strangers()
    snapshot = await Snapshot.get(entry_id=entry.id)
    await Snapshot.filter(id=snapshot.id).update(url=f"{site.url}/")
    site["/"] = reply(status=302, Location="/now")
    site["/now"] = page("We keep &lt;b&gt; lead.", "Run by a company")
    path = f"/api/snapshots/{snapshot.id}/compare-live"
    assert ((await api.stranger.get(path)).status, site.hits["/"]) == (400, 0)

    configure(allowed_networks="127.0.0.1/32")
    found = (await api.stranger.get(path)).json
    render = found["render"]
    (edit,) = [one for one in render["renderInstructions"] if one["type"] != "unchanged"]
    texts = render["archivedLines"][edit["lineIndexA"]], render["liveLines"][edit["lineIndexB"]]
    assert texts == ("We replace lead.", "We keep <b> lead.")
    assert (found["liveFetch"]["finalUrl"], found["stats"]["addedLines"]) == (f"{site.url}/now", 1)
    assert "<b>" not in found["diff"]["diffHtml"]
    assert "Run by a company" in (await api.stranger.get(f"{path}?mode=full")).json["render"]["liveLines"]

    site["/now"] = reply(gzip.compress(b" " * 3_000_000), Content_Encoding="gzip")
    assert (await api.stranger.get(path)).status == 413
    assert [(await api.stranger.get(path)).status for _ in range(7)][-2:] == [413, 429]
    configure(compare_live=False)
    assert (await api.get(path)).status == 404


async def test_metrics_also_come_under_the_old_names(api, held):
    lines = (await api.get("/metrics")).body.decode().splitlines()
    assert 'healtharchive_snapshots_total{source="example"} 8.0' in lines
    assert 'healtharchive_jobs_total{status="index_failed"} 0.0' in lines
    assert any(line.startswith("healtharchive_search_duration_seconds_bucket") for line in lines)


async def test_a_template_names_a_crawl(admin, site):
    job = await begin_crawl(admin, site.url, source="hc", name_template="{source}-annual-{date:%Y}")
    assert job.name == f"hc-annual-{job.created_at.year}"


def test_the_seeded_sources_keep_to_their_own_pages():
    with (Path(__file__).parents[4] / "examples" / "healtharchive.toml").open("rb") as file:
        sources = read_declarations(file)
    assert [source.code for source in sources] == ["hc", "phac", "cihr"]
    for source in sources:
        scope = Scope(CrawlOptions(**source.default_options), source.start_urls)
        assert [url for one in sources for url in one.start_urls if scope.contains(url)] == source.start_urls


async def test_a_browser_styles_the_preview_in_another_sites_frame(api, browser, site):
    pages = {
        "/": '<!doctype html><link rel="stylesheet" href="/s.css"><p>Hello',
        "/s.css": Served("p{width:123px}", "text/css"),
    }
    await make_entry(pages, visibility=Visibility.PUBLIC)
    await open_to_strangers()
    (hit,) = (await api.stranger.get("/api/search?q=hello")).json["results"]
    site["/"] = f'<iframe sandbox="" src="{hit["browseUrl"]}"></iframe>'
    async with await browser.new_context() as context:
        tab = await context.new_page()
        await tab.goto(site.url)
        assert (await tab.frame_locator("iframe").locator("p").bounding_box())["width"] == 123
