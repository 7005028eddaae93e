import asyncio
import gzip
import os
import shutil
from datetime import UTC, datetime

import pytest

from app.cli.job_runner import report
from app.core.accounts.models import User
from app.core.entries.creation import add_artifact
from app.core.entries.models import Artifact, ArtifactRole
from app.core.jobs.control import pause_job, resume_job
from app.core.jobs.models import Job, JobKind, JobStatus
from app.formats.ocfl.errors import NoRoot
from app.formats.ocfl.root import StorageRoot
from app.infra.db.sql import fetch
from app.infra.storage.store import blob_path, side_files
from app.infra.storage.upload import Incoming
from app.preservation.replica.format import INSTANCE_ID, object_id_of
from app.preservation.replica.models import Replica
from app.preservation.replica.start import start_replication
from app.preservation.verify import Side, findings_of, start_verify, verify_if_due
from jobs.preservation.verify import store
from jobs.preservation.verify.check import Check
from tests.support.deleting import delete
from tests.support.entries import response
from tests.support.factories import make_entry
from tests.support.ocfl_objects import complaints, flip, tree, write
from tests.support.workers import finished, reaches, until


class Kept:
    """An entry, with its one file in the store and in a copy."""

    def __init__(self, root, entry, blob):
        self.root, self.entry, self.blob, self.content = root, entry, blob, blob.read_bytes()
        self.folder = root.folder_of(object_id_of(entry.id))
        self.copied = self.folder / "v1/content/file"
        write(root, {"file": self.content}, object_id_of(entry.id))


@pytest.fixture
async def kept(admin, local_worker, tmp_path):
    entry = await make_entry({"/": "<p>Hello</p>"})
    artifact = await Artifact.get(entry_id=entry.id)
    return Kept(StorageRoot.open_or_create(tmp_path / "copy"), entry, blob_path(artifact.blob_id))


async def found_by(job):
    job = await finished(job)
    assert job.status is not JobStatus.FAILED, job.error
    return {item.locator: item.detail["message"] async for item in findings_of(job)}


async def test_each_side_is_named_when_damaged_and_repaired_from_the_other(kept, admin, capsys):
    path = kept.root.path
    for file, side in ((kept.blob, Side.STORE), (kept.copied, Side.COPY)):
        for harm in (flip, os.unlink):
            harm(file)
            job = await finished(await start_verify(admin, path, only=side))
            assert await report(job) == 3
            line = capsys.readouterr().out.splitlines()[0]
            assert line.startswith(f"{file}: ") and str(kept.entry.id) in line
            job = await finished(await start_verify(admin, path, repair=True))
            assert (await found_by(job))[str(file)].endswith("Repaired.")
            assert (job.status, file.read_bytes(), file.stat().st_nlink) == ("SUCCEEDED", kept.content, 1)
    shutil.rmtree(kept.folder / "v1")
    await found_by(await start_verify(admin, path, repair=True))
    assert complaints(kept.folder) == []
    assert await found_by(await start_verify(admin, kept.folder)) == {}


async def test_bad_bytes_replace_nothing_until_an_old_version_elsewhere_has_good_ones(kept, admin):
    flip(kept.blob)
    kept.copied.write_bytes(b"Other damage")
    before = tree(kept.root.path), kept.blob.read_bytes()
    found = await found_by(await start_verify(admin, kept.root.path, repair=True))
    assert ["Not repaired" in message for message in found.values()] == [True, True]
    assert (tree(kept.root.path), kept.blob.read_bytes()) == before
    write(kept.root, {"elsewhere": kept.content})
    write(kept.root, {})
    await found_by(await start_verify(admin, kept.root.path, repair=True))
    assert kept.blob.read_bytes() == kept.copied.read_bytes() == kept.content


async def test_a_repaired_archive_gets_its_side_files_back(kept, admin):
    packed = gzip.compress(response("/a", "One") + response("/b", "Two"))
    with Incoming() as incoming:
        incoming.write(packed)
        stored = incoming.keep()
    await add_artifact(
        kept.entry.id, stored, role=ArtifactRole.WEB_ARCHIVE, path="b.warc.gz", media_type="a/b"
    )
    write(kept.root, {"packed": packed})
    blob_path(stored.sha256).unlink()
    await found_by(await start_verify(admin, kept.root.path, repair=True))
    assert [file.read_bytes() for file in side_files(stored.sha256)] == [gzip.decompress(packed)]


async def test_a_paused_check_resumes_and_a_deletion_meanwhile_is_no_fault(kept, admin, monkeypatch):
    entries = [kept.entry, *[await make_entry({"/": f"<p>{day}</p>"}, day=day) for day in (1, 2)]]
    blobs = await Artifact.filter(entry_id__in=[entry.id for entry in entries]).order_by("blob_id")
    flip(blob_path(blobs[0].blob_id))
    arrived, go_on, in_thread = asyncio.Event(), asyncio.Event(), Check.in_thread

    async def held(check, work, *arguments):
        if blob_path(blobs[1].blob_id) in arguments:
            arrived.set()
            await go_on.wait()
        return await in_thread(check, work, *arguments)

    monkeypatch.setattr(store, "BATCH_BLOBS", 1)
    monkeypatch.setattr(Check, "in_thread", held)
    job = await start_verify(admin)
    await arrived.wait()
    await pause_job(admin, job.id)
    await reaches(job, JobStatus.PAUSED)
    arrived.clear()
    await resume_job(admin, job.id)
    await arrived.wait()
    await delete(admin, next(entry for entry in entries if entry.id == blobs[1].entry_id))
    assert not blob_path(blobs[1].blob_id).exists()
    go_on.set()
    assert list(await found_by(job)) == [str(blob_path(blobs[0].blob_id))]
    assert ((await finished(job)).failed, (await finished(job)).total) == (1, 3)


async def test_the_remembered_copy_is_judged_at_every_door(kept, admin, api, console):
    await Replica.create(path=str(kept.root.path))
    await fetch("DELETE FROM pending_change")
    shutil.rmtree(kept.folder.parents[2])
    found = await found_by(await start_verify(admin))
    assert found.keys() == {str(kept.folder), str(kept.root.folder_of(INSTANCE_ID))}
    shutil.rmtree(kept.root.path)
    job = await Job.get(id=(await api("VerifyStart", input={}))["verifyStart"]["job"]["id"])
    assert "mounted" in (await found_by(job))[str(kept.root.path)]
    shown = (await api("Verifications"))["verifications"]
    assert [(one["side"], one["passed"], one["faults"]) for one in shown] == [
        ("COPY", False, 1),
        ("STORE", True, 0),
    ]
    assert b'perdure_verify_faults{side="copy"} 1.0' in (await api.get("/metrics")).body
    await console.open("/settings", admin)
    await console.sees("1 fault")
    await console.is_sound()
    await console.sees("A repair needs the replica")
    assert not await console.tab.get_by_role("button", name="Check and repair").count()
    await finished(await start_verify(admin, repair=True))
    assert not kept.root.path.exists()


async def test_a_replica_gets_back_its_documents_and_lost_objects(kept, admin, tmp_path):
    root = StorageRoot(tmp_path / "replica")
    await finished(await start_replication(admin, root.path))
    await until(lambda: fetch("SELECT 1 WHERE NOT EXISTS (SELECT FROM pending_change)"))
    folder = root.folder_of(object_id_of(kept.entry.id))
    before = tree(root.path)
    harmed = [folder / "v1/content/entry.json", root.folder_of(INSTANCE_ID) / "v1/content/instance.json"]
    for file in (*harmed, root.path / "0=ocfl_1.1"):
        flip(file)
    assert len(await found_by(await start_verify(admin, repair=True))) == 3
    assert tree(root.path) == before
    shutil.rmtree(folder)
    assert (await found_by(await start_verify(admin, repair=True)))[str(folder)].endswith("Repaired.")
    assert await found_by(await start_verify(admin)) == {}


async def test_a_folder_that_is_no_ocfl_is_refused_at_once(admin, tmp_path):
    with pytest.raises(NoRoot, match="no OCFL storage root or object"):
        await start_verify(admin, tmp_path)


async def test_a_due_check_starts_once_however_many_workers_look(admin, configure):
    configure(verify_schedule="@yearly")
    await verify_if_due()
    assert not await Job.exists(kind=JobKind.VERIFY)
    await User.all().update(created_at=datetime(2020, 1, 1, tzinfo=UTC))
    await asyncio.gather(*(verify_if_due() for _ in range(4)))
    await Job.all().update(status=JobStatus.SUCCEEDED)
    await verify_if_due()
    assert await Job.filter(kind=JobKind.VERIFY).count() == 1
