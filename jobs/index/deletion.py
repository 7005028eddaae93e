"""The DELETE stage: removes entries and all that was derived from them.

It resumes from whatever rows are left.
"""

import asyncio
import shutil
from datetime import UTC, datetime
from uuid import UUID

from app.core.entries.deletion import condemn
from app.core.entries.garbage import sweep_store
from app.core.entries.models import Entry
from app.core.jobs.cleanup import SQL as CLEANUP
from app.core.jobs.models import Job, JobKind
from app.index.changes.baselines import update_baseline
from app.index.changes.timelines import SQL as TIMELINES
from app.index.documents import removal
from app.index.documents.store import merge_new_entries, packed_contents
from app.infra.db.locks import begin_removal
from app.infra.db.sql import columns, fetch, reuse_plans, statements
from app.infra.storage.store import job_folder
from jobs.index.snapshots.steps import link_pages, read_lent_files
from jobs.worker.context import JobContext

BATCH_SNAPSHOTS = 2000
BATCH_CAPTURES = 20_000
BATCH_DOCUMENTS = 100
BATCH_WORDS = 1000

SQL = statements(__file__)


async def delete_entry(context: JobContext) -> None:
    await delete_family(context, UUID(context.job.options["entry"]))
    await clean_up(context)


async def delete_family(context: JobContext, root_id: UUID) -> None:
    while entries := await childless(root_id):
        async with context.transaction() as advance:
            if not all(entry.is_condemned for entry in entries):
                await condemn(root_id)
            advance.total = context.job.done + len(entries) - context.job.total
        await read_lent_files(context, [entry.id for entry in entries])
        for entry in entries:
            await _delete_one(context, entry, root_id)


async def clean_up(context: JobContext) -> None:
    await link_pages(context)
    await sweep_store()
    await _remove_unused_documents(context)
    await _remove_unused_words(context)


async def _remove_unused_documents(context: JobContext) -> None:
    await removal.collect_orphans(context.job.id)
    ids = [-(2**63)]
    while ids := await removal.unused_documents(context.job.id, ids[-1], BATCH_DOCUMENTS):
        words = await context.parsers.run(removal.words_of, list((await packed_contents(ids)).values()))
        async with context.transaction() as advance:
            await removal.remove_documents(context.job.id, ids, words)
            advance.progressed = True


async def _remove_unused_words(context: JobContext) -> None:
    """Removes words that no document has.

    It runs after the documents have gone, to look each word up only once.
    """
    words = [""]
    while words := await removal.words_to_check(context.job.id, words[-1], BATCH_WORDS):
        await merge_new_entries()  # Or each look-up would read through all that was lately indexed.
        unshared = await removal.unshared_words(words)
        async with context.transaction() as advance:
            await removal.remove_words(context.job.id, words, unshared)
            advance.progressed = True


async def remove_derived(context: JobContext, entry: Entry) -> None:
    more = True
    while more:
        async with context.transaction() as advance:
            more = advance.progressed = await remove_snapshots(entry.id, context.job.id, BATCH_SNAPSHOTS)
    more = True
    while more:
        async with context.transaction() as advance:
            more = advance.progressed = await remove_captures(entry.id, BATCH_CAPTURES)


async def _delete_one(context: JobContext, entry: Entry, root_id: UUID) -> None:
    await remove_derived(context, entry)
    if entry.job_id and await Job.exists(id=entry.job_id, kind=JobKind.CRAWL):
        await fetch(CLEANUP["forget_state"], entry.job_id)
        await asyncio.to_thread(shutil.rmtree, job_folder(entry.job_id), ignore_errors=True)
    async with context.transaction() as advance:
        advance.done = int(await remove_entry(entry, context.job.id, root_id))


async def childless(root_id: UUID) -> list[Entry]:
    """Returns the next entries to delete in a family: those without children, so that the root goes last."""
    return await Entry.filter(id__in=[id for (id,) in await fetch(SQL["childless"], root_id)])


async def remove_snapshots(entry_id: UUID, job_id: int, limit: int) -> bool:
    """Deletes a batch of snapshots, their changes, and pages left empty. Returns whether there were any."""
    await begin_removal()
    rows = await fetch(SQL["next_snapshots"], entry_id, limit)
    if not rows:
        return False
    await reuse_plans()
    ids, pages, documents = columns(map(tuple, rows))
    await fetch(TIMELINES["lock"], pages)
    await fetch(SQL["judge_again"], ids, job_id, entry_id)
    await fetch(SQL["snapshots"], ids, job_id)
    await fetch(SQL["links"], pages)
    await fetch(SQL["pages"], pages)
    await fetch(SQL["note_documents"], documents, job_id)
    return True


async def remove_captures(entry_id: UUID, limit: int) -> bool:
    return bool(await fetch(SQL["captures"], entry_id, limit))


async def remove_entry(entry: Entry, job_id: int, root_id: UUID) -> bool:
    """Deletes an entry, which releases its blobs. Returns False if it is gone already or has gained a child."""
    await begin_removal()
    if await Entry.exists(parent_id=entry.id) or not await fetch(SQL["entry"], entry.id):
        return False
    await fetch(SQL["identity"], entry.identity_id)
    # That reads all of a source's entries, so it is left to the root, which goes last.
    if not await Entry.exists(id=root_id, source_id=entry.source_id):
        await update_baseline(job_id, entry.source_id, datetime.min.replace(tzinfo=UTC))
    return True
