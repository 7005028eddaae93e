"""Replication on request, and by itself."""

import json
import shutil
from uuid import uuid4

import ocfl
import pytest
from tortoise.transactions import in_transaction

from app.core.accounts.models import User
from app.core.accounts.users import create_user
from app.core.entries.models import Entry, Loan
from app.core.jobs.cleanup import clean_up_job
from app.core.jobs.models import Job, JobItem, JobKind, JobStatus
from app.core.sources.models import Source
from app.core.taxonomy.models import Filing, TaxonomyNode
from app.core.visibility import Visibility
from app.formats.ocfl.errors import NoRoot
from app.formats.ocfl.inventory import current_inventory
from app.formats.ocfl.root import StorageRoot
from app.infra.db.sql import fetch
from app.infra.errors import Conflict, Invalid
from app.infra.storage.store import blob_path
from app.operations.doctor import _replica
from app.preservation.replica import outbox
from app.preservation.replica.format import INSTANCE_ID, object_id_of
from app.preservation.replica.models import KnownArchive, PendingChange, Replica
from app.preservation.replica.start import forget_replica, replicate_due, start_replication
from app.preservation.replica.status import replica_status
from app.preservation.replica.sync import copy_object
from jobs.worker import process
from tests.support.deleting import delete
from tests.support.failed_records import make_failed_record
from tests.support.families import add_file, plain_entry
from tests.support.workers import finished, until


@pytest.fixture(autouse=True)
def brisk(monkeypatch):
    monkeypatch.setattr(process, "SWEEP_SECONDS", 0.05)


@pytest.fixture
def root(tmp_path):
    return StorageRoot(tmp_path / "copy")


async def replicate(admin, root, status=JobStatus.SUCCEEDED, **options):
    job = await finished(await start_replication(admin, root.path, **options))
    assert job.status is status, job.error
    return job


def held(root, entry=None):
    folder = root.folder_of(object_id_of(entry.id) if entry else INSTANCE_ID)
    inventory = current_inventory(folder)
    return {path: inventory.content_file(folder, one).read_bytes() for path, one in inventory.files().items()}


def described(root, entry):
    return json.loads(held(root, entry)["entry.json"])["entries"]


def listing(root):
    return {file: file.stat().st_mtime_ns for file in root.path.rglob("*")}


def assert_valid(root):
    for folder in root.object_folders():
        passed, validator = ocfl.Object().validate(objdir=str(folder), log_warnings=True, check_digests=True)
        assert (passed, validator.log.codes) == (True, {})


async def caught_up():
    async def is_idle():
        busy = Job.filter(kind=JobKind.REPLICATE, finished_at__isnull=True)
        return not await PendingChange.exists() and not await busy.exists()

    await until(is_idle, 15)


async def pending():
    keys = set(await PendingChange.all().values_list("entry_id", flat=True))
    await PendingChange.all().delete()
    return keys


async def remember(root):
    await Replica.create(path=str(StorageRoot.open_or_create(root.path).path))


async def test_an_object_holds_its_family_and_is_written_once(admin, local_worker, root):
    lender, entry = await plain_entry(admin, "Lender"), await plain_entry(admin, "List")
    child = await plain_entry(admin, "Child", entry)
    lent = await add_file(lender, "a.warc", b"lent")
    await add_file(entry, "entry.json", b"own")
    await add_file(child, "clips/é.mp4", b"clip")
    await Loan.create(entry=entry, lender_id=lender.id, blob_id=lent.blob_id, witnessed=True)
    await make_failed_record(entry)
    await JobItem.create(job_id=entry.job_id, key=uuid4(), locator="http://a.test/done", status="DONE")
    await replicate(admin, root)

    files = held(root, entry)
    assert files["files/entry.json"] == b"own"
    assert files[f"children/{child.id}/clips/é.mp4"] == b"clip"
    assert json.loads(files["job/items.jsonl"])["locator"] == "http://a.test/done"
    assert json.loads(files["failed-records.jsonl"])["status"] == "OPEN"
    assert [one["title"] for one in described(root, entry)] == ["List", "Child"]
    before = listing(root)
    await clean_up_job(admin, entry.job_id)
    await replicate(admin, root)
    assert listing(root) == before

    await delete(admin, lender)
    await caught_up()
    assert held(root, lender) == {}
    (loan,) = described(root, entry)[0]["loans"]
    assert (loan["objects"][0], loan["lender_visibility"]) == (object_id_of(lender.id), "PRIVATE")
    assert b"lent" not in held(root, entry).values()
    assert_valid(root)


async def test_a_job_of_many_entries_gives_each_its_own_items(admin, local_worker, root):
    entry = await plain_entry(admin, "One")
    jobs = Job.filter(id=entry.job_id)
    await jobs.update(kind=JobKind.ARCHIVE, options={"requested": 2})
    own = await JobItem.create(job_id=entry.job_id, key=uuid4(), locator="list", entry_id=entry.id)
    await JobItem.create(job_id=entry.job_id, key=uuid4(), locator="gone", parent_id=own.id, status="FAILED")
    await replicate(admin, root)
    before = listing(root)
    await JobItem.create(job_id=entry.job_id, key=uuid4(), locator="other")
    await jobs.update(done=2)
    await replicate(admin, root)
    assert listing(root) == before
    items = map(json.loads, held(root, entry)["job/items.jsonl"].splitlines())
    assert [item["locator"] for item in items] == ["list", "gone"]


async def test_no_secret_is_copied(admin, local_worker, root):
    user = await create_user(admin, {"username": "ada"}, "correct horse")
    hook = {"url": "https://a.test/hush", "secret": "hush"}
    await Source.create(code="news", name="News", credentials={"cookies": {"id": "hush"}}, webhook=hook)
    await replicate(admin, root)
    text = held(root)["instance.json"].decode()
    assert '"ada"' in text
    assert '"news"' in text
    assert "hush" not in text
    assert user.password_hash not in text


async def test_a_damaged_file_fails_its_object_alone(admin, local_worker, root):
    entries = [await plain_entry(admin, str(number)) for number in range(18)]
    blob = blob_path((await add_file(entries[0], "a.txt", b"sound")).blob_id)
    blob.write_bytes(b"rotten")
    job = await replicate(admin, root, JobStatus.PARTIAL)
    assert (job.done, job.failed, job.total) == (18, 1, 19)
    status = await replica_status()
    assert (status.pending, status.last_success_at) == (1, None)
    assert "a.txt" in status.last_error
    assert await outbox.due_objects(outbox.INSTANCE, 1) == []
    blob.write_bytes(b"sound")
    await replicate(admin, root)
    assert (await replica_status()).last_error is None


async def test_only_a_deletion_empties_an_object(admin, local_worker, root):
    deleted, unknown = await plain_entry(admin, "Deleted"), await plain_entry(admin, "Never restored")
    await replicate(admin, root)
    await forget_replica(admin)
    await delete(admin, deleted)
    await unknown.delete()
    await fetch("DELETE FROM deleted_entry WHERE id = $1", unknown.id)
    await replicate(admin, root)
    await copy_object(root, unknown.id)
    assert held(root, deleted) == {}
    assert "entry.json" in held(root, unknown)

    await forget_replica(admin)
    await KnownArchive.all().delete()
    with pytest.raises(Conflict, match="another archive"):
        await start_replication(admin, root.path)
    assert not await Replica.exists()


async def test_the_first_root_is_remembered_and_never_made_anew(admin, local_worker, root, tmp_path, home):
    await replicate(admin, root)
    extra = StorageRoot(tmp_path / "extra")
    await replicate(admin, extra)
    assert (await Replica.get()).path == str(root.path)
    for folder in (home.parent, home / "blobs/copy", root.path / "inner"):
        with pytest.raises(Invalid):
            await start_replication(admin, folder)
    shutil.rmtree(root.path)
    for folder in (None, root.path, extra.path / "../copy"):
        with pytest.raises(NoRoot, match="vanished"):
            await start_replication(admin, folder)
    assert not root.path.exists()
    assert (await _replica()).verdict == "FAILED"
    await replicate(admin, extra, move=True)
    assert (await _replica()).detail == f"{extra.path} is up to date."


async def test_changes_are_recorded_in_their_transaction(admin, root):
    lender, entry = await plain_entry(admin, "Lender"), await plain_entry(admin, "List")
    child = await plain_entry(admin, "Child", entry)
    node = await TaxonomyNode.create(id=uuid4(), name="A", slug="a", path="a")
    lent = await add_file(lender, "a.warc", b"lent")
    assert await pending() == set()
    await remember(root)

    async with in_transaction() as transaction:
        await Entry.filter(id=child.id).update(title="Undone")
        assert await PendingChange.exists(entry_id=entry.id)
        await transaction.rollback()
    await User.all().update(password_hash="changed")
    await Source.all().update(schedule_error="late")
    assert await pending() == set()
    for change, touched in [
        (lambda: add_file(child, "b", b"b"), {entry.id}),
        (lambda: Loan.create(entry=entry, lender_id=lender.id, blob_id=lent.blob_id), {entry.id}),
        (lambda: Entry.filter(id=lender.id).update(visibility=Visibility.PUBLIC), {lender.id, entry.id}),
        (lambda: Filing.create(entry=entry, node=node), {entry.id}),
        (lambda: TaxonomyNode.all().update(path="b"), {entry.id, outbox.INSTANCE}),
        (lambda: make_failed_record(entry), {entry.id}),
        (lambda: Job.filter(id=entry.job_id).update(status=JobStatus.PARTIAL), {entry.id}),
        (lambda: User.all().update(email="a@a.test"), {outbox.INSTANCE}),
        (child.delete, {entry.id}),
    ]:
        await change()
        assert await pending() == touched


async def test_a_change_during_a_write_stays_and_a_busy_entry_waits(admin, root):
    await remember(root)
    entry = await plain_entry(admin, "First")
    seen = await outbox.changes_to(entry.id, root)
    await Entry.all().update(title="Second")
    await outbox.acknowledge(seen)
    assert entry.id in await outbox.due_objects(outbox.INSTANCE, 9)
    await Job.all().update(status=JobStatus.RUNNING)
    assert entry.id not in await outbox.due_objects(outbox.INSTANCE, 9)


async def test_no_job_starts_while_the_root_is_away(admin, root):
    await Replica.create(path=str(root.path))
    await plain_entry(admin, "Waiting")
    await replicate_due()
    await replicate_due()
    replica = await Replica.get()
    assert replica.failures == 1
    assert "vanished" in replica.last_error
    assert not await Job.exists(kind=JobKind.REPLICATE)
    StorageRoot.open_or_create(root.path)
    await Replica.all().update(not_before=None)
    await replicate_due()
    assert await Job.exists(kind=JobKind.REPLICATE)


async def test_workers_keep_the_replica_up_and_every_door_says_so(admin, local_worker, root, api):
    assert (await api("Replica"))["replica"] is None
    entry = await plain_entry(admin, "First")
    await replicate(admin, root)
    for number in range(5):
        await Entry.all().update(title=f"Title {number}")
        await caught_up()
    assert described(root, entry)[0]["title"] == "Title 4"
    assert await Job.filter(kind=JobKind.REPLICATE, options__contains={"automatic": True}).count() == 3
    replica = (await api("Replica"))["replica"]
    assert replica.pop("lastSuccessAt")
    assert (replica.pop("isAhead"), replica.pop("isGone")) == (False, False)
    assert replica == {"path": str(root.path), "pending": 0, "lagSeconds": 0, "lastError": None}
    assert b"perdure_replica_lag_seconds 0" in (await api.get("/metrics")).body
    assert_valid(root)


async def test_the_console_shows_the_replica_and_starts_a_run(admin, local_worker, root, console):
    await replicate(admin, root)
    await console.open("/settings", admin)
    await console.sees("Up to date")
    await console.is_sound()
    await console.tab.get_by_role("button", name="Replicate now").click()
    await console.sees("Replication: ")
