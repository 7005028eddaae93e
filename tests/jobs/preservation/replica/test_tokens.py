"""A database never writes over a copy that knows more than it does."""

import shutil
from contextlib import asynccontextmanager

import pytest

from app.core.entries.models import Entry
from app.core.jobs.models import Job, JobKind
from app.core.visibility import Visibility
from app.formats.ocfl.root import StorageRoot
from app.infra.db.sql import fetch
from app.operations.doctor import _replica
from app.preservation.replica.format import object_id_of
from app.preservation.replica.models import CopyToken, PendingChange, Replica
from app.preservation.replica.start import replicate_due, start_replication
from app.preservation.replica.status import replica_status
from app.preservation.replica.sync import copy_object
from app.preservation.replica.tokens import TOKEN_FILE, Ahead, is_known
from app.preservation.verify import start_verify
from jobs import chores
from tests.support.deleting import delete
from tests.support.families import plain_entry
from tests.support.restoring import fingerprint, lose_everything, replicate, restore
from tests.support.workers import finished


@pytest.fixture(autouse=True)
def only_on_request(monkeypatch):
    async def nothing():
        pass

    monkeypatch.setattr(chores, "replicate_due", nothing)


@pytest.fixture
def copy(tmp_path):
    return tmp_path / "copy"


@asynccontextmanager
async def forgotten():
    """As if a dump from before were loaded afterwards."""
    tokens, entries = await CopyToken.all(), await Entry.all()
    yield
    await CopyToken.exclude(id__in=[token.id for token in tokens]).delete()
    for entry in entries:
        await entry.save()
    await PendingChange.all().delete()


async def test_nothing_writes_to_a_copy_that_is_ahead(admin, local_worker, copy, tmp_path):
    entry = await plain_entry(admin, "Open")
    await Entry.all().update(visibility=Visibility.PUBLIC)
    extra = tmp_path / "extra"
    await replicate(admin, copy)
    async with forgotten():
        await Entry.all().update(visibility=Visibility.PRIVATE)
        await replicate(admin, copy)
        await replicate(admin, extra)
    before = fingerprint(copy), fingerprint(extra)
    for number in range(3):  # The older database goes its own way, and further than the newer did.
        await Entry.all().update(title=f"Diverged {number}")
        await replicate(admin, tmp_path / "third")

    assert "is ahead" in (await replica_status()).last_error
    assert (await _replica()).verdict == "FAILED"
    for folder in (copy, extra):
        for attempt in (
            start_replication(admin, folder),
            start_replication(admin, folder, move=True),
            start_verify(admin, folder, repair=True),
            copy_object(StorageRoot(folder), entry.id),
        ):
            with pytest.raises(Ahead, match=f"perdure restore {folder}"):
                await attempt
    await replicate_due()
    assert "is ahead" in (await Replica.get()).last_error
    assert not await Job.exists(kind=JobKind.REPLICATE, finished_at__isnull=True)
    assert (fingerprint(copy), fingerprint(extra)) == before

    assert (await finished(await start_replication(admin, tmp_path / "new", move=True))).status == "SUCCEEDED"
    assert (await replica_status()).last_error is None


async def test_a_copy_that_is_behind_or_the_same_is_carried_on(admin, local_worker, copy, tmp_path):
    await plain_entry(admin, "First")
    async with forgotten():
        await replicate(admin, copy)
    assert not await is_known(StorageRoot(copy))
    await replicate(admin, copy)
    shutil.copytree(copy, tmp_path / "older")
    await Entry.all().update(title="Second")
    await replicate(admin, copy)
    await replicate(admin, tmp_path / "older")
    (copy / TOKEN_FILE).write_text("{")
    await Entry.all().update(title="Third")
    await replicate(admin, copy)


async def test_a_restored_home_carries_on_older_copies_and_keeps_deletions(
    admin, local_worker, copy, tmp_path
):
    entry = await plain_entry(admin, "Deleted later")
    await replicate(admin, copy)
    await replicate(admin, tmp_path / "older")
    await delete(admin, entry)
    await replicate(admin, copy)
    for source, target in ((copy, tmp_path / "older"), (tmp_path / "older", copy)):
        await restore(await lose_everything(), source)
        assert not await Entry.exists()
        await replicate(admin, target)


async def test_a_copy_with_no_token_is_judged_by_when_it_was_written(admin, local_worker, copy):
    entry = await plain_entry(admin, "First")
    await replicate(admin, copy)
    await Entry.all().update(title="Second")
    (copy / TOKEN_FILE).unlink()
    await fetch("UPDATE copy_mark SET root = NULL, at = at - interval '1 minute'")
    assert "is ahead" in (await replica_status()).last_error
    with pytest.raises(Ahead, match=object_id_of(entry.id)):
        await start_replication(admin, copy)
    await fetch("UPDATE copy_mark SET at = at + interval '1 minute'")
    await replicate(admin, copy)

    (copy / TOKEN_FILE).unlink()
    await restore(await lose_everything(), copy)
    await Entry.all().update(title="Third")
    await replicate(admin, copy)
