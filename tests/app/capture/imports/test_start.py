import asyncio
import gzip
import json
import zipfile
from datetime import timedelta

import pytest

from app.capture.imports.discovery import find_archives
from app.capture.imports.ingest import take_files
from app.capture.imports.start import import_source_code, start_import
from app.core.entries.models import Artifact, Entry
from app.core.jobs.models import Job
from app.core.sources.models import Source
from app.index.snapshots.models import Snapshot
from app.infra.storage.store import blob_path
from tests.support.commands import Perdure
from tests.support.crawls import events, items
from tests.support.factories import FIRST_DAY, write_warc
from tests.support.site import html
from tests.support.workers import finished


def warc(file, *paths, day=0):
    write_warc(file, {path: html(path) for path in paths}, FIRST_DAY + timedelta(days=day))
    return file


async def imported(viewer, *paths, source=None):
    code = await import_source_code(viewer, source, paths[0].name)
    taken = await take_files(found for path in paths for found in find_archives(path))
    return await finished(await start_import(viewer, taken, code))


def listing(folder):
    return {path: (path.stat().st_mtime_ns, path.stat().st_nlink) for path in [folder, *folder.rglob("*")]}


async def test_an_original_is_kept_byte_for_byte_under_a_source_named_for_it(local_worker, admin, tmp_path):
    file = warc(tmp_path / "Été 2019.warc.gz", "/a", "/b")

    job = await imported(admin, file)

    assert (job.status, job.done, job.total) == ("SUCCEEDED", 2, 2)
    artifact = await Artifact.get()
    assert (artifact.path, blob_path(artifact.blob_id).read_bytes()) == (file.name, file.read_bytes())
    assert await Source.exists(id=job.source_id, code="ete-2019")
    assert await Snapshot.all().count() == 2


async def test_importing_a_file_again_adds_nothing_and_says_so(local_worker, admin, tmp_path):
    file = warc(tmp_path / "a.warc.gz", "/a")
    await imported(admin, file, source="s")
    copy = tmp_path / "renamed.warc.gz"
    copy.write_bytes(file.read_bytes())

    job = await imported(admin, copy, source="s")

    assert job.status == "SUCCEEDED"
    assert "renamed.warc.gz is already in this source" in (await events(job, "already_imported"))[0]
    assert (await Entry.all().count(), await Snapshot.all().count()) == (1, 1)
    await imported(admin, file, source="other")
    assert await Snapshot.all().count() == 2


@pytest.mark.parametrize(
    "content", [b"", b"Dear diary", gzip.compress(b"<html>")], ids=["empty", "text", "gzip"]
)
async def test_a_file_that_is_no_archive_is_refused_by_name(local_worker, admin, tmp_path, content):
    (tmp_path / "notes.warc").write_bytes(content)

    job = await imported(admin, tmp_path / "notes.warc")

    assert job.status == "FAILED"
    assert "notes.warc: It is no WARC, ARC or WACZ file" in job.error
    assert not await Source.exists(code="notes")


async def test_a_refused_file_does_not_keep_the_others_out(local_worker, admin, tmp_path):
    warc(tmp_path / "misnamed.bin", "/a")
    (tmp_path / "broken.warc.gz").write_text("Not Found")
    (tmp_path / "README.txt").write_text("Crawled in spring.")

    job = await imported(admin, tmp_path)

    assert (job.status, job.done, job.failed) == ("PARTIAL", 1, 1)
    assert list(await items(job, "FAILED")) == ["broken.warc.gz"]


async def test_a_crawl_folder_gives_every_attempts_warcs_once_and_is_only_read(local_worker, admin, tmp_path):
    crawl = tmp_path / "root" / "hc" / "20240101T000000Z__hc-20240101"
    first = warc(crawl / ".tmpab12/collections/crawl-1/archive/rec-1.warc.gz", "/a")
    warc(crawl / ".tmpcd34/collections/crawl-2/archive/rec-1.warc.gz", "/b")
    (first.parent / "empty.warc.gz").touch()
    (crawl / "warcs").mkdir()
    (crawl / "warcs/warc-000001.warc.gz").hardlink_to(first)
    outside = warc(tmp_path / "outside/secret.warc.gz", "/secret")
    (crawl / ".archive_state.json").write_text(json.dumps({"temp_dirs_host_paths": [str(outside.parent)]}))
    warc(tmp_path / "root/hc/20240201T000000Z__hc-20240201/.tmpef56/rec.warc", "/a", day=31)
    before = listing(tmp_path)

    job = await imported(admin, tmp_path / "root")

    assert job.status == "SUCCEEDED"
    assert await Artifact.all().order_by("entry__title", "id").values_list("entry__title", "path") == [
        (crawl.name, "warcs/warc-000001.warc.gz"),
        (crawl.name, ".tmpcd34/collections/crawl-2/archive/rec-1.warc.gz"),
        ("20240201T000000Z__hc-20240201", ".tmpef56/rec.warc"),
    ]
    assert listing(tmp_path) == before


def test_a_browsertrix_collections_repackaged_copies_are_left_out(tmp_path):
    part = warc(tmp_path / "docs/archive/rec-1.warc.gz", "/a")
    (tmp_path / "docs/docs_0.warc.gz").write_bytes(part.read_bytes())
    for name, member in [("docs.wacz", part), ("other.wacz", warc(tmp_path / "x.warc.gz", "/x", "/y"))]:
        with zipfile.ZipFile(tmp_path / "docs" / name, "w") as packed:
            packed.write(member, f"archive/{member.name}")

    (found,) = find_archives(tmp_path / "docs")

    assert sorted(found.files) == ["archive/rec-1.warc.gz", "other.wacz"]


async def test_an_upload_is_streamed_into_an_import(local_worker, api, tmp_path):
    content = warc(tmp_path / "a.warc.gz", "/a").read_bytes()

    async def in_pieces():
        for start in range(0, len(content), 100):
            yield content[start : start + 100]

    reply = await api.request(
        "POST", "/api/imports?source=up&name=..%2Fa.warc.gz&visibility=public", data=in_pieces()
    )

    assert reply.status == 202
    assert (await finished(await Job.get(id=reply.json["jobId"]))).status == "SUCCEEDED"
    assert await Artifact.all().values_list("path", "entry__visibility") == [("a.warc.gz", "PUBLIC")]


async def test_a_bad_upload_is_refused_and_leaves_nothing(api, tmp_path, configure, home):
    content = warc(tmp_path / "a.warc.gz", "/a").read_bytes()

    junk = await api.request("POST", "/api/imports?name=cat.jpg", data=b"JFIF")
    stranger = await api.stranger.request("POST", "/api/imports", data=content)
    configure(max_upload_bytes=100)
    large = await api.request("POST", "/api/imports", data=content)

    assert (junk.status, stranger.status, large.status) == (400, 403, 413)
    assert b"cat.jpg" in junk.body
    assert not await Job.exists()
    assert not list((home / "incoming").iterdir())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "since it is empty"),
        (b"PK\x05\x06" + bytes(18), "a zip with no WARC"),
        (b'--x\r\nContent-Disposition: form-data; name="file"\r\n\r\nWARC/1.1', "It is a form"),
    ],
)
async def test_a_refused_upload_says_what_it_was(api, content, cause):
    refusal = (await api.request("POST", "/api/imports?name=a.wacz", data=content)).json

    assert cause in refusal["detail"]
    assert ("request's body" in refusal["detail"]) == (cause == "It is a form")
    assert (refusal["code"], refusal["field"]) == ("INVALID", "file")


async def test_the_command_imports_and_reports(worker, home, tmp_path):
    file = warc(tmp_path / "a.warc.gz", "/a")

    job = await asyncio.to_thread(Perdure(home).json, "import", file, "--source", "s")

    assert (job["kind"], job["status"], job["progress"]["done"]) == ("IMPORT", "SUCCEEDED", 1)
