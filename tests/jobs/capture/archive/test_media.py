import asyncio
import base64
import json
import shutil
import subprocess
import sys

import psutil
import pytest
from aiohttp import ThreadedResolver, web

from app.capture.archive.start import start_archive
from app.core.entries.models import Artifact, Entry
from app.core.jobs.control import cancel_job, retry_failed_items
from app.core.jobs.models import Job
from app.index.changes.models import Change
from app.index.search.request import SearchRequest
from app.index.search.service import search
from app.operations.doctor import _media_programs
from jobs.capture.archive.media import video, ytdlp
from tests.support.archiving import archived_entry, files_of, run_archive
from tests.support.certificates import serve_https
from tests.support.proxy import serve_proxy
from tests.support.site import html, reply, serve_site
from tests.support.workers import finished, until

pytestmark = pytest.mark.usefixtures("local_worker")

FILM = b"\0\0\0\x18ftypmp42" + bytes(range(256)) * 400
CUES = "WEBVTT\n\n00:00.000 --> 00:02.000\nThe <i>heron</i> waits\n"


def player(site, source="/clip.mp4"):
    tracks = '<track src="/en.vtt" srclang="en"><track src="/lost.vtt" srclang="fr">'
    site["/watch"] = site["/watch?utm_source=x"] = html(
        "River birds",
        f'<video controls poster="/still.jpg"><source src="{source}">{tracks}</video><p>Filmed in Camargue.',
    )
    site["/clip.mp4"] = reply(FILM, media="video/mp4")
    site["/still.jpg"] = reply(b"still", media="image/jpeg")
    site["/en.vtt"] = reply(CUES, media="text/vtt")
    return f"{site.url}/watch"


def podcast(site, items):
    about = "<title>Night walks</title><image><url>/cover.png</url></image>"
    site["/feed"] = reply(f'<rss version="2.0"><channel>{about}{items}</channel></rss>', media="text/xml")
    site["/cover.png"] = reply(b"cover", media="image/png")
    return f"{site.url}/feed"


async def hits(viewer, words):
    return (await search(viewer, SearchRequest(query=words))).hits


async def children_of(entry):
    return await Entry.filter(parent_id=entry.id).order_by("position")


async def test_a_video_is_kept_whole_is_found_and_is_one_identity_and_blob_when_kept_again(admin, site):
    entry = await archived_entry(admin, player(site))
    assert (entry.title, entry.entity_kind, entry.representation) == ("River birds", "VIDEO", "VIDEO")
    assert await files_of(entry, "PRIMARY_MEDIA") == {"River birds.mp4": FILM}
    assert await files_of(entry, "SUBTITLE") == {"subtitles/en.vtt": CUES.encode()}
    assert await files_of(entry, "THUMBNAIL") == {"thumbnail.jpg": b"still"}
    assert json.loads((await files_of(entry, "RAW_JSON"))["info.json"])["ext"] == "mp4"
    assert site.hits["/clip.mp4"] == 1
    assert [len(await hits(admin, word)) for word in ("birds", "heron", "Camargue")] == [2, 1, 1]
    again = await archived_entry(admin, f"{site.url}/watch?utm_source=x", kind="MEDIA")
    assert again.id != entry.id
    assert again.identity_id == entry.identity_id
    assert await files_of(again, "PRIMARY_MEDIA") == {"River birds.mp4": FILM}
    assert await hits(admin, "heron")
    assert not await Change.filter(kind="EDITED").exists()


async def test_a_page_of_recordings_is_a_playlist(admin, site):
    site["/set"] = html("Songs", '<audio src="/a.mp3"></audio><audio src="/b.mp3"></audio>')
    site["/a.mp3"], site["/b.mp3"] = reply(b"first", media="audio/mpeg"), reply(b"second", media="audio/mpeg")
    entry = await archived_entry(admin, f"{site.url}/set")
    assert entry.entity_kind == "PLAYLIST"
    assert await files_of(entry, "MANIFEST")
    one, two = await children_of(entry)
    assert (one.entity_kind, two.entity_kind) == ("AUDIO", "AUDIO")
    assert one.identity_id != two.identity_id
    assert not await Change.filter(kind="EDITED").exists()
    assert list((await files_of(two, "PRIMARY_MEDIA")).values()) == [b"second"]


async def test_a_feed_climbs_from_nought_and_its_bad_item_is_retried_alone(admin, site):
    gate = asyncio.Event()

    async def episode(request):
        await gate.wait()
        return web.Response(body=request.path.encode(), content_type="audio/mpeg")

    site["/1.mp3"] = site["/3.mp3"] = episode
    items = "".join(
        f"<item><title>Walk {n}</title><description>&lt;b&gt;Owl{n}&lt;/b&gt;</description>"
        f'<pubDate>0{n} Mar 2021 10:00:00 +0100</pubDate><enclosure url="/{n}.mp3" type="audio/mpeg"/></item>'
        for n in (1, 2, 3)
    )
    job = await start_archive(admin, [podcast(site, items)], options={"allow_private": True})
    await until(lambda: Job.exists(id=job.id, done=0, total=3))
    gate.set()
    job = await finished(job)
    assert (job.status, job.done, job.failed) == ("PARTIAL", 2, 1)
    site["/2.mp3"] = episode
    assert (await finished(await retry_failed_items(admin, job.id))).status == "SUCCEEDED"
    assert (site.hits["/feed"], site.hits["/1.mp3"]) == (1, 1)
    feed = await Entry.get(parent_id=None)
    assert (feed.title, feed.entity_kind) == ("Night walks", "FEED")
    assert await files_of(feed, "COVER") == {"cover.png": b"cover"}
    assert b"Walk 3" in (await files_of(feed, "MANIFEST"))["feed.xml"]
    walks = await children_of(feed)
    assert [(one.title, one.entity_kind) for one in walks] == [(f"Walk {n}", "AUDIO") for n in (1, 2, 3)]
    assert walks[1].published_at.isoformat() == "2021-03-02T09:00:00+00:00"
    assert len(await hits(admin, "Owl2")) == 1


async def test_a_feed_without_enclosures_gives_pages_even_one_that_embeds_a_video(admin, site):
    site["/story"] = html(
        "Story", "<p>A long account of the night.</p>" * 30 + '<video src="/v.mp4"></video>'
    )
    feed = await archived_entry(admin, podcast(site, "<item><link>/story</link></item>"), kind="MEDIA")
    assert [(one.title, one.entity_kind) for one in await children_of(feed)] == [("Story", "PAGE")]


async def test_an_empty_feed_is_said(admin, site):
    assert "lists no items" in (await run_archive(admin, podcast(site, ""))).checkpoint["notices"][0]


async def test_the_guard_refuses_a_private_media_host(admin, site):
    async with serve_site("127.0.0.2") as other:
        job = await run_archive(admin, player(site, f"{other.url}/clip.mp4"))
    assert "127.0.0.2 is not a public address" in job.error
    assert not other.requests


async def test_the_operators_proxy_and_authority_are_used(admin, configure, tmp_path):
    async with serve_https(tmp_path / "ca.pem") as site, serve_proxy() as proxy:
        site["/v.m3u8"] = reply(
            "#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n/0.ts\n#EXT-X-ENDLIST", media=video._STREAMS[0]
        )
        site["/0.ts"] = reply(b"segment", media="video/mp2t")
        configure(ca_file=tmp_path / "ca.pem", proxy_url=proxy.url)
        entry = await archived_entry(admin, f"{site.url}/v.m3u8")
    assert list((await files_of(entry, "PRIMARY_MEDIA")).values()) == [b"segment"]
    assert len(proxy.asked) > 1


async def test_a_live_stream_is_refused(admin, site):
    site["/now.m3u8"] = reply(
        "#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n/0.ts", media="application/x-mpegurl"
    )
    assert "live stream" in (await run_archive(admin, player(site, "/now.m3u8"))).error
    assert not await Artifact.exists(role="PRIMARY_MEDIA")


async def test_a_video_over_the_limit_fails_and_its_page_is_kept(admin, site):
    assert "limit of 50,000 bytes" in (await run_archive(admin, player(site), max_bytes=50_000)).error
    assert await hits(admin, "Camargue")


@pytest.mark.skipif(shutil.which("ffmpeg"), reason="ffmpeg is installed")
async def test_a_missing_ffmpeg_is_named(admin, site):
    sets = "".join(
        f'<AdaptationSet mimeType="{kind}/mp4"><Representation id="{kind}" codecs="{codec}" bandwidth="1">'
        f"<BaseURL>{kind}.mp4</BaseURL></Representation></AdaptationSet>"
        for kind, codec in (("video", "avc1.4d401f"), ("audio", "mp4a.40.2"))
    )
    manifest = f'<MPD xmlns="urn:mpeg:dash:schema:mpd:2011"><Period>{sets}</Period></MPD>'
    site["/v.mpd"] = reply(manifest, media="application/dash+xml")
    assert "needs ffmpeg" in (await run_archive(admin, f"{site.url}/v.mpd")).error


@pytest.fixture
def elsewhere(site, configure, monkeypatch):
    """Gives the site the names that yt-dlp knows, by making it the operator's proxy."""

    async def resolve(_, host, port=0, family=0):
        return [{"hostname": host, "host": "127.0.0.1", "port": port, "family": 2, "proto": 0, "flags": 0}]

    monkeypatch.setattr(ThreadedResolver, "resolve", resolve)
    configure(proxy_url=site.url)
    return site


def substack(site, head="", **post):
    data = json.dumps(json.dumps({"post": {"id": 7, "title": "Tides", **post}}))
    script = f"<script>window._preloads = JSON.parse({data})</script>"
    site["http://shore.substack.com/p/tides"] = html("Tides", f"{head}<p>The estuary silts up.{script}")
    return "http://shore.substack.com/p/tides"


async def test_an_article_on_a_known_site_is_kept_as_a_page(admin, elsewhere):
    job = await run_archive(admin, substack(elsewhere, type="newsletter"))
    assert (job.status, (await Entry.get()).entity_kind) == ("SUCCEEDED", "PAGE")
    assert "no media was found" in job.checkpoint["notices"][0]
    assert await hits(admin, "estuary")


async def test_an_article_keeps_its_text_and_its_lost_recording_is_retried_alone(admin, elsewhere):
    url = substack(elsewhere, type="podcast", podcast_url="http://shore.substack.com/talk.mp3")
    job = await run_archive(admin, url)
    assert (job.status, job.done, job.failed, job.total) == ("PARTIAL", 1, 1, 2)
    assert "The page is kept, but not its media" in job.error
    elsewhere["http://shore.substack.com/talk.mp3"] = reply(b"talk", media="audio/mpeg")
    job = await finished(await retry_failed_items(admin, job.id))
    assert (job.status, job.done, job.total) == ("SUCCEEDED", 2, 2)
    (talk,) = await children_of(await Entry.get(entity_kind="PAGE"))
    assert list((await files_of(talk, "PRIMARY_MEDIA")).values()) == [b"talk"]
    both = await archived_entry(admin, url)
    assert await files_of(both, "PRIMARY_MEDIA") and await files_of(both, "WEB_ARCHIVE")
    assert not await Change.filter(kind="EDITED").exists()


async def test_a_video_that_a_page_declares_and_yt_dlp_does_not_find_is_missed(admin, elsewhere):
    url = substack(elsewhere, '<meta property="og:video" content="/player">', type="locked")
    assert (await run_archive(admin, url)).status == "PARTIAL"


@pytest.mark.parametrize(("name", "media"), [("map.jpg", "image/jpeg"), ("map.pdf", "application/pdf")])
async def test_a_file_on_a_known_site_is_no_video(admin, elsewhere, name, media):
    url = f"http://www.dropbox.com/s/abc/{name}"
    parts = base64.b64encode(b"anonymous:\tanonymous").decode()
    elsewhere[url] = html("Preview", f'<script>registerStreamedPrefetch("a", "{parts}")</script>')
    elsewhere[f"{url}?dl=1"] = reply(b"chart", media=media)
    for locator, has_page in (url, True), (f"{url}?dl=1", False):
        entry = await archived_entry(admin, locator)
        assert (entry.entity_kind, await files_of(entry, "PRIMARY_MEDIA")) == ("FILE", {name: b"chart"})
        assert bool(await files_of(entry, "WEB_ARCHIVE")) is has_page


async def test_progress_is_shown_and_a_cancel_ends_the_download(admin, site):
    async def endless(request):
        response = web.StreamResponse(headers={"Content-Length": "9000000", "Content-Type": "video/mp4"})
        await response.prepare(request)
        await response.write(FILM * 20)
        await asyncio.Event().wait()

    async def is_reported():
        return "MB" in str((await Job.get(id=job.id)).activity)

    url = player(site)
    site["/clip.mp4"] = endless
    job = await start_archive(admin, [url], options={"allow_private": True})
    await until(is_reported)
    (child,) = [
        one for one in psutil.Process().children() if "jobs.capture.archive.media.child" in one.cmdline()
    ]
    await cancel_job(admin, job.id)
    assert (await finished(job)).status == "CANCELLED"
    assert not child.is_running()


def test_the_worker_does_not_load_yt_dlp():
    code = "import sys, jobs.kinds, jobs.capture.archive.steps; sys.exit('yt_dlp' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_doctor_names_missing_programs_as_optional(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    _, verdict, detail = _media_programs()
    assert verdict == "OK"
    assert "ffmpeg is missing" in detail
    assert "runtime is missing" in detail


@pytest.mark.parametrize(("head", "drips", "error"), [(1, 600, "too slowly"), (2_000_000, 15, None)])
async def test_a_download_outlasts_its_patience_only_by_what_it_has_earned(
    admin, site, monkeypatch, head, drips, error
):
    async def drip(request):
        response = web.StreamResponse(
            headers={"Content-Type": "video/mp4", "Content-Length": str(head + drips)}
        )
        await response.prepare(request)
        await response.write(bytes(head))
        for _ in range(drips):
            await asyncio.sleep(0.1)
            monkeypatch.setattr(ytdlp, "PATIENCE_SECONDS", 0)  # Only now, however long yt-dlp took to start.
            await response.write(b"\0")
        return response

    url = player(site)
    site["/clip.mp4"] = drip
    job = await run_archive(admin, url)
    assert error in job.error if error else job.status == "SUCCEEDED"
    assert not [
        one for one in psutil.Process().children() if "jobs.capture.archive.media.child" in one.cmdline()
    ]
