"""Takes a claimed job through its steps, keeps its lease, and settles how it ends."""

import asyncio
import logging
import shutil
from collections import deque
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress

from app.core.jobs import lifecycle
from app.core.jobs.checkpoints import Checkpoint, assigned_keys
from app.core.jobs.lifecycle import Advance, LeaseLost
from app.core.jobs.models import JobRequest, JobStatus
from app.core.jobs.submission import announce, offer
from app.infra.db.connection import CONNECTION_ERRORS
from app.infra.errors import PerdureError, Unavailable, unexpected
from app.infra.network.waits import Waits
from app.infra.settings import settings
from app.infra.storage.disk_space import is_disk_full
from jobs.worker.completion import finish_job
from jobs.worker.context import JobContext, JobPaused, Step

_SAMPLE_SECONDS = 0.25
_SAMPLES_KEPT = 4

log = logging.getLogger(__name__)


class _Interrupted(Exception):
    """The step was stopped because somebody asked."""


class Attempt:
    def __init__(
        self, context: JobContext, steps: Sequence[Step], on_idle: Callable[[], None] = lambda: None
    ) -> None:
        self.is_idle = False  # True while the job mostly waits for a host, and so needs no slot.
        self._on_idle = on_idle
        self._context = context
        self._job = context.job
        self._steps = steps
        self._check_now = asyncio.Event()

    def look_for_requests(self) -> None:
        self._check_now.set()

    async def perform(self) -> None:
        if not self._job.parent_id:
            log.info("job_started", extra={"kind": self._job.kind.value, "attempt": self._job.attempt})
        try:
            await self._run_steps()
        except LeaseLost:
            log.warning("job_taken_over")
        except asyncio.CancelledError:  # The worker is stopping.
            await _keep_trying(lambda: self._release(JobStatus.QUEUED), seconds=1)
            log.info("job_handed_back")
            raise
        except Exception as error:
            # The database went away, so no retry is spent. It counts as a takeover, and those are limited.
            log.warning("job_interrupted", extra={"error": str(error)})
            await _keep_trying(lambda: lifecycle.abandon(self._job), seconds=settings().lease_seconds)
        await announce(self._job.id)

    async def _run_steps(self) -> None:
        stages = [step.stage for step in self._steps]
        for step in self._steps[stages.index(self._job.stage) if self._job.stage else 0 :]:
            if (self._job.failed_stage and not step.always) or (step.wanted and not step.wanted(self._job)):
                continue
            try:
                await self._run_step(step)
            except (LeaseLost, *CONNECTION_ERRORS):
                raise
            except Exception as error:
                if not await self._goes_on_after(error):
                    return
        status = await finish_job(self._job)
        await announce(self._job.id)
        log.info("share_finished" if self._job.parent_id else "job_finished", extra={"status": status.value})
        if not self._job.failed_stage:
            await asyncio.to_thread(shutil.rmtree, self._context.folder, ignore_errors=True)

    async def _run_step(self, step: Step) -> None:
        """Run a step beside the renewals of the lease, which also bring the requests to pause or cancel."""
        self._context.requested = await lifecycle.renew(self._job)
        async with self._context.transaction() as advance:
            advance.stage, advance.activity = step.stage, {}
            if Checkpoint.of(self._job).waiting:
                advance.checkpoint(Checkpoint).waiting = None
        self._stop_if_requested(step)
        waits = Waits()
        work = waits.start(step.work(self._context))
        watch = asyncio.create_task(self._watch(waits))
        lease = asyncio.create_task(self._keep_lease(step))
        try:
            await asyncio.wait([work, lease], return_when=asyncio.FIRST_COMPLETED)
        finally:
            stopped = work.cancel()
            lease.cancel()
            watch.cancel()
            self.is_idle = False
            await asyncio.gather(work, lease, watch, return_exceptions=True)
        (lease if stopped else work).result()

    async def _watch(self, waits: Waits) -> None:
        """Give up the slot while the job mostly waits, and tell its watchers of the long waits."""
        samples: deque[bool] = deque(maxlen=_SAMPLES_KEPT)
        while True:
            await asyncio.sleep(_SAMPLE_SECONDS)
            wait = waits.foremost
            samples.append(wait is not None)
            is_long = wait is not None and wait.is_long
            was_idle, self.is_idle = self.is_idle, is_long or sum(samples) > _SAMPLES_KEPT / 2
            if self.is_idle and not was_idle:
                self._on_idle()
            told = (wait.host, wait.until and round(wait.until)) if wait and is_long and wait.host else None
            if told != Checkpoint.of(self._job).waiting:
                with suppress(*CONNECTION_ERRORS):
                    advance = Advance()
                    advance.checkpoint(Checkpoint).waiting = told
                    self._job.checkpoint.update(assigned_keys(advance.changes))
                    await lifecycle.advance(self._job, advance)
                    await announce(self._job.id)

    async def _keep_lease(self, step: Step) -> None:
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(settings().lease_seconds / 4):
                    await self._check_now.wait()
            self._check_now.clear()
            with suppress(*CONNECTION_ERRORS):
                self._context.requested = await lifecycle.renew(self._job)
            self._stop_if_requested(step)

    def _stop_if_requested(self, step: Step) -> None:
        if self._context.requested is JobRequest.PAUSE or (self._context.requested and not step.always):
            raise _Interrupted

    async def _goes_on_after(self, error: Exception) -> bool:
        """Either give up the stage and go on to those that always run, or let go of the job for now."""
        job, delays = self._job, settings().retry_delays
        if isinstance(error, _Interrupted):
            if self._context.requested is JobRequest.CANCEL:
                await lifecycle.give_up_stage(job, None)
                return True
            await self._release(JobStatus.QUEUED)  # The request itself turns this into PAUSED.
            return False
        message = _message(error)
        if isinstance(error, JobPaused) or is_disk_full(error):
            await self._context.log("paused", message)
            await self._release(JobStatus.PAUSED, message)
            return False
        if not isinstance(error, PerdureError):
            log.error("job_error", exc_info=error)
        may_pass = isinstance(error, Unavailable) or not isinstance(error, PerdureError)
        if may_pass and job.retries < len(delays):
            await self._context.log("retrying", f"{message} Trying again in {delays[job.retries]:g} s.")
            await self._release(JobStatus.RETRYING, message, delays[job.retries])
            return False
        await self._context.log("failed", message)
        await lifecycle.give_up_stage(job, message)
        return True

    async def _release(self, status: JobStatus, error: str | None = None, delay: float | None = None) -> None:
        if await lifecycle.release(self._job, status, error, delay) is not JobStatus.PAUSED:
            await offer(self._job, delay)


async def _keep_trying(let_go: Callable[[], Awaitable[None]], seconds: float) -> None:
    """Try for some seconds to release a job, so that the next worker need not wait for the lease to run out."""
    with suppress(TimeoutError, LeaseLost):
        async with asyncio.timeout(seconds):
            while True:
                with suppress(OSError, *CONNECTION_ERRORS):
                    return await let_go()
                await asyncio.sleep(0.3)


def _message(error: Exception) -> str:
    if is_disk_full(error):
        return "The disk that holds the archive is full; make room, then resume the job."
    if isinstance(error, PerdureError):
        return str(error)
    return unexpected(error)
