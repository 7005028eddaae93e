from uuid import uuid4

import pytest

from app.capture.sources.service import create_source
from app.core.accounts.viewer import STRANGER
from app.core.entries.models import Artifact, Loan
from app.core.jobs.control import retry_job
from app.core.jobs.models import Job, JobItem, JobKind
from app.index.changes.models import Change, StalePage
from app.index.documents.models import Document
from app.index.reindex import start_rebuild
from app.index.snapshots.models import Capture, Page, Snapshot
from app.index.snapshots.payload import open_payload
from app.infra.errors import Conflict, Forbidden, Invalid, NotFound
from app.infra.storage.store import blob_path
from jobs.index.snapshots import extraction
from jobs.index.snapshots.reader import BATCH_RECORDS
from tests.support.entries import response, stored_entry
from tests.support.raw_warc import raw_record
from tests.support.site import html
from tests.support.workers import finished

HOME = html("Home", "<p>Welcome to the harbour.")


async def everything():
    return [
        await model.all().order_by("id").values() for model in (Capture, Page, Snapshot, Document, Change)
    ]


async def test_every_record_is_a_capture_and_what_people_read_is_a_snapshot(admin, rebuild):
    await stored_entry(
        admin,
        [response("/", HOME), response("/?utm_source=x", HOME), response("/?page=2", HOME)],
        [response("/a.png", "png", media="image/png"), response("/gone", "", status=404)],
    )
    job = await rebuild()
    assert (job.done, job.failed, job.total) == (5, 0, 5)
    assert [len(rows) for rows in await everything()] == [5, 3, 4, 2, 0]
    assert await Snapshot.filter(document__title="Home").count() == 3
    assert not await Job.exists(parent_id=job.id) and not await StalePage.exists()


async def test_a_file_of_many_batches_is_indexed_whole(admin, rebuild):
    count = BATCH_RECORDS * 4 + 1
    await stored_entry(admin, [response(f"/{n}", html(f"Page {n % 30}")) for n in range(count)])
    assert (await rebuild()).done == count
    assert await Snapshot.filter(document_id__isnull=False).count() == count
    assert await Document.all().count() == 30


async def test_content_seen_before_is_not_extracted_again(admin, rebuild, monkeypatch):
    await stored_entry(admin, [response("/", HOME)])
    await rebuild()
    extracted, store = [], extraction.DocumentStore.store
    monkeypatch.setattr(
        extraction.DocumentStore, "store", lambda self, rows: extracted.extend(rows) or store(self, rows)
    )
    await stored_entry(admin, [response("/copy", HOME, 2), response("/new", html("New"), 2)], source="b")
    await rebuild()
    assert [row.title for row in extracted] == ["New"]


async def test_indexing_again_changes_nothing_and_ids_survive_a_rebuild(admin, rebuild):
    await stored_entry(admin, [response("/", HOME), response("/same", HOME, kind="revisit")])
    await stored_entry(admin, [response("/", html("Home", "<p>Closed."), 2), response("/new", HOME, 2)])
    await rebuild()
    before = await everything()
    assert all(before)
    await rebuild()
    assert await everything() == before

    def cited(model):
        return model.all().order_by("id").values_list("id", "url", "captured_at")

    ids = [await cited(Snapshot), await cited(Change)]
    for model in (Page, Capture, Document):
        await model.all().delete()
    await rebuild()
    assert [await cited(Snapshot), await cited(Change)] == ids


async def test_a_job_covers_one_entry_one_source_or_everything(admin, rebuild):
    first, *_ = [await stored_entry(admin, [response("/", HOME)], source=code) for code in "aab"]
    for scope, count in [({"entry_id": first.id}, 1), ({"source_code": "a"}, 2), ({}, 3)]:
        assert (await rebuild(**scope)).done == await Snapshot.all().count() == count


async def test_a_rebuild_is_checked_before_it_is_queued(admin):
    await create_source(admin, {"code": "off", "enabled": False})
    for error, viewer, scope in [
        (Forbidden, STRANGER, {}),
        (NotFound, admin, {"source_code": ""}),
        (NotFound, admin, {"entry_id": uuid4()}),
        (Invalid, admin, {"source_code": "off", "entry_id": uuid4()}),
        (Conflict, admin, {"source_code": "off"}),
    ]:
        with pytest.raises(error):
            await start_rebuild(viewer, JobKind.INDEX, **scope)
    assert not await Job.exists()


async def test_a_revisit_gets_the_content_of_an_original_that_arrives_later(admin, rebuild):
    borrower = await stored_entry(admin, [response("/", HOME, 2, kind="revisit")])
    job = await rebuild(status="PARTIAL")
    assert (job.done, job.failed, job.total) == (0, 1, 1) and "original is not in the archive" in job.error

    lender = await stored_entry(admin, [response("/", HOME)])
    await rebuild(entry_id=lender.id)
    assert await Snapshot.filter(document__title="Home").count() == 2
    assert await Loan.all().values_list("entry_id", "lender_id") == [(borrower.id, lender.id)]
    payload = await open_payload(await Capture.get(entry_id=borrower.id))
    assert b"".join([chunk async for chunk in payload.chunks]) == HOME.encode()


async def test_one_bad_record_is_reported_and_the_rest_are_indexed(admin, rebuild):
    undated = raw_record(b"HTTP/1.1 200 OK\r\n\r\n", url="http://a.test/bad", date="yesterday")
    await stored_entry(admin, [response("/", HOME), undated, response("/nul", html("a\0b"))])
    job = await rebuild(status="PARTIAL")
    assert (job.done, job.failed, job.total, await Snapshot.all().count()) == (2, 1, 3, 2)
    assert "http://a.test/bad" in (await JobItem.get(job_id=job.id)).locator


async def test_a_missing_file_fails_the_job_until_it_is_restored(admin, rebuild):
    await stored_entry(admin, [response("/", HOME)], [response("/other", HOME)])
    file = blob_path((await Artifact.get(path="0.warc.gz")).blob_id)
    aside = file.rename(file.with_name("aside"))
    job = await rebuild(status="FAILED")
    assert "0.warc.gz is missing" in job.error and await Snapshot.all().count() == 1
    aside.rename(file)
    job = await finished(await retry_job(admin, job.id))
    assert (job.status, job.done, await Snapshot.all().count()) == ("SUCCEEDED", 2, 2)
