"""The DELETE stage of a source. Entries that are moved lose what was derived, and the next stages make it again."""

import asyncio
import shutil

from app.capture.sources.deletion import entries_in
from app.core.entries.deletion import condemn
from app.core.entries.models import Entry
from app.core.jobs.models import FINISHED, Job, JobItem, JobItemStatus
from app.core.sources.models import Source
from app.index.reindex import IndexCheckpoint
from app.infra.db.sql import fetch
from app.infra.storage.store import job_folder
from jobs.index.deletion import SQL, clean_up, delete_family, remove_derived
from jobs.worker.context import JobContext, JobFailed

_BATCH = 500


async def delete_source(context: JobContext) -> None:
    source_id, heir_id = context.job.options["source_id"], context.job.options["move_to_id"]
    if source := await Source.get_or_none(id=source_id):
        async with context.transaction() as advance:
            await _require_as_accepted(context.job, source)
            # An earlier try may have indexed some entries.
            advance.checkpoint(IndexCheckpoint).last_file = 0
            if heir_id:
                advance.total = (
                    context.job.done + await Entry.filter(source_id=source_id).count() - context.job.total
                )
            else:
                for root in await entries_in(source).only("id"):
                    await condemn(root.id)
        # The newest go first, so that nothing is kept for a borrower that is about to go.
        roots = Entry.filter(source_id=source_id, parent_id__isnull=True, is_condemned=True)
        while batch := await roots.order_by("-archived_at").limit(_BATCH):
            for root in batch:
                await delete_family(context, root.id)
        await (_move_to(context, source_id, heir_id) if heir_id else _delete_jobs(context, source_id))
        async with context.transaction():
            await _require_as_accepted(context.job, source)
            await Source.filter(id=source_id).delete()
    if not heir_id:
        await clean_up(context)


async def _require_as_accepted(job: Job, source: Source) -> None:
    """Fails the job if the source has been used since the deletion was asked for, so that nothing newer is lost."""
    source = await Source.select_for_update().get(id=source.id)
    jobs = Job.filter(source_id=source.id)
    if (
        source.enabled
        or await jobs.filter(id__gt=job.id).exists()
        or await jobs.exclude(status__in=FINISHED).exists()
        or await entries_in(source).count() > job.options["entries"]
    ):
        raise JobFailed(f"The source {source.code!r} has been put to use again; to delete it, ask anew.")
    if job.options["move_to_id"] and not await Source.exists(id=job.options["move_to_id"]):
        raise JobFailed(f"The source {job.options['move_to']!r} is gone; ask anew, and choose another.")


async def _move_to(context: JobContext, source_id: int, heir_id: int) -> None:
    while entries := await Entry.filter(source_id=source_id).limit(_BATCH):
        for entry in entries:
            await remove_derived(context, entry)
            async with context.transaction() as advance:
                await fetch(SQL["move"], entry.id, heir_id, context.job.id)
                await JobItem.create(
                    job_id=context.job.id,
                    key=entry.id,
                    entry_id=entry.id,
                    locator=entry.title or str(entry.id),
                    status=JobItemStatus.DONE,
                )
                advance.done = 1
    async with context.transaction():
        await Job.filter(source_id=source_id).update(source_id=heir_id)


async def _delete_jobs(context: JobContext, source_id: int) -> None:
    while job := await Job.filter(source_id=source_id, id__lt=context.job.id).only("id").first():
        await asyncio.to_thread(shutil.rmtree, job_folder(job.id), ignore_errors=True)
        async with context.transaction() as advance:
            await Job.filter(id=job.id).delete()
            advance.progressed = True
