"""Supervises a crawl's container, whichever worker started it, and reports its pages to the monitor."""

import asyncio
from collections.abc import Sequence
from contextlib import aclosing
from secrets import token_hex

from app.capture.crawl.options import CrawlPlan
from app.capture.runs.crawl import guard_for
from app.core.jobs import lifecycle
from app.infra.concurrency import cancel_all
from app.infra.containers.docker import Container, Docker
from app.infra.errors import PerdureError
from app.infra.network.client import HttpClient
from app.infra.settings import settings
from app.infra.storage.disk_space import shortage
from jobs.capture.monitor.monitor import Monitor
from jobs.capture.zimit.containers import NAME, crawl_labels, is_stopping, request_stop
from jobs.capture.zimit.log import Failed, Finished
from jobs.capture.zimit.pages import Page
from jobs.capture.zimit.progress import PageEvent, ProgressReader, failure_of
from jobs.capture.zimit.state import change_state, state_of
from jobs.capture.zimit.warcs import collect
from jobs.worker.context import JobContext, JobFailed, JobPaused

TICK_SECONDS = 0.25
_HELD_LINES = 500


class Crawler:
    def __init__(self, context: JobContext, plan: CrawlPlan, docker: Docker) -> None:
        self.monitor = Monitor(context, plan)
        self.was_stopped = False  # The latest container was asked to stop, by this worker or another.
        self.exit_reason = ""
        self._context = context
        self._plan = plan
        self._docker = docker
        self._is_crawling = False
        self._must_restart = False
        self._last_good: str | None = None

    async def launch(self, command: Sequence[str], workers: int) -> None:
        context, name = self._context, f"perdure-crawl-{self._context.job.id}-{token_hex(6)}"
        async with context.transaction() as advance:
            state = change_state(context, advance)
            state.runs += 1
            state.container, state.workers, state.lines = name, workers, 0
        self._must_restart = False
        await self._docker.start(command, context.folder, crawl_labels(context.job.id) | {NAME: name}, name)

    async def find(self) -> Container | None:
        """Return the crawl's container, and remove any other that an earlier worker left."""
        found, wanted = (
            await self._docker.find(crawl_labels(self._context.job.id)),
            state_of(self._context).container,
        )
        # Raises if the lease was lost, before any container is touched.
        await lifecycle.renew(self._context.job)
        ours = next((one for one in found if wanted and one.labels.get(NAME) == wanted), None)
        for stray in found:
            if stray is not ours:
                await stray.remove()
        return ours

    async def supervise(self, *, stop: bool = False) -> int | None:
        """Follow the container until it ends, collect its WARCs, and return its exit code."""
        self.was_stopped = False
        if container := await self.find():
            lines = asyncio.Queue[str](_HELD_LINES)
            reading = asyncio.create_task(_follow(container, state_of(self._context).lines, lines))
            try:
                await self._take_in(container, lines, reading, stop)
            finally:
                self._is_crawling = False
                await cancel_all([reading])
        code = await collect(self._context, self._docker, container)
        await ProgressReader(self._context).catch_up()
        return code

    async def _take_in(
        self, container: Container, lines: asyncio.Queue[str], reading: asyncio.Task[None], stop: bool
    ) -> None:
        progress = ProgressReader(self._context)
        while not (reading.done() and lines.empty()):
            is_due = self._must_restart or self.monitor.treatment.workers != state_of(self._context).workers
            if stop or is_due or self.monitor.is_alarmed or is_stopping(container):
                await lifecycle.renew(self._context.job)
                await request_stop(container)
                self.was_stopped = True
            elif lack := shortage(self._context.folder):
                raise JobPaused(lack)
            self._is_crawling = not self.was_stopped
            await asyncio.wait([reading], timeout=TICK_SECONDS if lines.qsize() < _HELD_LINES else 0)
            pages = await progress.commit([lines.get_nowait() for _ in range(lines.qsize())])
            if not stop:
                self._judge(pages)
        reading.result()
        self.exit_reason = progress.exit_reason

    def _judge(self, pages: Sequence[PageEvent]) -> None:
        has_lists, starts = bool(state_of(self._context).offsets), self._plan.start_urls
        for page in pages:
            error_kind = None if isinstance(page, Finished) else page.error_kind
            # Failed tries come from the log, and each page's status from the page lists.
            if not (error_kind or (page.is_loaded if isinstance(page, Page) else not has_lists)):
                continue
            if not error_kind:
                self._last_good = page.url
            if self._is_crawling:
                self.monitor.note(error_kind)
        if failed := [page for page in pages if failure_of(page, starts)]:
            # The log's reason says more than the list's.
            told = next((page for page in reversed(failed) if isinstance(page, Failed)), failed[-1])
            latest = f"{told.url}: {failure_of(told, starts)}"
            if reason := self._plan.reason_to_stop(*self._context.job.counts_since_retry, latest):
                raise JobFailed(reason)

    @property
    def is_waiting(self) -> bool:
        return not self._is_crawling

    async def proceed(self, workers: int, *, site_is_back: bool) -> None:
        """Have the container restarted, since a running crawler cannot be reconfigured."""
        self._must_restart = True

    async def was_refused(self) -> bool:
        """Whether the site blocked the crawl. A block that begins in the last few pages raises no alarm."""
        monitor = self.monitor
        return monitor.treatment.was_refused or (
            monitor.is_being_refused and await self.site_answers() is False
        )

    async def site_answers(self) -> bool | None:
        if self._last_good is None:
            return None
        plan = self._plan
        guard, agent = guard_for(plan, plan.start_urls), plan.user_agent or settings().user_agent
        try:
            async with (
                HttpClient(guard, timeout=plan.timeout_seconds, user_agent=agent) as client,
                client.request("GET", self._last_good) as response,
            ):
                return response.status < 400 or response.status in (404, 410)
        except PerdureError:
            return False


async def _follow(container: Container, taken: int, into: asyncio.Queue[str]) -> None:
    """Put the log's lines after the first `taken` into the queue.

    A broken connection looks like the end of the log, so only a read that began after the exit is final.
    """
    while True:
        had_ended, number = not await container.is_running(), 0
        async with aclosing(container.lines()) as lines:
            async for line in lines:
                if (number := number + 1) > taken:
                    await into.put(line)
                    taken = number
        if had_ended:
            return
        if await container.is_running():
            await asyncio.sleep(TICK_SECONDS)
