"""The DIFF stage: compares the pages that the job left stale, and then judges each crawl's changes together."""

from uuid import UUID

from app.core.jobs.checkpoints import Checkpoint
from app.core.jobs.items import add_failures
from app.core.jobs.models import JobKind
from app.index.changes.baselines import update_baselines
from app.index.changes.finalize import entries_to_judge, judge_batch
from app.index.changes.models import StalePage
from app.index.changes.moves import find_moves
from app.index.changes.site_edits import learn_site_edits
from app.index.changes.store import has_changes, replace_changes
from app.index.changes.timelines import (
    events_in,
    lock_pages,
    mark_stale,
    moments_of,
    record_progress,
    stale_pages,
)
from app.infra.queue import broker
from jobs.index.changes.compare import compare_events
from jobs.worker.context import JobContext

BATCH_PAGES = 600


class DiffCheckpoint(Checkpoint):
    marked: bool = False  # The pages to compare again have been marked as stale.


async def compare_again(context: JobContext) -> None:
    if not DiffCheckpoint.of(context.job).marked:
        async with context.transaction() as advance:
            await mark_stale(context.job.id, context.job.source_id, context.job.options["entry"])
            advance.total = await StalePage.filter(job_id=context.job.id).count()
            advance.checkpoint(DiffCheckpoint).marked = True
    await compare_pages(context)


async def compare_pages(context: JobContext) -> None:
    async with context.transaction():
        await update_baselines(context.job.id)
    while pages := await stale_pages(context.job.id, BATCH_PAGES):
        moments = await moments_of(context.job.id, pages)
        found, failures = await compare_events(context.parsers, list(events_in(moments)))
        async with context.transaction() as advance:
            in_question = [one.id for one in moments if not one.is_settled]
            await lock_pages(pages)
            if found or await has_changes(in_question):
                if await moments_of(context.job.id, pages) != moments:
                    continue  # Another job added a snapshot meanwhile.
                await replace_changes(
                    context.job.id, in_question, found, is_upgrade=context.job.kind is JobKind.UPGRADE
                )
            finished = await record_progress(context.job.id, pages, moments)
            advance.progressed = finished > 0
            advance.failed = await add_failures(context.job.id, failures)
            if context.job.kind is JobKind.DIFF:
                advance.done = max(finished - advance.failed, 0)
            else:
                advance.total = advance.failed
    while entries := await entries_to_judge(context.job.id):
        for entry_id in entries:
            await _judge(context, entry_id)


async def _judge(context: JobContext, entry_id: UUID) -> None:
    async with context.transaction():
        learnt = await learn_site_edits(
            context.job.id, entry_id, is_upgrade=context.job.kind is JobKind.UPGRADE
        )
    after_id: int | None = 0
    while after_id is not None:
        async with context.transaction():
            after_id = await find_moves(context.job.id, entry_id, after_id)
    while True:
        async with context.transaction() as advance:
            source_id = await judge_batch(context.job.id, entry_id, learnt)
            advance.progressed = source_id is not None
        if source_id is None:
            return
        await broker.publish("changes", source_id)
