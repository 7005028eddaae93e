"""Replication by real workers, judged by ocfl-py."""

import os
from contextlib import suppress
from pathlib import Path

from app.core.entries.models import Loan
from app.formats.ocfl.inventory import current_inventory
from app.formats.ocfl.root import StorageRoot
from app.infra.db.sql import fetch
from app.infra.storage.store import blob_path
from app.preservation.replica.format import object_id_of
from app.preservation.replica.models import PendingChange
from app.preservation.replica.start import start_replication
from jobs.kinds import KINDS
from tests.support.families import add_file, plain_entry
from tests.support.in_process import working
from tests.support.ocfl_objects import complaints, tree
from tests.support.workers import finished, running_worker, until

LENT = b"Bytes that are lent" * 1000


async def lending(admin, borrowers):
    lender = await plain_entry(admin, "Lender")
    sha256 = (await add_file(lender, "a.warc", LENT)).blob_id
    for number in range(borrowers):
        await Loan.create(entry=await plain_entry(admin, str(number)), lender_id=lender.id, blob_id=sha256)
    return lender, blob_path(sha256)


def assert_written_once(root, objects):
    folders = list(root.object_folders())
    assert [(current_inventory(one).head, complaints(one)) for one in folders] == [("v1", [])] * objects
    assert list(tree(root.path.parent).values()).count(LENT) == 1


async def test_a_worker_killed_in_the_middle_of_a_file_leaves_a_valid_copy(admin, parsers, tmp_path):
    root = StorageRoot(tmp_path / "volume/copy")
    lender, blob = await lending(admin, 2)
    blob.unlink()
    os.mkfifo(blob)  # It never ends, which holds the worker in the middle of the write.
    pipe = os.open(blob, os.O_RDWR)
    job = await start_replication(admin, root.path)
    async with running_worker(lease_seconds=1) as worker:
        await until(lambda: is_read(worker, blob))
        worker.kill()
    os.close(pipe)
    assert not any(map(complaints, root.object_folders()))
    assert not root.folder_of(object_id_of(lender.id)).exists()
    assert len(set(await PendingChange.all().values_list("entry_id", flat=True))) >= 3

    blob.unlink()
    blob.write_bytes(LENT)
    await fetch("UPDATE job SET lease_until = now() WHERE status = 'RUNNING'")
    async with working(KINDS, parsers):
        assert (await finished(job)).status == "SUCCEEDED"
    assert_written_once(root, 4)
    assert not await PendingChange.exists()


def is_read(worker, file):
    with suppress(FileNotFoundError):
        return any(one.readlink() == file for one in Path(f"/proc/{worker.pid}/fd").iterdir())
    return False


async def test_two_workers_write_each_object_once(admin, tmp_path):
    root = StorageRoot(tmp_path / "volume/copy")
    await lending(admin, 16)
    async with running_worker(), running_worker():
        jobs = [await start_replication(admin, root.path) for _ in range(2)]
        assert [(await finished(job)).status for job in jobs] == ["SUCCEEDED"] * 2
    assert_written_once(root, 18)
