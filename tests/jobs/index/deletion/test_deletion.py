"""What a deletion removes, and whom it obeys."""

import asyncio

import pytest

from app.core.accounts.viewer import STRANGER
from app.core.entries.deletion import start_deletion
from app.core.entries.models import Artifact, Entry
from app.core.jobs.control import cancel_job, retry_job
from app.core.jobs.models import Job, JobItem, JobStatus
from app.core.visibility import Access, Visibility, visible
from app.index.changes.models import Change
from app.index.changes.queries import list_changes
from app.index.documents import removal
from app.index.snapshots.models import Capture
from app.index.snapshots.queries import list_snapshots
from app.index.totals import stored_bytes
from app.infra.db.sql import fetch_value
from app.infra.errors import Conflict
from app.infra.storage.store import blob_path
from jobs.index import deletion
from tests.support.deleting import delete
from tests.support.factories import make_entry, make_user, open_to_strangers
from tests.support.workers import finished

TABLES = (
    *("entry", "artifact", "blob", "identity", "capture", "snapshot", "page", "document", "document_content"),
    *(
        "link",
        "word",
        "change",
        "site_edit",
        "snapshot_tally",
        "change_tally",
        "stale_page",
        "loose_document",
        "loose_word",
    ),
)


def pages(text, footer="Printed in spring"):
    return {
        f"/{n}": f"<main><p>Page {n} tells of {text} at number {n}, see <a href='/{n + 1}'>the next</a>.</p></main>"
        f"<footer>{footer}</footer>"
        for n in range(12)
    }


async def counts():
    return {table: await fetch_value(f"SELECT count(*) FROM {table}") for table in TABLES}


async def test_nothing_is_left_of_deleted_entries(admin, local_worker, home, monkeypatch):
    monkeypatch.setattr(deletion, "BATCH_SNAPSHOTS", 5)
    monkeypatch.setattr(deletion, "BATCH_CAPTURES", 5)
    first = await make_entry(pages("otters"))
    alone, size = await counts(), await stored_bytes(admin)
    second = await make_entry({**pages("badgers", "Reprinted in autumn"), "/new": "<p>Herons</p>"}, day=1)
    side = blob_path((await Artifact.get(entry_id=second.id)).blob_id + ".1")
    side.touch()
    assert [table for table, count in (await counts()).items() if not count] == [
        "stale_page",
        "loose_document",
        "loose_word",
    ]

    await delete(admin, second)
    assert (await counts(), await stored_bytes(admin), side.exists()) == (alone, size, False)
    await delete(admin, first)
    assert await counts() == dict.fromkeys(TABLES, 0)
    assert not [path for path in (home / "blobs").rglob("*") if path.is_file()]


async def test_neighbours_are_compared_and_the_baseline_moves(admin, local_worker):
    first = await make_entry({"/": "<p>One otter swims</p>"})
    second = await make_entry({"/": "<p>Two otters swim</p>"}, day=1)
    await make_entry({"/": "<p>Three otters swim</p>", "/new": "<p>Herons</p>"}, day=2)
    await delete(admin, second)
    edited = await Change.get(kind="EDITED", significance__isnull=False)
    assert (edited.before_entry_id, edited.edits[0]["removed"]) == (first.id, "One otter swims")
    assert await Change.exists(kind="ADDED")
    await delete(admin, first)
    assert not await Change.exists()


async def test_children_go_too_and_their_items_forget_them(admin, local_worker):
    parent, child = await make_entry({"/": "<p>List</p>"}), await make_entry({"/a": "<p>Part</p>"})
    await Entry.filter(id=child.id).update(parent_id=parent.id)
    await Job.filter(id=child.job_id).update(kind="ARCHIVE")
    await JobItem.create(job_id=child.job_id, key=child.id, locator="a", position=1, entry_id=child.id)
    job = await delete(admin, parent)
    assert (job.done, job.total, await Entry.exists(), (await JobItem.get()).entry_id) == (2, 2, False, None)


async def test_only_the_owner_and_administrators_delete(api, local_worker):
    owner, other = await make_user("owner"), await make_user("other")
    entry = await make_entry({"/": "<p>Mine</p>"}, owner=owner, visibility=Visibility.PUBLIC)
    for client, code in ((api.stranger, "NOT_FOUND"), (await api.signed_in(other), "FORBIDDEN")):
        assert (await client("EntryDelete", id=str(entry.id)))["entryDelete"]["errors"][0]["code"] == code
    answer = await (await api.signed_in(owner))("EntryDelete", id=str(entry.id))
    await finished(await Job.get(id=answer["entryDelete"]["job"]["id"]))
    assert not await Entry.exists()


async def test_an_unfinished_job_protects_its_entry_and_cannot_resume_without_it(admin, local_worker):
    entry = await make_entry({"/": "<p>Half</p>"})
    await Job.filter(id=entry.job_id).update(status=JobStatus.PAUSED)
    with pytest.raises(Conflict, match=f"perdure jobs cancel {entry.job_id}"):
        await start_deletion(admin, entry.id)
    await Job.filter(id=entry.job_id).update(status=JobStatus.CANCELLED)
    await delete(admin, entry)
    with pytest.raises(Conflict, match="starts over"):
        await retry_job(admin, entry.job_id)


async def test_asking_again_gives_the_same_job_and_an_early_cancel_harms_nothing(admin):
    entry = await make_entry({"/": "<p>Kept</p>"})
    job = await start_deletion(admin, entry.id)
    await cancel_job(admin, job.id)
    assert await Entry.exists(is_condemned=False)
    again = await start_deletion(admin, entry.id)
    assert (again.id, again.status) == (job.id, JobStatus.QUEUED)


@pytest.mark.parametrize(
    "part", ["remove_snapshots", "remove_entry", "sweep_store", "remove_documents", "remove_words"]
)
async def test_a_deletion_that_breaks_off_resumes(admin, local_worker, monkeypatch, part):
    entry = await make_entry(pages("otters"))
    module = deletion if hasattr(deletion, part) else removal
    real = getattr(module, part)

    async def break_off(*arguments):
        monkeypatch.setattr(module, part, real)
        await real(*arguments)
        raise OSError("the power is cut")

    monkeypatch.setattr(module, part, break_off)
    assert (await delete(admin, entry)).retries == 1
    assert await counts() == dict.fromkeys(TABLES, 0)


EVERYTHING = """{
    entries(includeChildren: true) { totalCount nodes { id } }
    snapshots { totalCount nodes { id } }
    changes { totalCount nodes { id } }
    search(query: "badgers") { nodes { __typename } }
}"""


async def test_a_family_vanishes_for_everyone_before_its_job_runs(admin, api):
    await open_to_strangers()
    await make_entry({"/": "<p>Otters swim</p>"}, visibility=Visibility.PUBLIC)

    async def seen():
        answers = []
        for viewer in (admin, STRANGER):
            rows = [await visible(model, viewer, Access.INDEX).count() for model in (Entry, Capture, Change)]
            listings = [await list_snapshots(viewer), await list_changes(viewer)]
            answers.append((rows, [await one.count() for one in listings], await stored_bytes(viewer)))
        return answers, await api(EVERYTHING)

    before = await seen()
    parent = await make_entry({"/": "<p>Badgers dig</p>"}, day=1, visibility=Visibility.PUBLIC)
    child = await make_entry({"/a": "<p>Badgers sleep</p>"}, day=2, visibility=Visibility.PUBLIC)
    await Entry.filter(id=child.id).update(parent_id=parent.id)
    assert await seen() != before
    await start_deletion(admin, child.id)
    job = await start_deletion(admin, parent.id)
    assert await seen() == before

    await cancel_job(admin, job.id)
    assert await Entry.filter(is_condemned=True).values_list("id", flat=True) == [child.id]


async def test_a_small_deletion_overtakes_a_large_one(admin, local_worker, monkeypatch):
    large, small = await make_entry(pages("otters")), await make_entry({"/": "<p>Herons</p>"}, source="b")
    real, reached, go_on = removal.unused_documents, asyncio.Event(), asyncio.Event()

    async def held_up(job_id, *arguments):
        if not reached.is_set():
            reached.set()
            await go_on.wait()
        return await real(job_id, *arguments)

    monkeypatch.setattr(removal, "unused_documents", held_up)
    job = await start_deletion(admin, large.id)
    await reached.wait()
    await delete(admin, small)
    assert (await counts())["document"] == 12
    go_on.set()
    await finished(job)
    assert await counts() == dict.fromkeys(TABLES, 0)
