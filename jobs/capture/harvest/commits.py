"""Commits harvested records in batches. The job has one item for each record, so none counts twice."""

import asyncio
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple
from uuid import UUID

from app.capture.harvest.checkpoint import HarvestCheckpoint, RecoveryCounts
from app.capture.harvest.options import HarvestPlan
from app.capture.harvest.records import record_url
from app.core.entries.models import Entry
from app.core.jobs.lifecycle import Advance, log_event
from app.core.jobs.models import JobItemStatus as Status
from app.infra.db.sql import columns, fetch, statements
from app.infra.network.urls import hashed
from app.infra.validation import storable
from jobs.capture.harvest import failures
from jobs.capture.harvest.failures import Failure
from jobs.capture.harvest.protocol import Record, RecordRequest
from jobs.capture.shared.recorder import Recorder
from jobs.capture.shared.warc_files import commit_offsets
from jobs.worker.context import JobContext

SQL = statements(__file__)
_SAMPLE_CHARACTERS = 4000


class Outcome(NamedTuple):
    result: Record | Failure | None
    asked: RecordRequest | None = None


class _Item(NamedTuple):
    status: Status
    error: str | None = None
    detail: Mapping[str, Any] = {}


class Committer:
    def __init__(
        self, context: JobContext, plan: HarvestPlan, entry: Entry | None, recorder: Recorder
    ) -> None:
        """`entry` is None for a sample, which stores nothing."""
        self._context = context
        self._plan = plan
        self._entry = entry
        self._recorder = recorder
        self._lock = asyncio.Lock()
        self._is_torn = False
        self.has_news = asyncio.Event()

    @property
    def known(self) -> int:
        """How many distinct records the job has seen, whatever became of them."""
        job, saved = self._context.job, HarvestCheckpoint.of(self._context.job)
        return int(job.done + job.failed + saved.deleted + saved.recovery.made - saved.recovery.processed)

    async def commit(
        self,
        outcomes: Sequence[Outcome] = (),
        wanted: Sequence[RecordRequest] = (),
        *,
        change: HarvestCheckpoint | None = None,
        page_error: str | None = None,
        last: bool = False,
    ) -> int:
        """Store the outcomes and queue the `wanted` records. Returns how many records are new to the job."""
        async with self._lock:
            if self._is_torn:  # A commit failed midway, so the WARC holds records that have no items.
                await asyncio.Future()  # Wait to be cancelled: that failure is ending the attempt.
            self._is_torn, known = True, self.known
            before = await self._statuses(outcomes, wanted)
            items, news = _merged(before, outcomes, wanted)
            for record in news:
                if isinstance(record, Record):
                    await self._store(record)
            offsets = self._recorder.offsets(last=last)
            await self._recorder.sync(offsets)
            job_id = self._context.job.id
            async with self._context.transaction() as advance:
                await self._write(items)
                await self._report(outcomes, news, page_error)
                await commit_offsets(job_id, offsets)
                if change:
                    advance.changes.append(change)
                self._count(advance, before, items)
            self._recorder.forget(offsets)
            self._is_torn = False
            if wanted:
                self.has_news.set()
            return self.known - known

    async def _statuses(
        self, outcomes: Sequence[Outcome], wanted: Sequence[RecordRequest]
    ) -> dict[str, Status]:
        keys = [item_key(part[0]) for outcome in outcomes for part in outcome if part]
        keys += [item_key(one.locator) for one in wanted]
        return {
            name: Status(status) for name, status in await fetch(SQL["statuses"], self._context.job.id, keys)
        }

    async def _store(self, record: Record) -> None:
        if self._entry is None:
            return
        url = record_url(self._plan, record.identifier)
        if record.xml is None:
            await self._recorder.deletion(url, record.identifier)
        else:
            await self._recorder.record(url, record.identifier, record.xml, corrected_by=record.corrected_by)

    async def _write(self, items: Mapping[str, _Item | None]) -> None:
        rows = [(item_key(n), n, i.status, i.error, json.dumps(i.detail)) for n, i in items.items() if i]
        if rows:
            await fetch(SQL["write"], self._context.job.id, *columns(rows))
        if dropped := [item_key(name) for name, item in items.items() if not item]:
            await fetch(SQL["drop"], self._context.job.id, dropped)

    async def _report(
        self, outcomes: Sequence[Outcome], news: Sequence[Record | Failure], page_error: str | None
    ) -> None:
        job_id = self._context.job.id
        if page_error:
            await log_event(job_id, "page_failed", page_error)
        if self._entry:
            await failures.keep(self._entry, self._plan, [new for new in news if isinstance(new, Failure)])
            arrived = [(record, asked) for record, asked in outcomes if isinstance(record, Record)]
            await failures.settle(self._entry, arrived)
            return
        for new in news:
            if isinstance(new, Record) and new.xml:
                await log_event(
                    job_id, "sampled", f"{new.identifier}: {new.xml.decode()[:_SAMPLE_CHARACTERS]}"
                )

    def _count(
        self, advance: Advance, before: Mapping[str, Status], items: Mapping[str, _Item | None]
    ) -> None:
        job = self._context.job
        gained = Counter(item.status for item in items.values() if item)
        lost = Counter(before[name] for name in items if name in before)
        advance.done, advance.failed = gained[Status.DONE], gained[Status.FAILED] - lost[Status.FAILED]
        state, change = HarvestCheckpoint.of(job, *advance.changes), advance.checkpoint(HarvestCheckpoint)
        made = state.recovery.made + gained[Status.PENDING]
        processed = state.recovery.processed + lost[Status.PENDING]
        deleted = state.deleted + gained[Status.SKIPPED]
        change.recovery, change.deleted = RecoveryCounts(made, processed), deleted
        expected = (state.expected or 0) - deleted if state.cursor or state.shortfall else 0
        met = job.done + advance.done + job.failed + advance.failed + made - processed
        advance.total = max(expected, met) - job.total
        advance.activity = {"current": list(items)[-1]} if items else None


def item_key(locator: str) -> UUID:
    return hashed(f"record {locator}")


def _merged(
    before: Mapping[str, Status], outcomes: Sequence[Outcome], wanted: Sequence[RecordRequest]
) -> tuple[dict[str, _Item | None], list[Record | Failure]]:
    """Return the items to write (None for one to delete), and the results that are not repeats."""
    items: dict[str, _Item | None] = {}
    news: dict[str, Record | Failure] = {}
    # Records come first, so that one which both arrived and failed counts as arrived.
    for result, asked in sorted(outcomes, key=lambda outcome: isinstance(outcome.result, Failure)):
        if asked and before.get(asked.locator) is Status.PENDING:
            items.setdefault(asked.locator, None)  # The record found at a position replaces its item.
        if result is None or (name := result[0]) in news or before.get(name) in (Status.DONE, Status.SKIPPED):
            continue
        news[name] = result
        if isinstance(result, Failure):
            items[name] = _Item(Status.FAILED, storable(result.reason), result.request)
        else:
            items[name] = _Item(Status.DONE) if result.xml else _Item(Status.SKIPPED, "It has been deleted.")
    for name, request in wanted:
        if name not in before:
            items.setdefault(name, _Item(Status.PENDING, detail=request))
    return items, list(news.values())
