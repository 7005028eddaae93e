"""Begins an attempt at a harvest: afresh, or from what earlier attempts committed."""

from msgspec import UNSET

from app.capture.harvest.checkpoint import HarvestCheckpoint, RecoveryCounts
from app.capture.harvest.options import HarvestPlan, HarvestStrategy
from app.core.entries.creation import create_entry
from app.core.entries.models import Entry, Representation
from app.core.entry_kinds import EntityKind, SourceKind
from app.core.jobs.lifecycle import log_event
from app.core.jobs.models import JobFile, JobItem, JobItemStatus
from jobs.capture.harvest.history import QUERY, identity, modified_since
from jobs.capture.harvest.protocol import Catalogue
from jobs.capture.shared.warc_files import damaged_files
from jobs.worker.context import JobContext


async def begin(context: JobContext, plan: HarvestPlan, catalogue: Catalogue) -> Entry | None:
    """Prepare the job for this attempt, and return its entry, or None for a sample."""
    job, saved = context.job, HarvestCheckpoint.of(context.job)
    has_lost_files = saved.file_lost or await damaged_files(context)
    fresh = await _fresh(context, plan, catalogue) if has_lost_files or saved.cursor is UNSET else None
    async with context.transaction() as advance:
        if has_lost_files:
            await log_event(
                job.id, "new_pass", "A file of records is missing or cut short, so the harvest restarts."
            )
            await JobFile.filter(job_id=job.id).delete()
            await JobItem.filter(job_id=job.id).delete()
            advance.done, advance.failed, advance.total = -job.done, -job.failed, -job.total
        if fresh:
            advance.changes.append(fresh)
        else:
            await log_event(job.id, "resumed", f"The harvest carries on after {job.done:,} records.")
            # Failed items that were queued again count as further recovery requests.
            pending = await JobItem.filter(job_id=job.id, status=JobItemStatus.PENDING).count()
            processed = saved.recovery.processed
            advance.checkpoint(HarvestCheckpoint).recovery = RecoveryCounts(processed + pending, processed)
        if plan.strategy is HarvestStrategy.SAMPLE:
            return None
        return await Entry.filter(job_id=job.id).first() or await _new_entry(context, plan)


async def _fresh(context: JobContext, plan: HarvestPlan, catalogue: Catalogue) -> HarvestCheckpoint:
    since = cursor = None
    if plan.only_failed is None:
        if plan.strategy is HarvestStrategy.MODIFIED:
            since = await modified_since(context.job.source_id, plan)
        cursor = await catalogue.start(since)
    change = HarvestCheckpoint.change()
    change.cursor, change.since = cursor, since.isoformat() if since else None
    change.recovery = RecoveryCounts()
    change.deleted = change.rereadings = change.known_before = change.highest_count = 0
    change.may_skip = change.has_shrunk = False
    change.began = change.expected = change.listed = change.followed_up = None
    change.shortfall = change.file_lost = change.retried_at = None
    return change


async def _new_entry(context: JobContext, plan: HarvestPlan) -> Entry:
    return await create_entry(
        context.job,
        identity=identity(plan),
        title=plan.url,
        source_kind=SourceKind.CATALOGUE,
        entity_kind=EntityKind.CATALOGUE,
        representation=Representation.RECORDS,
        visibility=plan.visibility,
        metadata=plan.model_dump(mode="json", include={"url", "protocol", "strategy", *QUERY[plan.protocol]}),
    )
