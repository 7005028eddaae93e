import gzip
import io
import zipfile

import pytest

from app.capture.imports.ingest import take_upload
from app.capture.imports.start import start_import
from app.core.entries.models import Artifact
from app.core.jobs.models import JobKind
from app.formats.warc.walk import Cursor
from app.index.reindex import start_rebuild
from app.index.snapshots.models import Capture
from app.infra.queue.heartbeats import LiveWorker, report_alive, report_gone
from jobs.index.snapshots.reader import end_of_part, read_batch
from tests.support.raw_warc import member, raw_record, raw_response
from tests.support.workers import finished


def records():
    for n in range(45):
        url = f"http://a.test/{n}"
        request = raw_record(b"POST / HTTP/1.1\r\n\r\n", kind="request", url=url)
        response = raw_response(
            b"<p>Page %d" % n, "Content-Type: text/html", url=url, record_id=f"<urn:x:{n}>"
        )
        yield from [request, response] if n % 3 else [response, request]
    yield raw_record(
        b"", kind="revisit", url="http://a.test/0", refers_to="<urn:x:0>", date="2021-01-01T00:00:00Z"
    )


def zipped(parts):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as package:
        package.writestr("archive/a.warc", b"".join(parts[:40]))
        package.writestr("archive/b.warc.gz", b"".join(map(member, parts[40:])))
    return content.getvalue()


PACKINGS = {
    "plain": b"".join,
    "members": lambda parts: b"".join(map(member, parts)),
    "whole": lambda parts: gzip.compress(b"".join(parts)),
    "damaged": lambda parts: b"".join(member(p)[: 60 if n % 7 == 6 else None] for n, p in enumerate(parts)),
    "zipped": zipped,
}


def read(path, cursor, until=None):
    while cursor.stretches:
        batch = read_batch(path, 1000, cursor, until)
        yield from [*batch.rows, *batch.faults]
        cursor = batch.next


@pytest.mark.parametrize("size", [1, 23])
@pytest.mark.parametrize("packing", PACKINGS)
def test_the_parts_of_a_file_hold_exactly_what_the_whole_does(tmp_path, packing, size):
    (path := tmp_path / "file").write_bytes(PACKINGS[packing](list(records())))
    cursor, found = Cursor.at_start(path), []
    while end := end_of_part(path, cursor, size):
        found += read(path, cursor, end.ordinal)
        cursor = end
    assert found
    found += read(path, cursor)
    assert sorted(map(repr, found)) == sorted(map(repr, read(path, Cursor.at_start(path))))


async def test_a_split_import_gives_what_indexing_the_whole_file_does(admin, local_worker, configure, caplog):
    async def content():
        yield PACKINGS["members"](list(records()))

    caplog.set_level("INFO")
    configure(share_records=10)
    taken = await take_upload("a.warc.gz", content(), None)
    await report_alive(helper := LiveWorker("elsewhere:1", [JobKind.INDEX_FILE], lasting=True))
    try:
        job = await finished(await start_import(admin, [taken], "example"))
    finally:
        await report_gone(helper)
    assert (job.status, job.done, caplog.messages.count("share_finished")) == ("SUCCEEDED", 46, 5)
    file, split = await Artifact.get(), await Capture.all().order_by("id").values()
    assert (file.first_captured_at.year, file.last_captured_at.year) == (2020, 2021)
    assert split[-1]["original_id"] == split[0]["id"]

    configure(share_records=1000)
    assert (await finished(await start_rebuild(admin, JobKind.INDEX))).done == 46
    assert await Capture.all().order_by("id").values() == split
