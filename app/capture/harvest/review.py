"""Lists the records that a harvest failed on, and starts the jobs that refetch or correct them."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass
from uuid import UUID

from tortoise.expressions import Q, RawSQL, Subquery
from tortoise.queryset import QuerySet
from tortoise.transactions import in_transaction

from app.capture.harvest.corrections import checked_correction, identifier_in
from app.capture.harvest.models import FailedRecord, FailedRecordStatus
from app.capture.harvest.options import HarvestPlan, HarvestStrategy
from app.capture.harvest.records import record_url
from app.core.accounts.viewer import Viewer
from app.core.entries.models import Entry
from app.core.jobs.models import FINISHED, Job, JobKind
from app.core.jobs.queries import get_job
from app.core.jobs.submission import create_job, offer
from app.core.sources.models import Source
from app.core.sources.queries import get_source, require_enabled
from app.core.visibility import Access, visible, visible_sql
from app.index.snapshots.models import Snapshot
from app.infra.db.paging import Listing
from app.infra.db.sql import lock_until_commit, statements
from app.infra.errors import Conflict, Invalid, LimitReached, NotFound
from app.infra.network.pages import stored_keys
from app.infra.preconditions import Expected, require_unchanged
from app.infra.validation import checked

SQL = statements(__file__)
MAX_AT_ONCE = 10_000
_LOCK = "review of failed records"


@dataclass(frozen=True)
class RecordFilter:
    source: str | None = None
    job: int | None = None
    entry: UUID | None = None
    status: Sequence[FailedRecordStatus] = ()


async def list_failed_records(viewer: Viewer, wanted: RecordFilter) -> Listing[FailedRecord]:
    """List failed records.

    Without a job or an entry in the filter, an open record appears once, as it last failed.
    """
    records = _readable(viewer, wanted.entry)
    if wanted.entry is None and wanted.job is None:
        latest = SQL["latest_open"].format(visible=visible_sql(FailedRecord, "f", viewer, Access.CONTENT))
        records = records.filter(Q(status__not=FailedRecordStatus.OPEN) | Q(id__in=RawSQL(latest)))
    if wanted.source is not None:
        of_source = Entry.filter(source_id=(await get_source(viewer, wanted.source)).id)
        records = records.filter(entry_id__in=Subquery(of_source.values("id")))
    if wanted.job is not None:
        of_job = Entry.filter(job_id=(await get_job(viewer, wanted.job)).id)
        records = records.filter(entry_id__in=Subquery(of_job.values("id")))
    return Listing(records.filter(status__in=list(set(wanted.status))) if wanted.status else records)


def _readable(viewer: Viewer, entry: UUID | None) -> QuerySet[FailedRecord]:
    if entry is None:
        return visible(FailedRecord, viewer, Access.CONTENT)
    return visible(FailedRecord, viewer, Access.CONTENT | Access.BY_LINK).filter(entry_id=entry)


async def find_failed_record(
    viewer: Viewer, record_id: int, entry: UUID | None = None
) -> FailedRecord | None:
    """Return the record if the viewer may read it.

    Record ids can be guessed, so a record of an unlisted entry also needs that entry's id.
    """
    return await _readable(viewer, entry).get_or_none(id=record_id)


async def get_failed_record(viewer: Viewer, record_id: int, entry: UUID | None = None) -> FailedRecord:
    if record := await find_failed_record(viewer, record_id, entry):
        return record
    raise _unknown(record_id, "id")


def bytes_of(record: FailedRecord, *, corrected: bool = False) -> bytes:
    content = record.correction if corrected else record.received
    if not content:
        lack = "has no correction" if corrected else "brought no bytes, since its endpoint sent none"
        raise NotFound(f"Failed record {record.id} {lack}.")
    return content


async def refetch_records(viewer: Viewer, ids: Sequence[int] = (), entry: UUID | None = None) -> Job:
    """Queue a job that refetches these records, or all of an entry's open ones."""
    viewer.require_admin("fetch failed records again")
    if bool(ids) == bool(entry):
        raise Invalid("Give either the ids of failed records, or their entry.", "ids")
    if entry:
        still_open = FailedRecord.filter(entry_id=entry, status=FailedRecordStatus.OPEN)
        ids = [one for (one,) in await still_open.order_by("id").limit(MAX_AT_ONCE + 1).values_list("id")]
        if not ids:
            raise NotFound("That entry has no open failed record; `perdure records` lists them.", "entry")
    async with in_transaction():
        job = await _begin(viewer, sorted(set(ids)), "ids")
        # A correction that was never stored would otherwise be taken in place of the endpoint's answer.
        await FailedRecord.filter(id__in=ids).update(correction=None, corrected_by_id=None)
    await offer(job)
    return job


async def correct_record(viewer: Viewer, record_id: int, xml: str | bytes, expected: Expected = None) -> Job:
    """Queue a job that stores corrected XML for a record, replacing any earlier correction.

    The bytes that the endpoint sent are kept.
    """
    viewer.require_admin("correct failed records")
    correction = await asyncio.to_thread(checked_correction, xml)
    async with in_transaction():
        await lock_until_commit(_LOCK)
        record = await get_failed_record(viewer, record_id)
        last = record.correction.decode(errors="replace") if record.correction else None
        require_unchanged(expected, {"correction": last})
        row, identifier = FailedRecord.filter(id=record_id), record.request.get("identifier")
        # The record is open until the new version is stored, and loses any identifier that a correction gave
        # it.
        await row.filter(status=FailedRecordStatus.CORRECTED).update(
            status=FailedRecordStatus.OPEN, settled_at=None, identifier=identifier
        )
        job = await _begin(viewer, [record_id], "id")
        await _require_same_record(record, checked(HarvestPlan, job.options), correction)
        await row.update(correction=correction, corrected_by_id=viewer.user_id)
    await offer(job)
    return job


async def _require_same_record(record: FailedRecord, plan: HarvestPlan, correction: bytes) -> None:
    """Refuse a correction of another record.

    If only the record's position is known, any record that its harvest lacks is accepted.
    """
    found = await asyncio.to_thread(identifier_in, correction, plan.protocol)
    if known := record.request.get("identifier"):
        is_another = found != known
    else:
        keys = stored_keys(record_url(plan, found))
        is_another = await Snapshot.exists(entry_id=record.entry_id, page__key__in=keys)
    if is_another:
        raise Invalid(
            f"The correction is of another record, {found[:200]}; give the XML of {record.locator[:200]}.",
            "xml",
        )


async def _begin(viewer: Viewer, ids: list[int], field: str) -> Job:
    """Create a job with the failed harvest's options, since a record's position means nothing in another search."""
    if len(ids) > MAX_AT_ONCE:
        raise LimitReached(f"Over {MAX_AT_ONCE:,} records are too many; harvest the source again.", field)
    await lock_until_commit(_LOCK)
    entries = await Entry.filter(id__in=await _entries_of(ids, field))
    plans = [await _plan_of(entry) for entry in entries]
    asked = {(e.source_id, e.visibility, *_listing_of(plan)) for e, plan in zip(entries, plans, strict=True)}
    if len(asked) > 1:
        raise Invalid("Those records come from different harvests; take one entry's at a time.", field)
    source = await Source.get(id=entries[0].source_id)
    require_enabled(source)
    for job in await Job.filter(source_id=source.id, kind=JobKind.HARVEST, status__not_in=FINISHED):
        if not set(ids).isdisjoint(job.options.get("only_failed") or ()):
            raise Conflict(f"Job {job.id} already has that in hand; let it finish, or cancel it.", field)
    again = {
        "only_failed": ids,
        "visibility": entries[0].visibility,
        "strategy": HarvestStrategy.FULL,
        "continue_on_error": True,
        "error_threshold": 0,
    }
    return await create_job(viewer, JobKind.HARVEST, source, plans[0].model_dump(mode="json") | again)


async def _entries_of(ids: list[int], field: str) -> set[UUID]:
    rows = await FailedRecord.filter(id__in=ids).values_list("id", "status", "entry_id")
    if missing := set(ids) - {row[0] for row in rows}:
        raise _unknown(min(missing), field)
    for record_id, status, _ in rows:
        if status != FailedRecordStatus.OPEN:
            raise Conflict(
                f"Failed record {record_id} is already {status.lower()}, and needs no more.", field
            )
    return {row[2] for row in rows}


async def _plan_of(entry: Entry) -> HarvestPlan:
    job = await Job.get_or_none(id=entry.job_id) if entry.job_id else None
    if job is None or entry.is_condemned:
        raise Conflict("The harvest of those records is gone or being deleted; harvest the source again.")
    return checked(HarvestPlan, job.options)


def _listing_of(plan: HarvestPlan) -> tuple[str | None, ...]:
    return plan.url, plan.protocol, plan.database, plan.search, plan.prefix, plan.set


def _unknown(record_id: int, field: str) -> NotFound:
    return NotFound(
        f"There is no failed record {record_id} open to you; `perdure records` lists them.", field
    )
