"""A borrowed file is in the copy once, and everything that reads the copy finds it."""

import random
import shutil

import pytest

from app.core.entries.models import Entry, Loan
from app.formats.ocfl.root import StorageRoot
from app.infra.storage.store import blob_path
from app.preservation.replica.format import ENTRY_FILE, object_id_of, shared_id_of
from app.preservation.replica.models import PendingChange, Replica
from app.preservation.replica.start import forget_replica, start_replication
from app.preservation.replica.sync import copy_object
from app.preservation.rescue.catalogue import catalogue_of
from app.preservation.rescue.scanner import scan
from app.preservation.rescue.search import find, search
from app.preservation.verify import Side, findings_of, start_verify
from tests.support.crawls import crawl
from tests.support.deleting import delete
from tests.support.families import add_file, plain_entry
from tests.support.ocfl_objects import complaints, flip, tree
from tests.support.restoring import content_of, holdings, lose_everything, replicate, restore
from tests.support.site import html, reply
from tests.support.workers import finished

pytestmark = pytest.mark.usefixtures("local_worker")
LENT = b"Bytes that are lent"


@pytest.fixture
def root(tmp_path):
    return StorageRoot.open_or_create(tmp_path / "copy")


async def lending(admin, borrowers=1, parent=None):
    lender = await plain_entry(admin, "Lender", parent)
    sha256 = (await add_file(lender, "a.warc", LENT)).blob_id
    entries = [await plain_entry(admin, f"Recrawl {number}") for number in range(borrowers)]
    for entry in entries:
        await Loan.create(entry=entry, lender_id=lender.id, blob_id=sha256)
    return lender, sha256, *entries


def copies(root, content=LENT):
    return [file for file, held in tree(root.path).items() if held == content]


def document(root, entry):
    return content_of(root.path, object_id_of(entry.id), ENTRY_FILE).read_bytes()


async def faults(admin, root, **options):
    job = await finished(await start_verify(admin, root.path, only=Side.COPY, **options))
    assert job.status != "FAILED", job.error
    return {item.locator: item.detail["message"] async for item in findings_of(job)}


async def test_three_recrawls_add_only_their_own_files(admin, site, root):
    large = random.Random(1).randbytes(2_000_000)
    site["/"] = html("Home", '<img src="/large.png">', ["/large.png"])
    site["/large.png"] = reply(large, media="image/png")
    jobs = [await crawl(admin, site.url + "/") for _ in range(4)]
    await replicate(admin, root.path)
    await delete(admin, await Entry.get(job_id=jobs[0].id))
    await replicate(admin, root.path)
    before = await holdings()
    assert len(before["loan"]) >= 3
    size = sum(map(len, tree(root.path).values()))
    assert len(large) < size < 1.1 * len(large)
    await restore(await lose_everything(), root.path)
    assert await holdings() == before


async def test_the_order_of_writing_changes_nothing(admin, root, tmp_path):
    lender, _, borrower = await lending(admin)
    other = StorageRoot.open_or_create(tmp_path / "other")
    assert await copy_object(root, borrower.id) is None
    for entry in (lender, borrower):
        await copy_object(other, entry.id)
    assert document(root, borrower) == document(other, borrower)
    assert copies(root) == [content_of(root.path, object_id_of(lender.id), "files/a.warc")]


async def test_a_lender_that_the_copy_never_had_gives_one_shared_object(admin, root, tmp_path):
    lender, sha256, *borrowers = await lending(admin, 3)
    await replicate(admin, tmp_path / "earlier")
    await delete(admin, lender)
    for copy in (tmp_path / "earlier", root.path):
        await replicate(admin, copy)
    assert document(root, borrowers[0]) == document(StorageRoot(tmp_path / "earlier"), borrowers[0])
    (file,) = copies(root)
    assert file.is_relative_to(root.folder_of(shared_id_of(sha256)))
    assert not any(map(complaints, root.object_folders()))
    assert await faults(admin, root) == {}
    job = await restore(await lose_everything(), root.path)
    assert (job.done, job.total, len(job.checkpoint["notices"])) == (4, 4, 1)
    assert blob_path(sha256).read_bytes() == LENT


async def test_a_child_may_lend_and_two_entries_may_borrow_from_each_other(admin, root):
    parent = await plain_entry(admin, "Parent")
    _, sha256, borrower = await lending(admin, parent=parent)
    other = await plain_entry(admin, "Other")
    for one, lender in ((borrower, other), (other, borrower)):
        file = await add_file(lender, "b.warc", lender.id.bytes)
        await Loan.create(entry=one, lender_id=lender.id, blob_id=file.blob_id)
    await replicate(admin, root.path)
    await restore(await lose_everything(), root.path, borrower.id)
    assert blob_path(sha256).read_bytes() == LENT
    assert await Loan.all().count() == 2


async def test_a_borrower_is_not_acknowledged_without_its_bytes(admin, root):
    lender, sha256, borrower = await lending(admin)
    await delete(admin, lender)
    flip(blob_path(sha256))
    job = await finished(await start_replication(admin, root.path))
    assert (job.status, job.failed) == ("PARTIAL", 1)
    assert await PendingChange.exists(entry_id=borrower.id)
    assert (await Replica.get()).last_success_at is None
    assert not root.folder_of(object_id_of(borrower.id)).exists()
    blob_path(sha256).write_bytes(LENT)
    await replicate(admin, root.path)
    assert len(copies(root)) == 1


async def test_an_old_version_comes_back_with_what_a_deleted_entry_lent(admin, root):
    lender, sha256, borrower = await lending(admin)
    await replicate(admin, root.path)
    for entry in (lender, borrower):
        await delete(admin, entry)
    await replicate(admin, root.path)
    assert not blob_path(sha256).exists()
    for _ in ("live home", "empty home"):
        await restore(admin, root.path, borrower.id, "v1")
        assert blob_path(sha256).read_bytes() == LENT
        assert [entry.id for entry in await Entry.all()] == [borrower.id]
        admin = await lose_everything()


async def test_a_reference_to_nowhere_is_named_and_repaired(admin, root):
    lender, sha256, borrower = await lending(admin)
    await replicate(admin, root.path)
    await forget_replica(admin)
    await delete(admin, lender)
    folder = str(root.folder_of(object_id_of(borrower.id)))
    shutil.rmtree(root.folder_of(object_id_of(lender.id)))
    assert (await faults(admin, root, repair=True))[folder].endswith("Repaired.")
    assert folder not in await faults(admin, root)
    blob_path(sha256).unlink()
    await replicate(admin, root.path)
    (file,) = copies(root)

    admin = await lose_everything()
    for harm in (flip, lambda _: shutil.rmtree(root.folder_of(shared_id_of(sha256)))):
        harm(file)
        message = (await faults(admin, root))[folder]
        assert str(borrower.id) in message and sha256 in message
    assert "Not repaired" in (await faults(admin, root, repair=True))[folder]
    assert (await restore(admin, root.path, status="PARTIAL")).failed == 1
    assert not await Entry.exists()


async def test_rescue_lists_a_borrowed_file_under_its_borrower(admin, root, tmp_path):
    lender, sha256, borrower = await lending(admin)
    await replicate(admin, root.path)
    await delete(admin, lender)
    await replicate(admin, root.path)
    with catalogue_of(root.path, tmp_path / "catalogue") as catalogue:

        def borrowed():
            scan(catalogue)
            (hit,), _ = search(catalogue, f"Recrawl {sha256}", 9)
            assert hit.file.state.name == "CURRENT"
            return find(catalogue, hit.key)

        for _ in ("in the lender's object", "in a shared one"):
            hit = borrowed()
            assert (root.path / hit.folder / hit.file.content_path).read_bytes() == LENT
            shutil.rmtree(root.path / hit.folder)
            assert borrowed().file.size is None
            await copy_object(root, borrower.id)
