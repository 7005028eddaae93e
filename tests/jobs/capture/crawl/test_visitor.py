"""Whole crawls of awkward sites, and of sites that have been crawled before."""

import asyncio
import gzip
import random
import secrets

import pytest
from aiohttp import web

from app.cli.job_runner import report
from app.core.entries.models import Entry
from app.index.snapshots.models import Capture, Snapshot
from app.infra.db.sql import fetch
from tests.support.crawls import captured, crawl, events, items, records, warc_paths
from tests.support.site import html, redirect, reply, serve_site

TEXT = f"<p>{random.Random(1).randbytes(20_000).hex()}</p>"


def tagged(body, etag, status=200):
    def handle(request):
        if request.headers.get("If-None-Match") == etag:
            return web.Response(status=304, headers={"ETag": etag})
        return reply(gzip.compress(body.encode(), mtime=0), status, ETag=etag, Content_Encoding="gzip")(
            request
        )

    return handle


def made_up(request):
    path = request.path
    if path.startswith("/site/hop/"):
        return redirect(f"/site/hop/{int(path.rpartition('/')[2]) + 1}")(request)
    if path == "/site/events":
        year = int(request.query["year"])
        return reply(html(f"Events of {year}", links=[f"?year={year - 1}", f"?year={year + 1}"]))(request)
    if path == "/site/forum":
        return reply(html("Forum", links=[f"forum?sid={secrets.token_hex(16)}"]))(request)
    if path.startswith("/site/lost/"):
        return reply(html("Sorry", links=["help/", "about/"]))(request)
    return reply(path, media="application/octet-stream")(request)


async def test_an_awkward_site_is_crawled_completely_and_finitely(worker, admin, site):
    site.fallback = made_up
    site["/site"] = redirect("/site/", 301)
    site["/robots.txt"] = reply(f"Sitemap: {site.url}/maps.gz", media="text/plain")
    listed = "".join(f"<loc>{site.url}/{name}</loc>" for name in ("junk.xml", "pages.xml", "maps.gz"))
    site["/maps.gz"] = reply(f"<sitemapindex>{listed}</sitemapindex>")
    site["/junk.xml"] = reply(b"\x1f\x8b broken")
    site["/pages.xml"] = reply(gzip.compress(b"<urlset><loc><![CDATA[/site/orphan]]></loc><loc>/out</loc>"))
    site["/a.css"] = reply("@import 'b.css';", media="text/css")
    site["/b.css"] = reply("@import 'a.css'; p { background: url(css.png) }", media="text/css")
    site["/site/old"] = '<base href="new/"><meta http-equiv=refresh content="0; url=home">'
    site["/site/ring"] = redirect("ring")
    traps = ["hop/0", "ring", "events?year=2020", "forum", "lost/"]
    async with serve_site() as other:
        site["/site/"] = html(
            "Home",
            f'<link rel=stylesheet href=/a.css><img srcset="/w,1.png 1x, {other.url}/far.png 2x">',
            [" old ", "http://[", "http://a..b/", "/files/report.pdf", "/out", f"{other.url}/", *traps],
        )

        job = await crawl(admin, f"{site.url}/site")

        assert await captured(job, other) == ["/far.png"]
    paths = await captured(job, site)
    assert [path for path in paths if not path.startswith(("/site/hop", "/site/events", "/site/lost"))] == [
        *("/a.css", "/b.css", "/css.png", "/files/report.pdf", "/site", "/site/", "/site/forum"),
        *("/site/new/home", "/site/old", "/site/orphan", "/site/ring", "/w,1.png"),
    ]
    assert len(paths) == len(set(paths)) < 130
    assert set(await items(job, "FAILED")) == {f"{site.url}/site/ring", f"{site.url}/site/hop/20"}
    skipped = " ".join(await events(job, "skipped"))
    assert "calendar" in skipped
    assert "same content" in skipped


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ({"max_pages": 2}, "limit of 2 pages"),
        ({"max_depth": 1}, "limit of 1 links"),
        ({"max_bytes": 50_000}, "limit of 50,000 bytes"),
        ({"max_seconds": 1}, "limit of 1 seconds"),
    ],
)
async def test_a_limit_ends_the_crawl_and_the_command_says_so(worker, admin, site, capsys, limit, words):
    site["/"] = html("Home", TEXT, ["1"])
    site["/1"] = html("One", TEXT, ["2"])
    site["/2"] = lambda _: asyncio.Event().wait()

    job = await crawl(admin, site.url, **limit)

    assert job.status == "SUCCEEDED"
    assert "/2" not in await captured(job, site)
    await report(job)
    assert words in "".join(capsys.readouterr())


async def test_a_response_that_trickles_is_cut_off_and_marked(worker, admin, site):
    async def trickle(request):
        response = web.StreamResponse()
        await response.prepare(request)
        while True:
            await response.write(b"drip")
            await asyncio.sleep(0.05)

    site["/"] = html("Home", links=["drip"])
    site["/drip"] = trickle

    job = await crawl(admin, site.url, max_response_seconds=1)

    cut = (await records(job, "response"))[-1]
    assert (cut.fields["WARC-Truncated"], cut.body[:4]) == ("time", b"drip")
    assert list(await items(job, "FAILED")) == [f"{site.url}/drip"]


async def test_a_chunked_and_compressed_body_is_stored_under_true_headers(worker, admin, site):
    async def chunked(request):
        response = web.StreamResponse(headers={"Content-Type": "text/html", "Content-Encoding": "gzip"})
        await response.prepare(request)
        await response.write(gzip.compress(TEXT.encode()))
        return response

    site["/"] = chunked

    job = await crawl(admin, site.url)

    (stored,) = await records(job, "response")
    assert (stored.body, stored.headers["Content-Encoding"]) == (TEXT.encode(), "gzip")
    assert "Transfer-Encoding" not in stored.headers


async def test_recrawls_add_only_small_revisits_of_the_first_response(worker, admin, site):
    home = html("Home", TEXT, ["plain"])
    site["/"], site["/plain"] = tagged(home, '"1"'), html("Plain", TEXT)
    first = await crawl(admin, site.url)
    originals = {one.url: one.fields for one in await records(first, "response")}
    lender = await Entry.get(job_id=first.id)

    for etag, status in [('"1"', "304"), ('"2"', "200"), ('"2"', "304")]:
        site["/"] = tagged(home, etag)
        job = await crawl(admin, site.url)

        found = await records(job, "response", "revisit")
        assert [(one.type, one.status, one.body) for one in found] == [
            ("revisit", status, b""),
            ("revisit", "200", b""),
        ]
        for one in found:
            assert one.fields["WARC-Refers-To"] == originals[one.url]["WARC-Record-ID"]
            assert one.fields["WARC-Payload-Digest"] == originals[one.url]["WARC-Payload-Digest"]
        assert sum(path.stat().st_size for path in await warc_paths(job)) < 4000
    assert [row[0] for row in await fetch("SELECT lender_id FROM loan")] == [lender.id] * 3
    assert await Snapshot.filter(status_code=200).count() == 8
    assert not await Capture.exists(is_revisit=True, original_id__isnull=True)


async def test_a_304_leads_to_its_links_and_unlinked_pages_are_asked_for_again(worker, admin, site):
    site["/"] = tagged(html("Home", "<img src=logo>", ["news"]), '"1"')
    site["/news"], site["/story"] = html("News", links=["story"]), html("Story")
    await crawl(admin, site.url)
    site["/news"] = html("News")
    del site["/story"]

    job = await crawl(admin, site.url)

    assert await captured(job, site) == ["/", "/logo", "/news", "/story"]
    assert (await records(job, "response"))[-1].status == "404"


async def test_a_page_that_once_was_an_error_with_the_same_bytes_stays_alive(worker, admin, site):
    for etag, status in [('"1"', 404), ('"2"', 200), ('"2"', 200)]:
        site["/"], site["/app"] = html("Home", links=["app"]), tagged(html("App"), etag, status)
        await crawl(admin, site.url)

    seen = await Capture.filter(url=f"{site.url}/app").order_by("captured_at")
    assert [capture.status_code for capture in seen] == [404, 200, 200]


async def test_links_are_read_again_once_the_site_corrects_its_charset(worker, admin, site):
    for charset in ("windows-1252", "windows-1251"):
        site["/"] = reply(b"<img src=\xff>", media=f"text/html; charset={charset}")
        job = await crawl(admin, site.url)
    assert "/%D1%8F" in await captured(job, site)


async def test_saved_links_serve_only_while_the_page_is_the_same(worker, admin, site):
    site["/"] = html("Home", "<img src=old>")
    first = await crawl(admin, site.url)
    assert await captured(await crawl(admin, site.url), site) == ["/", "/old"]
    finders = "SELECT DISTINCT job_id FROM found_links JOIN entry ON id = entry_id WHERE packed LIKE '%/old%'"
    assert [row[0] for row in await fetch(finders)] == [first.id]
    site["/"] = html("Home", "<img src=new>")
    assert "/new" in await captured(await crawl(admin, site.url), site)


async def test_headers_modules_and_playlists_lead_on(worker, admin, site):
    site["/"] = reply(
        "<script type=module src=a.js></script>", Link="<v.m3u8>; rel=preload", Refresh="0;url=file"
    )
    site["/a.js"] = reply("import './b.js'", media="text/javascript")
    site["/v.m3u8"] = reply("#EXTM3U\n1.ts", media="text/plain")
    site["/file"] = reply("x", media="application/zip", Link="<more>; rel=next")
    job = await crawl(admin, f"{site.url}/")
    assert await captured(job, site) == ["/", "/1.ts", "/a.js", "/b.js", "/file", "/more", "/v.m3u8"]
