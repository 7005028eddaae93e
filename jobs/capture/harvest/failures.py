"""Keeps failed records for review, and closes them once they arrive.

Call the writes in a fenced transaction.
"""

import re
from collections.abc import AsyncIterator, Sequence
from typing import Any, NamedTuple

from tortoise import timezone
from tortoise.expressions import Subquery
from tortoise.queryset import QuerySet

from app.capture.harvest.models import FailedRecord, FailedRecordStatus
from app.capture.harvest.options import HarvestPlan
from app.core.entries.models import Entry
from app.infra.validation import storable
from jobs.capture.harvest.protocol import Record, RecordRequest

_BATCH = 500
_RECORD = re.compile(rb"<(?:\w+:)?record[\s>]")
_RECORD_END = re.compile(rb"</(?:\w+:)?record\s*>")


class Failure(NamedTuple):
    locator: str
    request: dict[str, Any]
    reason: str
    received: bytes | None


def _with_status(entry: Entry, status: FailedRecordStatus) -> QuerySet[FailedRecord]:
    """Return the failed records with this status, from every harvest of the entry's source and query."""
    harvests = Entry.filter(source_id=entry.source_id, identity_id=entry.identity_id)
    return FailedRecord.filter(entry_id__in=Subquery(harvests.values("id")), status=status)


def _open(entry: Entry) -> QuerySet[FailedRecord]:
    return _with_status(entry, FailedRecordStatus.OPEN)


async def valid_correction(entry: Entry, failure: Failure) -> FailedRecord | None:
    """Return an earlier correction of the record, if the record still fails in the same way."""
    corrected = _with_status(entry, FailedRecordStatus.CORRECTED).filter(correction__isnull=False)
    row = await corrected.filter(locator=failure.locator).order_by("-settled_at", "-id").first()
    if row is None or row.request.get("has_arrived"):
        return None
    then, now = _record_within(row.received), _record_within(failure.received)
    if then or now:
        return row if then == now else None
    return row if "identifier" in failure.request and row.reason == storable(failure.reason) else None


def _record_within(reply: bytes | None) -> bytes | None:
    """Return the record's part of a reply. The rest has times and counts, which differ at each request."""
    if not reply or not (start := _RECORD.search(reply)):
        return None
    return reply[start.start() : max((end.end() for end in _RECORD_END.finditer(reply)), default=None)]


async def keep(entry: Entry, plan: HarvestPlan, failures: Sequence[Failure]) -> None:
    for locator, request, reason, received in failures:
        latest: dict[str, Any] = {"reason": storable(reason)} | ({"received": received} if received else {})
        if (
            plan.only_failed is not None
        ):  # A refetch updates only the reason: the row stays with its own harvest.
            await FailedRecord.filter(id=request["failed_record"]).update(reason=latest["reason"])
        elif not await FailedRecord.filter(entry_id=entry.id, locator=locator).update(**latest):
            await FailedRecord.create(
                entry_id=entry.id,
                locator=locator,
                identifier=request.get("identifier"),
                request=request,
                **latest,
            )


async def settle(entry: Entry, arrived: Sequence[tuple[Record, RecordRequest | None]]) -> None:
    now, names = timezone.now(), []
    for record, asked in arrived:
        is_corrected = record.corrected_by is not None
        status = FailedRecordStatus.CORRECTED if is_corrected else FailedRecordStatus.RECOVERED
        settled: dict[str, Any] = {"status": status, "settled_at": now}
        if asked and (row_id := asked.request.get("failed_record")):
            row = FailedRecord.filter(id=row_id)
            await row.update(**settled, identifier=record.identifier)
            if is_corrected:  # The same record's rows in other harvests show the correction too.
                settled |= await row.first().values("identifier", "correction", "corrected_by_id") or {}
        # A position identifies the record only if this request was a retry of that failure.
        own = [record.identifier, *([asked.locator] if asked and "job" in asked.request else [])]
        if is_corrected:
            await _open(entry).filter(locator__in=own).update(**settled)
        else:
            names += own
    if names and await _open(entry).exists():
        await (
            _open(entry).filter(locator__in=names).update(status=FailedRecordStatus.RECOVERED, settled_at=now)
        )
    if names:  # Mark older corrections as outdated, in case the record fails again.
        for old in await _with_status(entry, FailedRecordStatus.CORRECTED).filter(identifier__in=names):
            if not old.request.get("has_arrived"):
                await FailedRecord.filter(id=old.id).update(request=old.request | {"has_arrived": True})


async def settle_nameless(entry: Entry) -> None:
    """Close the failures known only by position. Call this after a full list was read without a failure."""
    nameless = _open(entry).filter(identifier__isnull=True)
    await nameless.update(status=FailedRecordStatus.RECOVERED, settled_at=timezone.now())


async def to_ask_again(entry: Entry, plan: HarvestPlan) -> AsyncIterator[list[RecordRequest]]:
    if plan.only_failed is None:
        rows = _open(entry).exclude(entry_id=entry.id)
    else:
        rows = FailedRecord.filter(id__in=plan.only_failed)
    last = 0
    while (
        batch := await rows.filter(id__gt=last)
        .order_by("id")
        .limit(_BATCH)
        .values("id", "locator", "request")
    ):
        yield [RecordRequest(row["locator"], row["request"] | {"failed_record": row["id"]}) for row in batch]
        last = batch[-1]["id"]
