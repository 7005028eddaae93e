"""Commits finished visits in batches: syncs the WARCs, then records their offsets in one fenced transaction."""

import time
from collections import Counter, deque
from collections.abc import Sequence
from uuid import UUID

from app.capture.crawl.checkpoint import CrawlCheckpoint
from app.capture.crawl.scope import Scope
from app.index.documents.store import DocumentStore
from app.index.snapshots.revisits import Borrowing, record_loans
from app.infra.concurrency import both
from app.infra.db.sql import reuse_plans
from jobs.capture.crawl import frontier
from jobs.capture.crawl.dedup import save_links
from jobs.capture.crawl.frontier import Item
from jobs.capture.crawl.target import Outcome, Target
from jobs.capture.shared.recorder import Recorder
from jobs.capture.shared.warc_files import commit_offsets
from jobs.worker.context import JobContext

_RATE_SECONDS = 10


class Committer:
    """Collects finished visits, and commits them together with the URLs that they found."""

    def __init__(self, context: JobContext, entry_id: UUID, recorder: Recorder, scope: Scope) -> None:
        self._context = context
        self._entry_id = entry_id
        self._recorder = recorder
        self._scope = scope
        self._documents = DocumentStore()
        self._borrowed: set[Borrowing] = set()  # The loans of the latest commit, which need no second write.
        self._saved_roots = scope.roots
        saved = CrawlCheckpoint.of(context.job)
        self._began = time.monotonic() - saved.seconds
        self._counts = deque([(time.monotonic(), 0)])
        self._pages = saved.pages
        self.bytes = saved.bytes
        self.renderings = Counter(saved.renderings)
        self.had_transient_error = False
        self.visits: list[tuple[Item, Outcome]] = []

    @property
    def seconds(self) -> float:
        """How long the crawl has run, over all its attempts."""
        return float(time.monotonic() - self._began)

    def note(self, item: Item, outcome: Outcome) -> None:
        self.visits.append((item, outcome))
        self.bytes += outcome.size
        self.had_transient_error |= outcome.is_transient

    async def commit(self, *, last: bool = False) -> list[tuple[Item, Outcome]]:
        """Commit the visits noted so far, and return them.

        If this fails or is interrupted, the attempt must commit nothing more.
        """
        visits, self.visits, offsets = self.visits, [], self._recorder.offsets(last=last)
        counted = [frontier.counts(*visit) for visit in visits]
        self._pages += sum(
            item.target.counts_as_page and not c[2] for (item, _), c in zip(visits, counted, strict=True)
        )
        change = CrawlCheckpoint.change()
        change.pages, change.bytes, change.seconds = self._pages, self.bytes, self.seconds
        if rendered := [outcome.rendering for _, outcome in visits if outcome.rendering]:
            self.renderings.update(map(str, rendered))
            change.renderings = dict(self.renderings)
        if self._scope.roots is not self._saved_roots:
            change.roots = self._saved_roots = self._scope.roots
        await both(
            self._recorder.sync(offsets), self._documents.store([o.document for _, o in visits if o.document])
        )
        job_id = self._context.job.id
        found = [target for _, outcome in visits for target in outcome.found]
        parsed = {item.target.url: outcome.parsed for item, outcome in visits if outcome.parsed}
        async with self._context.transaction() as advance:
            await frontier.settle(visits)
            if found or parsed:
                await reuse_plans()
            added = await frontier.add(job_id, found)
            await save_links(self._entry_id, parsed)
            borrowings = {
                o.borrowing for _, o in visits if o.borrowing and o.borrowing.lender_id != self._entry_id
            } - self._borrowed
            await record_loans(self._entry_id, borrowings, witnessed=True)
            await commit_offsets(job_id, offsets)
            advance.done, advance.failed, advance.total = map(sum, zip((0, 0, added), *counted, strict=True))
            advance.changes.append(change)
            advance.activity = (
                {"rate": self._rate(len(visits)), "current": visits[-1][0].target.url} if visits else None
            )
        self._recorder.forget(offsets)
        self._borrowed = borrowings or self._borrowed
        return visits

    async def seed(self, targets: Sequence[Target]) -> None:
        async with self._context.transaction() as advance:
            advance.total = await frontier.add(self._context.job.id, targets)

    def _rate(self, more: int) -> float:
        now = time.monotonic()
        self._counts.append((now, self._counts[-1][1] + more))
        while len(self._counts) > 2 and self._counts[0][0] < now - _RATE_SECONDS:
            self._counts.popleft()
        (then, before), (_, after) = self._counts[0], self._counts[-1]
        return round((after - before) / max(now - then, 0.001), 2)
