"""Deleting a source, and what becomes of its entries."""

import asyncio

import pytest

from app.capture.sources.deletion import start_source_deletion
from app.capture.sources.service import create_source, update_source
from app.core.entries.models import Entry
from app.core.jobs.control import cancel_job, retry_job
from app.core.jobs.models import Job
from app.core.sources.models import Source
from app.index.changes.models import Change
from app.index.snapshots.models import Capture, Snapshot
from app.infra.errors import Conflict
from app.infra.storage.models import Blob
from tests.support.commands import Perdure
from tests.support.crawls import crawl
from tests.support.deleting import delete
from tests.support.factories import make_entry
from tests.support.restoring import holdings, lose_everything, replicate, restore
from tests.support.workers import finished, running_worker


async def two_editions():
    for day, word in enumerate(("otters", "badgers")):
        await make_entry({"/": f"<main><p>This page tells of {word}.</p></main>"}, day=day)
    return await Source.get()


async def derived():
    return [
        await model.all().order_by("id").values_list("id") for model in (Entry, Capture, Snapshot, Change)
    ]


async def test_moved_entries_stay_whole_and_a_restore_brings_no_source_back(
    api, admin, local_worker, tmp_path
):
    source, before = await two_editions(), await derived()
    await replicate(admin, tmp_path / "copy")
    job = await finished(await start_source_deletion(admin, source.code, move_to="archive"))
    assert (job.status, job.error, job.done) == ("SUCCEEDED", None, 2)
    assert (await derived(), [one.code for one in await Source.all()]) == (before, ["archive"])
    assert (await api("Search", query="otters", source="archive"))["search"]["totalCount"] == 1
    await replicate(admin, tmp_path / "copy")
    await restore(await lose_everything(), tmp_path / "copy")
    assert (await derived(), [one.code for one in await Source.all()]) == (before, ["archive"])


async def test_moved_crawls_keep_what_they_borrowed_and_what_changed(admin, local_worker, site):
    site["/same"] = "<p>They float on their backs.</p>" * 100
    for word in ("otters", "badgers", "herons"):
        site["/"] = f"<main><p>This page tells of {word}.</p><a href='/same'>More</a></main>"
        await crawl(admin, site.url + "/")
    await delete(admin, await Entry.all().order_by("archived_at").first())
    before = await holdings()
    job = await finished(await start_source_deletion(admin, (await Source.get()).code, move_to="archive"))
    after = await holdings()
    assert job.status == "SUCCEEDED"
    for table in ("entry", "artifact", "loan", "capture", "snapshot", "change", "titles"):
        assert after[table] == before[table] != [], table


async def test_entries_are_deleted_only_when_that_is_asked_for(admin, local_worker, home, tmp_path):
    source = await two_editions()
    await replicate(admin, tmp_path / "copy")
    with pytest.raises(Conflict, match="has 2 entries"):
        await start_source_deletion(admin, source.code)
    await asyncio.to_thread(Perdure(home).json, "sources", "delete", source.code, "--delete-entries")
    assert not any([*await derived(), await Source.all(), await Blob.all(), await Job.filter(kind="CRAWL")])
    await replicate(admin, tmp_path / "copy")
    await restore(await lose_everything(), tmp_path / "copy")
    assert not any([*await derived(), await Source.all()])


async def test_a_source_that_is_in_use_again_is_not_deleted(admin):
    source = await create_source(admin, {"code": "docs"})
    job = await start_source_deletion(admin, "docs", delete_entries=True)
    with pytest.raises(Conflict, match=f"Job {job.id}"):
        await start_source_deletion(admin, "docs")
    await cancel_job(admin, job.id)
    await update_source(admin, "docs", {"enabled": True})
    await retry_job(admin, job.id)
    async with running_worker():
        assert "put to use again" in (await finished(job)).error
    assert await Source.exists(id=source.id)
