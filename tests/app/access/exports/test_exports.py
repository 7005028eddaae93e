import gzip
import hashlib
import io
import json
import subprocess
from zipfile import ZIP_STORED, ZipFile

import aiohttp
import pytest
from hypothesis import given
from hypothesis import strategies as st
from warcio.archiveiterator import ArchiveIterator
from yarl import URL

from app.access.exports import folder, pywb, wacz
from app.access.exports.formats import export
from app.access.exports.output import atomic_output
from app.access.exports.selection import select_entry, select_source
from app.capture.imports.discovery import find_archives
from app.capture.imports.ingest import take_files
from app.capture.imports.start import start_import
from app.core.entries.models import Entry
from app.core.visibility import Visibility
from app.formats.wacz.cdxj import SortedLines
from app.index.snapshots.models import Capture, Snapshot
from app.index.snapshots.payload import open_payload
from app.infra.errors import Conflict
from app.infra.parsers.pool import ParserPool
from app.infra.storage.store import blob_path
from jobs.kinds import KINDS
from tests.support.commands import Perdure
from tests.support.deleting import delete
from tests.support.entries import response
from tests.support.factories import make_entry, make_user, open_to_strangers
from tests.support.in_process import working
from tests.support.outside import running_pywb, tool
from tests.support.raw_warc import member, raw_record, raw_response
from tests.support.workers import finished

ZIPPED = gzip.compress(b"<p>zipped", mtime=0)
CHUNKED = b"%x\r\n%s\r\n0\r\n\r\n" % (len(ZIPPED), ZIPPED)
DIGEST = f"sha256:{hashlib.sha256(ZIPPED).hexdigest()}"
ODD_PATHS = ["/caf%C3%A9/?b=%2F&a-b=1&a=2", "/a%7Eb,c%2Cd", "/long?q=" + "x" * 1500]
REQUEST = raw_record(
    b"GET /plain HTTP/1.1\r\n\r\n", kind="request", url="http://a.test/plain", date="2020-01-01T00:00:00Z"
)
FIRST = [
    REQUEST,
    response("/plain", "<p>plain"),
    response("/gone", "<p>gone", status=404),
    response("/unlent", "<p>unlent"),
    raw_response(
        CHUNKED,
        "Content-Type: text/html",
        "Content-Encoding: gzip",
        "Transfer-Encoding: chunked",
        "Set-Cookie: unlent=1",
        url="http://a.test/zipped",
        payload_digest=DIGEST,
    ),
]
SECOND = [
    response("/plain", "<p>plain", 5, status=304, kind="revisit"),
    response("/alias", "<p>plain", 5, kind="revisit"),
    response("/gone", "<p>gone", 5, status=404, kind="revisit"),
    raw_record(
        b"", kind="revisit", url="http://a.test/zipped", date="2020-01-05T00:00:00Z", payload_digest=DIGEST
    ),
    *(response(path, "<p>odd", 5) for path in ODD_PATHS),
]
OLD = b"HTTP/1.0 200 OK\r\nContent-Type: text/html\r\n\r\n<p>old"
ARC = b"filedesc://old.arc 0.0.0.0 19990101000000 text/plain 9\n1 0 Test\n\n"
ARC += b"http://a.test/old 192.0.2.1 19990101000000 text/html %d\n%s\n" % (len(OLD), OLD)


@pytest.fixture
async def take_in(admin, tmp_path):
    async def take(name, data, source="a"):
        (tmp_path / name).write_bytes(data)
        taken = await take_files(list(find_archives(tmp_path / name)), lambda _: None)
        job = await finished(await start_import(admin, taken, source))
        assert job.status == "SUCCEEDED", job.error
        return await Entry.get(job_id=job.id)

    async with ParserPool(1) as parsers, working(KINDS, parsers):
        yield take


@pytest.fixture
async def borrower(take_in):
    await take_in("old.arc", ARC)
    await take_in("first.warc.gz", b"".join(map(member, FIRST)))
    return await take_in("second.warc.gz", gzip.compress(b"".join(SECOND)))


async def snapshots(entry_ids):
    found = []
    for snapshot in await Snapshot.filter(entry_id__in=entry_ids):
        payload = await open_payload(await Capture.get(id=snapshot.id))
        body = b"".join([chunk async for chunk in payload.chunks])
        found.append((snapshot.url, snapshot.captured_at, snapshot.status_code, body, snapshot.media_type))
    return sorted(found)


def warc_in(package):
    return ZipFile(io.BytesIO(package)).read("archive/data.warc.gz")


async def test_pywb_replays_every_snapshot_at_its_link(admin, borrower, api, configure, tmp_path):
    for name, selection in (
        ("a", await select_source(admin, "a")),
        ("entry", await select_entry(admin, borrower.id)),
    ):
        made = await export(selection, pywb, str(tmp_path / name))
        if name == "entry":
            made.rename(tmp_path / "a/collections/entry")
    query = "{ snapshots { nodes { externalReplayUrl statusCode rawUrl entry { id } } } }"
    assert {node["externalReplayUrl"] for node in (await api(query))["snapshots"]["nodes"]} == {None}
    with running_pywb(tmp_path / "a") as base:
        configure(replay_base_url=f"{base}/")
        nodes = (await api(query))["snapshots"]["nodes"]
        assert len(nodes) == 12
        async with aiohttp.ClientSession() as session:
            for node in nodes:
                expected = (node["statusCode"], (await api.get(node["rawUrl"])).body)
                links = [node["externalReplayUrl"].replace("/http://a.test", "id_/http://a.test")]
                if node["entry"]["id"] == str(borrower.id):
                    links.append(links[0].replace("/a/", "/entry/", 1))
                for link in links:
                    async with session.get(URL(link, encoded=True), allow_redirects=False) as reply:
                        assert (reply.status, await reply.read()) == expected, link


async def test_a_wacz_validates_and_imports_as_the_same_snapshots(admin, borrower, take_in, api, tmp_path):
    links = await api("Exports", entry=str(borrower.id), source="a")
    lent, whole = [(await api.get(links[kind]["waczUrl"])).body for kind in ("entry", "source")]
    assert b"unlent" not in gzip.decompress(warc_in(lent))
    assert all(member(record) in warc_in(whole) for record in FIRST)
    kinds = [record.rec_type for record in ArchiveIterator(io.BytesIO(warc_in(whole)))]
    assert kinds.count("revisit") == 3
    package = ZipFile(io.BytesIO(whole))
    assert {info.compress_type for info in package.infolist()} == {ZIP_STORED}
    assert len(package.read("pages/pages.jsonl").splitlines()) == 1 + 12

    everything = await snapshots((await select_source(admin, "a")).entry_ids)
    assert await snapshots([(await take_in("whole.wacz", whole, "b")).id]) == everything
    assert await snapshots([(await take_in("lent.wacz", lent, "c")).id]) == await snapshots([borrower.id])
    command = [tool("wacz", "wacz"), "validate", "-f", tmp_path / "whole.wacz"]
    verdict = subprocess.run(command, capture_output=True, text=True)
    assert verdict.returncode == 0, verdict.stdout + verdict.stderr


async def test_a_download_holds_only_what_its_viewer_may_read(api):
    entries = {kind: await make_entry({"/": f"<p>{kind} words"}, visibility=kind) for kind in Visibility}
    reader = await api.signed_in(await make_user())
    for entry in entries.values():
        assert (await api.stranger.get(f"/exports/entries/{entry.id}/wacz")).status == 404
        reply = await reader.get(f"/exports/entries/{entry.id}/wacz")
        assert reply.status == (404 if entry.visibility is Visibility.PRIVATE else 200)
    await open_to_strangers(content=False)
    assert (await api.stranger.get("/exports/sources/example/wacz")).status == 404
    text = gzip.decompress(warc_in((await reader.get("/exports/sources/example/wacz")).body)).decode()
    assert [kind for kind in Visibility if f"{kind} words" in text] == [Visibility.PUBLIC]


async def test_a_revisit_does_not_carry_a_private_original_out(borrower, api):
    await Entry.filter(id=borrower.id).update(visibility=Visibility.PUBLIC)
    reader = await api.signed_in(await make_user())
    text = gzip.decompress(warc_in((await reader.get(f"/exports/entries/{borrower.id}/wacz")).body))
    assert (b"<p>odd" in text, b"<p>plain" in text) == (True, False)


@pytest.mark.parametrize("form", [wacz, pywb])
async def test_an_export_is_replaced_only_on_request_and_only_by_a_whole_one(admin, tmp_path, form):
    await make_entry({"/": "<p>one"})

    def files():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    class Failing:
        target = form.target

        async def write(selection, path):
            await form.write(selection, path)
            raise RuntimeError

    await export(await select_source(admin, "example"), form, str(tmp_path))
    before, selection = files(), await select_source(admin, "example")
    with pytest.raises(Conflict, match="--overwrite"):
        await export(selection, form, str(tmp_path))
    with pytest.raises(RuntimeError):
        await export(selection, Failing, str(tmp_path), overwrite=True)
    assert files() == before
    await export(selection, form, str(tmp_path), overwrite=True)
    assert files().keys() == before.keys()
    assert files() != before


async def test_overwriting_spares_files_that_others_added_to_a_collection(admin, tmp_path):
    await make_entry({"/": "<p>one"})
    selection = await select_source(admin, "example")
    theirs = await export(selection, pywb, str(tmp_path)) / "archive/theirs.warc"
    theirs.touch()
    with pytest.raises(Conflict, match=r"theirs\.warc"):
        await export(selection, pywb, str(tmp_path), overwrite=True)
    assert theirs.exists()


async def test_the_command_names_a_damaged_record_and_exports_the_rest(admin, home, tmp_path):
    await make_entry({"/rotten": "<p>one", "/sound": "<p>two"})
    rotten = await Capture.get(url__endswith="/rotten")
    with blob_path(rotten.file).open("r+b") as file:
        file.seek(rotten.offset + rotten.length - 20)
        file.write(bytes(10))
    result = Perdure(home).json("export", "--source", "example", "-o", f"{tmp_path}/new/", status=3)
    assert result == {"path": str(tmp_path / "new/example.wacz"), "captures": 1, "omitted": 1, "damaged": 1}
    assert json.loads(ZipFile(result["path"]).read("logs/omitted.jsonl"))["what"] == rotten.url


@given(st.lists(st.text("ab é", max_size=5)))
def test_lines_sorted_on_disk_come_back_in_order(tmp_path_factory, texts):
    lines = [f"{text}\n".encode() for text in texts]
    index = SortedLines(tmp_path_factory.mktemp("runs"), run_bytes=12)
    for line in lines:
        index.add(line)
    assert list(index) == sorted(lines)


def test_a_folder_never_replaces_a_file(tmp_path):
    (target := tmp_path / "notes").write_text("mine")
    with pytest.raises(Conflict, match="is a file"), atomic_output(target, overwrite=True) as new:
        new.mkdir()
    assert target.read_text() == "mine"


@pytest.mark.parametrize("stream", [wacz.stream, folder.zipped])
@pytest.mark.parametrize("mishap", ["deleted", "hidden"])
async def test_an_export_breaks_off_when_its_entry_goes(admin, local_worker, stream, mishap):
    entry = await make_entry({"/": "<p>one"}, visibility=Visibility.PUBLIC)
    chunks = stream(await select_entry(admin if mishap == "deleted" else await make_user(), entry.id))
    await anext(chunks)
    if mishap == "deleted":
        await delete(admin, entry)
    else:
        await Entry.filter(id=entry.id).update(visibility=Visibility.PRIVATE)
    with pytest.raises(Conflict, match="deleted or hidden"):
        async for _ in chunks:
            pass
