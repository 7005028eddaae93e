import gzip
import os
import shlex
import sys

import pytest
from aiohttp import web

from app.access.zim.contents import Contents
from app.access.zim.start import start_zim
from app.capture.archive.start import start_archive
from app.capture.imports.discovery import find_archives
from app.capture.imports.ingest import take_files
from app.capture.imports.start import start_import
from app.core.entries.models import Artifact, ArtifactRole, Entry
from app.core.jobs.control import cancel_job
from app.core.visibility import Visibility
from app.formats.ocfl.root import StorageRoot
from app.index.snapshots.models import Capture
from app.infra.errors import Conflict, Invalid
from app.infra.storage.store import blob_path
from app.preservation.replica.start import start_replication
from tests.support.crawls import crawl, events, items
from tests.support.entries import response
from tests.support.factories import make_entry, make_user
from tests.support.families import plain_entry
from tests.support.outside import tool
from tests.support.site import html, redirect, reply
from tests.support.workers import finished, until
from tests.support.zims import zim_of

pytestmark = pytest.mark.usefixtures("local_worker")
START = "mutation($input: ZimStartInput!) { zimStart(input: $input) { job { id } errors { code field } } }"


@pytest.fixture
def command(configure):
    return lambda *words: configure(warc2zim_command=shlex.join(map(str, words)))


@pytest.fixture
async def take_in(admin, tmp_path):
    async def take(*records, visibility=Visibility.PRIVATE):
        (file := tmp_path / f"{await Entry.all().count()}.warc").write_bytes(b"".join(records))
        job = await finished(
            await start_import(admin, await take_files(list(find_archives(file)), lambda _: None), "a")
        )
        await Entry.filter(job_id=job.id).update(visibility=visibility)
        return await Entry.get(job_id=job.id)

    return take


def cached(request):
    if request.headers.get("If-None-Match"):
        return web.Response(status=304)
    return reply(html("Cached", "<p>Rivers"), ETag='"1"')(request)


async def test_a_recrawl_gives_a_whole_zim_that_is_replaced_and_replicated(
    admin, site, command, configure, tmp_path
):
    command(tool("warc2zim", "warc2zim"))
    configure(allowed_networks="127.0.0.1/32")  # So that a download of the icon would show.
    title = "A title that is far too long for any ZIM to have"
    site["/"] = redirect("/home", 303)
    site["/home"] = html(title, '<link rel="icon" href="/lost.ico">', ["/cached", "/zipped", "/news", "/404"])
    site["/cached"] = cached
    site["/zipped"] = reply(
        gzip.compress("<p>Жук".encode("koi8-r"), mtime=0),
        media="text/html; charset=koi8-r",
        Content_Encoding="gzip",
    )
    site["/news"] = html("News", "<p>Old")
    first = await crawl(admin, site.url)
    assert not await Artifact.exists(role=ArtifactRole.ZIM)
    site["/news"] = html("News", "<p>Fresh")
    second = await crawl(admin, site.url, zim=True)
    assert (first.status, second.status) == ("SUCCEEDED", "SUCCEEDED"), second.error
    entry = await Entry.get(job_id=second.id)
    assert await Capture.filter(entry_id=entry.id, is_revisit=True).count() >= 3

    zim = await zim_of(entry)
    assert (zim["home"], zim["Title"]) == ("127.0.0.1/home", "A title that is far too long…")
    for path, text in {"": title, "cached": "Rivers", "zipped": "Жук", "news": "Fresh"}.items():
        assert text in zim["pages"][f"127.0.0.1/{path}"]
    assert "127.0.0.1/404" not in zim["pages"]

    earlier, asked = await Artifact.get(role=ArtifactRole.ZIM), len(site.requests)
    typed = {"title": "--help", "description": "-v {period} $HOME\n<b>", "home": f"{site.url}/news"}
    job = await finished(await start_zim(admin, entry.id, typed))
    assert (job.status, job.done, job.total) == ("SUCCEEDED", 5, 5), job.error
    zim = await zim_of(entry)
    assert (zim["home"], zim["Title"], zim["Description"]) == (
        "127.0.0.1/news",
        "--help",
        "-v {period} $HOME <b>",
    )
    assert len(site.requests) == asked
    assert not blob_path(earlier.blob_id).exists()

    assert (await finished(await start_replication(admin, tmp_path / "copy"))).status == "SUCCEEDED"
    (copied,) = StorageRoot(tmp_path / "copy").path.rglob("*.zim")
    assert copied.read_bytes() == blob_path((await Artifact.get(role=ArtifactRole.ZIM)).blob_id).read_bytes()


async def test_an_import_is_built_in_a_container_with_no_network(admin, take_in, docker_engine):
    docker_engine.programs["warc2zim"] = [str(tool("warc2zim", "warc2zim"))]
    await take_in(response("/secret", "<p>private"))
    entry = await take_in(
        response("/deep/page", "<p>deep"),
        response("/", ""),
        response("/a", "<p>newer", 9),
        response("/a", "<p>older", 2),
        response("/a", "<p>gone", 12, status=404),
        response("/secret", "<p>private", 5, kind="revisit"),
        response("/orphan", "<p>unknown", 5, kind="revisit"),
        visibility=Visibility.PUBLIC,
    )
    job = await finished(await start_zim(admin, entry.id))
    assert job.status == "PARTIAL", job.error
    assert set(await items(job, "FAILED")) == {"http://a.test/secret", "http://a.test/orphan"}
    zim = await zim_of(entry)
    assert {path for path in zim["pages"] if path.startswith("a.test")} == {"a.test/a", "a.test/deep/page"}
    assert "newer" in zim["pages"][zim["home"]]
    (container,) = docker_engine.ran("warc2zim")
    assert container.config["HostConfig"]["NetworkMode"] == "none"
    assert not docker_engine.containers


async def test_a_page_opens_at_itself_and_errors_alone_make_no_zim(admin, site, take_in):
    site["/short"], site["/a/long/way"] = redirect("/a/long/way"), html("Page", '<iframe src="/f"></iframe>')
    site["/f"] = html("Frame")
    job = await finished(await start_archive(admin, [f"{site.url}/short"], options={"allow_private": True}))
    assert (
        await (await Contents.of(await Entry.get(job_id=job.id))).home(None)
    ).url == f"{site.url}/a/long/way"
    job = await finished(await start_zim(admin, (await take_in(response("/", "no", status=500))).id))
    assert (job.status, "holds no page" in job.error) == ("FAILED", True)


async def test_no_way_to_build_is_one_sentence_and_spares_the_crawl(admin, site, command):
    site["/"] = html("Home")
    crawled = await crawl(admin, site.url, zim=True)
    assert (crawled.status, len(await events(crawled, "zim_failed"))) == ("PARTIAL", 1)
    entry = await Entry.get(job_id=crawled.id)
    job = await finished(await start_zim(admin, entry.id))
    assert (job.status, job.retries, ". " in job.error) == ("FAILED", 0, False)
    assert all(name in job.error for name in ("PERDURE_WARC2ZIM_COMMAND", "PERDURE_DOCKER_HOST"))
    for words, said in (
        (["/nowhere/warc2zim"], "cannot be started"),
        ([sys.executable, "-c", "exit('no cairo')"], "status 1 and no ZIM: no cairo."),
    ):
        command(*words)
        assert said in (await finished(await start_zim(admin, entry.id))).error


async def test_the_command_meets_the_guard_sees_no_setting_and_is_killed_by_a_cancel(
    admin, site, command, tmp_path
):
    script = f"""
import os, pathlib, time, urllib.request
assert not any(name.startswith("PERDURE_") for name in os.environ)
try:
    urllib.request.urlopen({site.url!r})
except urllib.error.HTTPError as refusal:
    assert refusal.code == 502
    pathlib.Path({str(tmp_path)!r}, f"{{os.getpid()}}.pid").touch()
    time.sleep(60)
"""
    command(sys.executable, "-c", script)
    entry = await make_entry({"/": "<title>Fees</title>"})
    job = await start_zim(admin, entry.id)

    async def started():
        return list(tmp_path.glob("*.pid"))

    await until(started)
    assert (await start_zim(admin, entry.id)).id == job.id
    with pytest.raises(Conflict, match="is building"):
        await start_zim(admin, entry.id, {"title": "Another"})
    await cancel_job(admin, job.id)
    assert ((await finished(job)).status, site.requests) == ("CANCELLED", [])
    with pytest.raises(ProcessLookupError):
        os.kill(int((await started())[0].stem), 0)


async def test_refusals_name_their_field(admin, api):
    entry = await make_entry({"/": "<title>Fees</title>"}, owner=await make_user())
    for field, value in (
        ("title", "x" * 31),
        ("description", "x" * 81),
        ("home", "http://a.test/no"),
        ("entry", "7"),
    ):
        answer = await api(START, input={"entry": str(entry.id), field: value})
        assert answer["zimStart"] == {"job": None, "errors": [{"code": Invalid.code, "field": field}]}
    with pytest.raises(Conflict, match="no web archive"):
        await start_zim(admin, (await plain_entry(admin, "A file")).id)
