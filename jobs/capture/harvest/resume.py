"""Begins an attempt at a harvest: afresh, or from what earlier attempts committed."""

import json
from collections.abc import AsyncIterator
from datetime import datetime, timedelta
from urllib.parse import unquote

from msgspec import UNSET
from tortoise.expressions import Q

from app.capture.harvest.checkpoint import HarvestCheckpoint, RecoveryCounts
from app.capture.harvest.options import HarvestPlan, HarvestProtocol, HarvestStrategy
from app.capture.harvest.records import record_url
from app.core.entries.creation import create_entry
from app.core.entries.models import Entry, Representation
from app.core.entry_kinds import EntityKind, SourceKind
from app.core.jobs.lifecycle import log_event
from app.core.jobs.models import JobFile, JobItem, JobItemStatus, JobStatus
from app.formats.warc.record import DELETION_TYPE
from app.infra.db.sql import fetch, statements
from app.infra.network.urls import hashed
from jobs.capture.harvest.protocol import Catalogue, RecordRequest
from jobs.capture.shared.warc_files import damaged_files
from jobs.worker.context import JobContext

SQL = statements(__file__)
QUERY = {HarvestProtocol.ADLIB: ("search", "database"), HarvestProtocol.OAI_PMH: ("set", "prefix")}
OVERLAP = timedelta(minutes=10)  # For clocks that differ, and edits that were under way.
_BATCH = 2000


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


def identity(plan: HarvestPlan) -> str:
    selection = getattr(plan, QUERY[plan.protocol][0])
    return f"catalogue:{record_url(plan, '')} {json.dumps(selection or None, ensure_ascii=False)}"


async def note_whole_list(entry: Entry, began: str | None) -> None:
    await entry.refresh_from_db(["metadata"])
    entry.metadata["listed_at"] = began
    await entry.save(update_fields=["metadata"])


async def modified_since(source_id: int | None, plan: HarvestPlan) -> datetime | None:
    """Return the time from which to ask for changes: the start of the last harvest that read its whole list.

    Records that failed in that harvest are refetched by name.
    """
    has_ended_well = Q(job__status__in=(JobStatus.SUCCEEDED, JobStatus.PARTIAL)) | Q(job_id__isnull=True)
    earlier = Entry.filter(has_ended_well, source_id=source_id, identity_id=hashed(identity(plan)))
    for entry in await earlier.order_by("-archived_at").limit(_BATCH).select_related("job"):
        state = HarvestCheckpoint.of(entry.job) if entry.job else HarvestCheckpoint()
        # Release 0.1.0 took an OAI-PMH list for whole even if it fell short of its count.
        fell_short = (state.listed or 0) < (state.expected or 0)
        if (began := entry.metadata.get("listed_at")) and not (fell_short or state.file_lost):
            return datetime.fromisoformat(began) - OVERLAP
    return None


async def unlisted(entry: Entry, plan: HarvestPlan) -> AsyncIterator[list[RecordRequest]]:
    """Yield a request for every record that the archive believes to exist.

    The committer drops those already seen.
    """
    stem, last = record_url(plan, ""), 0
    while pages := await fetch(
        SQL["standing"], entry.source_id, entry.identity_id, DELETION_TYPE, last, _BATCH
    ):
        names = [
            unquote(url.removeprefix(stem)) for _, url, stands in pages if stands and url.startswith(stem)
        ]
        yield [RecordRequest(name, {"identifier": name, "unlisted": True}) for name in names]
        last = pages[-1][0]
