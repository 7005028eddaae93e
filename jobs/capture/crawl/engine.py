"""The crawl's main loop: takes URLs from the frontier and visits several at a time."""

import asyncio
from contextlib import suppress
from typing import Any

from app.capture.crawl.checkpoint import CrawlCheckpoint
from app.capture.crawl.options import CrawlPlan
from app.core.jobs.models import JobItem, JobItemStatus
from app.infra.concurrency import cancel_all
from app.infra.storage.disk_space import shortage
from jobs.capture.crawl.commits import Committer
from jobs.capture.crawl.dedup import EarlierCapture
from jobs.capture.crawl.frontier import Item
from jobs.capture.crawl.health import CrawlHealth
from jobs.capture.crawl.scheduler import Scheduler
from jobs.capture.crawl.target import Outcome
from jobs.capture.crawl.visitor import Visitor
from jobs.worker.context import JobContext, JobFailed, JobPaused

MAX_UNCOMMITTED = 100  # The most URLs that a kill can make the crawl fetch again.
COMMIT_VISITS = 40
COMMIT_SECONDS = 0.5


class Engine:
    def __init__(
        self,
        context: JobContext,
        plan: CrawlPlan,
        visitor: Visitor,
        committer: Committer,
        health: CrawlHealth,
        dedup_source: int | None,
    ) -> None:
        self.limit: str | None = None  # The limit that the crawl has reached.
        self._context = context
        self._plan = plan
        self._visitor = visitor
        self._committer = committer
        self._health = health
        self._monitor = health.monitor
        self._queue = Scheduler(context.job.id, dedup_source)
        self._pages = CrawlCheckpoint.of(context.job).pages
        self._uncommitted = 0
        self._committing: asyncio.Task[list[tuple[Item, Outcome]]] | None = None
        self._due = asyncio.Event()
        self._error: BaseException | None = None
        self._is_stopped = False
        visitor.on_parsing = self._start_visits

    async def drain(self) -> None:
        """Crawl until the frontier is empty, or a limit on bytes or time is reached."""
        watch = asyncio.create_task(self._monitor.watch(self._health))
        watch.add_done_callback(self._ended)
        try:
            await self._work()
        finally:
            await cancel_all([watch])

    async def _work(self) -> None:
        await self._queue.load()
        while self._queue or self._uncommitted or self._monitor.is_alarmed or self._health.to_retry:
            if lack := shortage(self._context.folder):
                raise JobPaused(lack)
            self._queue.note_slow_visits()
            self._start_visits()
            with suppress(TimeoutError):
                async with asyncio.timeout(COMMIT_SECONDS):
                    await self._due.wait()
            self._due.clear()
            if self._error:
                raise self._error
            if self._committer.visits:
                await self._commit()
            elif self._queue.is_held_up:
                await self._queue.load()
            if self._health.to_retry and not self._committer.visits:
                await self._ask_again()
            if limit := self._limit_reached():
                self.limit = limit if self._queue or self._uncommitted else self.limit
                return

    async def stop(self) -> None:
        """Drop the requests in flight, and commit what is finished."""
        self._is_stopped = True
        await cancel_all(self._queue.visits)
        if self._committing:
            await self._committing
        await self._committer.commit(last=True)

    async def _commit(self) -> None:
        # Shielded, so that a pause cannot leave it unknown whether this batch was committed.
        self._committing = asyncio.create_task(self._committer.commit())
        visits = await asyncio.shield(self._committing)
        self._uncommitted -= len(visits)
        for item, outcome in reversed(visits):
            if outcome.status is JobItemStatus.FAILED:
                job, latest = self._context.job, f"{item.target.url}: {outcome.reason}"
                if reason := self._plan.reason_to_stop(*job.counts_since_retry, latest):
                    raise JobFailed(reason)
                break
        self._start_visits()
        await self._queue.load()

    async def _ask_again(self) -> None:
        items, self._health.to_retry = self._health.to_retry, []
        async with self._context.transaction() as advance:
            settled = JobItem.filter(id__in=[item.id for item in items])
            advance.failed = -await settled.filter(status=JobItemStatus.FAILED).count()
            advance.done = -len(items) - advance.failed
            await settled.update(status=JobItemStatus.PENDING, error=None)
        self._pages -= sum(item.target.counts_as_page for item in items)
        self._queue.put_first(items)

    def _start_visits(self) -> None:
        workers = self._monitor.treatment.workers
        while self._has_room() and (taken := self._queue.take(workers)):
            item, earlier = taken
            was_aside = self._queue.was_set_aside(item)
            self._uncommitted += 1
            if item.target.counts_as_page and self._pages >= (self._plan.max_pages or self._pages + 1):
                self.limit = f"The limit of {self._plan.max_pages:,} pages was reached."
                self._committer.note(item, Outcome(JobItemStatus.SKIPPED, self.limit))
                continue
            self._pages += item.target.counts_as_page
            task = asyncio.create_task(self._visit(item, earlier, was_aside))
            self._queue.began(task, item)
            task.add_done_callback(self._ended)
        finished, is_starved = (
            len(self._committer.visits),
            not self._queue and len(self._queue.visits) < workers,
        )
        if finished >= COMMIT_VISITS or (finished and (is_starved or self._limit_reached())):
            self._due.set()

    def _has_room(self) -> bool:
        workers = self._monitor.treatment.workers
        # A visit that waits for a parser puts no load on the site, so it frees its slot. One slot is never
        # freed, so that a single worker visits URLs in order.
        slow = self._queue.slow_visits
        asking = len(self._queue.visits) - slow - min(self._visitor.parsing, workers - 1)
        is_busy = asking >= workers or self._uncommitted - slow >= MAX_UNCOMMITTED
        return not (
            is_busy or self._is_stopped or self._error or self._monitor.is_alarmed or self._limit_reached()
        )

    async def _visit(self, item: Item, earlier: EarlierCapture | None, was_aside: bool) -> None:
        if was_aside:
            earlier = await self._queue.earlier_capture(item)
        outcome = await self._visitor.visit(item.target, earlier)
        self._committer.note(item, outcome)
        self._health.note(item, outcome)
        if outcome.status is JobItemStatus.SKIPPED:
            self._pages -= item.target.counts_as_page

    def _ended(self, task: asyncio.Task[Any]) -> None:
        self._queue.ended(task)
        if not task.cancelled() and (error := task.exception()):
            self._error = self._error or error
            self._due.set()
        self._start_visits()

    def _limit_reached(self) -> str | None:
        plan = self._plan
        if plan.max_bytes and self._committer.bytes >= plan.max_bytes:
            return f"The limit of {plan.max_bytes:,} bytes was reached."
        if plan.max_seconds and self._committer.seconds >= plan.max_seconds:
            return f"The limit of {plan.max_seconds:g} seconds was reached."
        return None
