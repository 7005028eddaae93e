"""A deletion never breaks another entry, nor a job that runs beside it."""

import asyncio
import gzip
import os
from io import BytesIO
from zipfile import ZipFile

import pytest
from tortoise.transactions import in_transaction

from app.core.entries.creation import add_artifact
from app.core.entries.garbage import sweep_store
from app.core.entries.models import Artifact, ArtifactRole, Entry, Loan
from app.core.jobs.models import Job, JobKind, JobStatus
from app.core.visibility import Access, Visibility, visible
from app.index.reindex import start_rebuild
from app.index.snapshots.models import Capture, Snapshot
from app.index.snapshots.payload import open_payload
from app.infra.db.sql import fetch, fetch_value
from app.infra.storage.models import Blob
from app.infra.storage.store import blob_path, keep
from jobs.capture.crawl.commits import Committer
from jobs.index.snapshots import file as indexing
from tests.support.crawls import begin_crawl, crawl
from tests.support.deleting import delete
from tests.support.entries import response, stored_entry
from tests.support.factories import make_user
from tests.support.workers import finished, until

BODY = "<p>Otters hold hands</p>"


async def reindex(admin, entry):
    job = await finished(await start_rebuild(admin, JobKind.INDEX, entry_id=entry.id))
    assert job.status is JobStatus.SUCCEEDED, job.error


async def indexed(admin, *records, owner=None):
    entry = await stored_entry(owner or admin, records)
    await reindex(admin, entry)
    return entry


async def shown(entry):
    snapshot = await Snapshot.get(entry_id=entry.id, status_code=200, document_id__isnull=False)
    payload = await open_payload(await Capture.get(id=snapshot.id))
    return b"".join([chunk async for chunk in payload.chunks]).decode()


async def test_borrowed_bytes_outlive_the_lender_until_the_last_borrower_goes(admin, local_worker, api):
    lender = await indexed(admin, response("/", BODY))
    file = blob_path((await Artifact.get()).blob_id)
    one, two = [await indexed(admin, response("/", BODY, day, kind="revisit")) for day in (2, 3)]
    await delete(admin, lender)
    assert await shown(one) == BODY
    await reindex(admin, one)
    assert await shown(one) == BODY
    await delete(admin, one)
    # As after a restore, which brings back nothing derived.
    for table in ("snapshot", "capture", "lent_record", "document"):
        await fetch(f"DELETE FROM {table}")
    await Loan.all().update(read_by=None)
    await reindex(admin, two)
    assert await shown(two) == BODY
    with ZipFile(BytesIO((await api.get(f"/exports/entries/{two.id}/wacz")).body)) as wacz:
        assert BODY.encode() in gzip.decompress(wacz.read("archive/data.warc.gz"))
    await delete(admin, two)
    assert not (file.exists() or await Blob.exists() or await fetch("SELECT 1 FROM lent_record"))


@pytest.mark.parametrize("visibility", [Visibility.PRIVATE, Visibility.PUBLIC])
async def test_the_same_people_see_what_was_borrowed(admin, local_worker, visibility):
    owner, other = await make_user("owner"), await make_user("other")
    lender = await indexed(admin, response("/", BODY), owner=owner)
    borrower = await indexed(admin, response("/", BODY, 2, kind="revisit"), owner=owner)
    await Entry.filter(id=lender.id).update(visibility=visibility)
    await Entry.filter(id=borrower.id).update(visibility=Visibility.PUBLIC)
    await delete(owner, lender)
    for _ in ("as left", "indexed again"):
        seen = [await visible(Snapshot, viewer, Access.CONTENT).count() for viewer in (owner, other)]
        assert seen == [1, visibility is Visibility.PUBLIC]
        await reindex(admin, borrower)


async def test_a_crawl_that_is_about_to_borrow_keeps_the_file(admin, local_worker, site, monkeypatch):
    site["/"] = BODY + "<p>They float on their backs.</p>" * 100
    lender = await Entry.get(job_id=(await crawl(admin, site.url + "/")).id)
    commit, waiting, go = Committer.commit, asyncio.Event(), asyncio.Event()

    async def commit_late(self, **options):
        if any(outcome.borrowing for _, outcome in self.visits):
            waiting.set()
            await go.wait()
        return await commit(self, **options)

    monkeypatch.setattr(Committer, "commit", commit_late)
    job = await begin_crawl(admin, site.url + "/")
    await waiting.wait()
    await delete(admin, lender)
    go.set()
    job = await finished(job)
    await sweep_store()
    assert (job.status, job.retries) == (JobStatus.SUCCEEDED, 0), job.error
    assert await Loan.exists(lender_id=lender.id)
    assert BODY in await shown(await Entry.get(job_id=job.id))


async def test_indexing_looks_again_for_a_document_that_is_deleted_under_it(admin, local_worker, monkeypatch):
    first = await indexed(admin, response("/", BODY))
    real = indexing.resolve_revisits

    async def delete_meanwhile(*arguments, **options):
        monkeypatch.setattr(indexing, "resolve_revisits", real)
        await delete(admin, first)
        return await real(*arguments, **options)

    monkeypatch.setattr(indexing, "resolve_revisits", delete_meanwhile)
    assert await shown(await indexed(admin, response("/", BODY, 2))) == BODY
    assert await fetch("SELECT 1 FROM word WHERE word = 'otters'")
    assert not await Job.exists(retries__gt=0)


async def test_a_reindex_passes_over_an_entry_that_is_deleted_under_it(admin, local_worker, monkeypatch):
    entry, real = await indexed(admin, response("/", BODY)), indexing.resolve_revisits

    async def delete_meanwhile(*arguments, **options):
        await delete(admin, entry)
        return await real(*arguments, **options)

    monkeypatch.setattr(indexing, "resolve_revisits", delete_meanwhile)
    await reindex(admin, entry)
    assert not await Capture.exists()


async def attach(entry, stored):
    await add_artifact(entry.id, stored, role=ArtifactRole.PRIMARY_MEDIA, path="film", media_type="video/mp4")


@pytest.fixture
def film(archive, home):
    (home / "film").unlink(missing_ok=True)
    (home / "film").write_bytes(b"a film")
    return home / "film"


async def test_bytes_that_wait_for_their_row_are_not_freed(admin, local_worker, film):
    going, staying = await stored_entry(admin), await stored_entry(admin)
    await attach(going, keep(film))
    stored = keep(film)
    await delete(admin, going)
    await attach(staying, stored)
    await sweep_store()
    assert blob_path(stored.sha256).read_bytes() == b"a film"


async def test_a_row_that_is_not_yet_committed_keeps_its_bytes(admin, film):
    entry, stored = await stored_entry(admin), keep(film)
    written, go = asyncio.Event(), asyncio.Event()

    async def write():
        async with in_transaction():
            await attach(entry, stored)
            written.set()
            await go.wait()

    async def sweep_waits():
        return await fetch_value("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND NOT granted")

    writer = asyncio.create_task(write())
    await written.wait()
    sweep = asyncio.create_task(sweep_store())
    try:
        await until(sweep_waits, 5)
    finally:
        go.set()
        await asyncio.gather(writer, sweep)
    assert blob_path(stored.sha256).exists()


async def test_an_orphan_goes_after_its_grace_and_an_unknown_file_never(film, home):
    orphan = blob_path(keep(film).sha256)
    unknown = orphan.with_name(orphan.name[:4] + "0" * 60)
    unknown.touch()
    await sweep_store()
    assert orphan.exists()
    for path in (unknown, *(home / "claims").rglob("*.open")):
        os.utime(path, (0, 0))
    await sweep_store()
    assert (orphan.exists(), unknown.exists()) == (False, True)
