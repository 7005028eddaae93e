"""Watches a crawl, and tries the remedies in order: fewer workers, another VPN exit, and backing off."""

import asyncio
import os
import signal
import time
from asyncio.subprocess import DEVNULL
from contextlib import suppress
from typing import NoReturn, Protocol

from app.capture.crawl.checkpoint import CrawlCheckpoint, Remedies
from app.capture.crawl.monitor_options import DEFAULT_WORKERS, MonitorOptions
from app.core.jobs.lifecycle import log_event
from app.infra.network.waits import keep_away
from app.infra.settings import settings
from jobs.capture.monitor.symptoms import ErrorKind, Symptoms
from jobs.worker.context import JobContext, JobFailed

LONGEST_BACKOFF = 900
_FEWEST_BACKOFFS = 3

COMMAND_SECONDS = 120


class Crawler(Protocol):
    """What the monitor needs of an engine."""

    @property
    def is_waiting(self) -> bool:
        """Whether the crawler is idle on purpose, as for a Crawl-delay."""

    async def proceed(self, workers: int, *, site_is_back: bool) -> None:
        """Resume after a remedy. The crawler must start no request while the monitor `is_alarmed`."""

    async def site_answers(self) -> bool | None:
        """Whether a URL that worked before still does; None if that cannot be tried."""


class Monitor:
    def __init__(self, context: JobContext, options: MonitorOptions) -> None:
        self._context = context
        self._options = options
        self._symptoms = Symptoms(options)
        self._alarm = asyncio.Event()
        saved = CrawlCheckpoint.of(context.job)
        self._began = time.monotonic() - saved.seconds
        self._backoffs = 0
        self._waited = 0.0
        self.treatment = saved.treatment or Remedies(options.workers or DEFAULT_WORKERS)

    @property
    def is_alarmed(self) -> bool:
        """Whether a remedy is due or under way."""
        return self._alarm.is_set()

    @property
    def is_being_refused(self) -> bool:
        return ErrorKind.REFUSAL in self._symptoms.counts

    def note(self, error_kind: ErrorKind | None) -> None:
        """Count one finished URL of the crawled site."""
        if self.is_alarmed:
            return
        self._symptoms.note(error_kind)
        if error_kind is None:
            self._backoffs, self._waited = 0, 0
        elif self._options.monitor and self._symptoms.error_streak:
            self._alarm.set()

    def note_activity(self) -> None:
        """Note work that says nothing about the site's health, but shows that the crawl has not stalled."""
        self._symptoms.moved()

    async def watch(self, crawler: Crawler) -> NoReturn:
        """Watch the crawler until cancelled. Raises JobFailed if the site stays unavailable."""
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(self._options.monitor_interval_seconds):
                    await self._alarm.wait()
            if crawler.is_waiting:
                self._symptoms.moved()
            if self._options.monitor and (symptom := self._symptoms.error_streak or self._symptoms.stall):
                self._alarm.set()
                self.treatment.was_refused |= self.is_being_refused
                site_is_back = await self._treat(symptom, crawler)
                await crawler.proceed(self.treatment.workers, site_is_back=site_is_back)
                self._symptoms.reset()
                self._alarm.clear()

    async def _treat(self, symptom: str, crawler: Crawler) -> bool:
        """Apply the next remedy. Returns whether the whole site was down and is now back."""
        if await self._reduce_workers(symptom) or await self._rotate_vpn(symptom):
            return False
        answers = await crawler.site_answers()
        if answers and self._symptoms.error_streak:
            if self.treatment.remedy != (remedy := "Other pages still answer, so the crawl goes on."):
                await self._report("errors_persist", symptom, remedy)
            return False
        while True:
            await self._back_off(symptom)
            if (answers := await crawler.site_answers()) is not False:
                return bool(answers)

    async def _reduce_workers(self, symptom: str) -> bool:
        tried, options = self.treatment, self._options
        if tried.reductions >= options.max_worker_reductions or tried.workers <= options.min_workers:
            return False
        before, tried.workers = tried.workers, max(tried.workers // 2, options.min_workers)
        tried.reductions += 1
        await self._report("workers_reduced", symptom, f"The workers go from {before} to {tried.workers}.")
        return True

    async def _rotate_vpn(self, symptom: str) -> bool:
        tried, options = self.treatment, self._options
        is_allowed = options.rotate_vpn and tried.rotations < options.max_vpn_rotations
        is_too_soon = time.time() - tried.rotated_at < options.vpn_rotation_gap_seconds
        # A site that asks us to wait is waited for, not asked again from elsewhere.
        if not is_allowed or is_too_soon or ErrorKind.THROTTLING in self._symptoms.counts:
            return False
        if fault := await rotate():
            await self._report("vpn_rotation_failed", symptom, f"The VPN was not rotated: {fault}.")
            return False
        tried.rotations, tried.rotated_at = tried.rotations + 1, time.time()
        count = f"{tried.rotations} of at most {options.max_vpn_rotations}"
        await self._report("vpn_rotated", symptom, f"The VPN was rotated ({count}).")
        return True

    async def _back_off(self, symptom: str) -> None:
        """Stop requests for a while, or give up.

        A crawl waits about as long as it has already run, so a new one soon reports that it is blocked.
        """
        options = self._options
        crawled = time.monotonic() - self._began - self._waited
        if self._waited >= options.max_backoff_seconds or (
            self._backoffs >= _FEWEST_BACKOFFS and self._waited >= crawled
        ):
            raise JobFailed(
                f"{symptom} That did not change in {self._waited:.0f} s of waiting. What was captured is kept; "
                "retry the job later to carry on."
            )
        longest = max(LONGEST_BACKOFF, options.backoff_seconds)
        seconds = min(
            options.backoff_seconds * 2**self._backoffs, longest, options.max_backoff_seconds - self._waited
        )
        await self._report("backing_off", symptom, f"Requests stop for {seconds:g} s.")
        await keep_away(seconds)
        self._backoffs, self._waited = self._backoffs + 1, self._waited + seconds

    async def _report(self, name: str, symptom: str, remedy: str) -> None:
        self.treatment.remedy = remedy
        async with self._context.transaction() as advance:
            await log_event(self._context.job.id, name, f"{symptom} {remedy}")
            advance.checkpoint(CrawlCheckpoint).treatment = self.treatment


async def rotate() -> str | None:
    """Run the operator's VPN command, and return what went wrong, if anything.

    The command's output is dropped, since it may name the operator's account.
    """
    if not (command := settings().vpn_command):
        return "this worker has no PERDURE_VPN_COMMAND"
    try:
        process = await asyncio.create_subprocess_exec(
            *command, stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL, start_new_session=True
        )
    except OSError as error:
        return f"its command cannot be started ({error.strerror})"
    try:
        status = await asyncio.wait_for(process.wait(), COMMAND_SECONDS)
    except TimeoutError:
        return f"its command took more than {COMMAND_SECONDS} s"
    finally:
        if process.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    if status:
        return f"its command ended with status {status}"
    await asyncio.sleep(settings().vpn_settle_seconds)
    return None
