"""A worker process: a consumer for each kind of job, its heartbeat, the recovery sweep and the chores."""

import asyncio
import logging
import os
import socket
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from app.access.zim.start import has_converter
from app.core.jobs import lifecycle
from app.core.jobs.models import Job, JobKind
from app.infra.logs import on_behalf_of
from app.infra.parsers.pool import ParserPool
from app.infra.queue import broker, heartbeats
from jobs.worker.attempt import Attempt
from jobs.worker.completion import sweep_jobs
from jobs.worker.consumer import Consumer
from jobs.worker.context import JobContext, Step

SWEEP_SECONDS = 2.0

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Kind:
    steps: Sequence[Step]
    slots: int  # How many jobs of the kind run at once in one process.


@dataclass(frozen=True)
class Chore:
    """Work that a worker repeats for as long as it runs."""

    work: Callable[[], Awaitable[None]]
    seconds: float | None = None  # The pause between rounds, if not SWEEP_SECONDS.
    on_stop: Callable[[], Awaitable[None]] | None = None


class WorkerProcess:
    def __init__(
        self,
        kinds: Mapping[JobKind, Kind],
        chores: Sequence[Chore],
        parsers: ParserPool,
        *,
        lasting: bool,
        taken: Sequence[JobKind] | None = None,
    ) -> None:
        """The worker takes jobs only of the kinds `taken`, but runs its own jobs' subjobs of any kind."""
        self._kinds = kinds
        self._chores = chores
        self._parsers = parsers
        self._consumers = {
            name.value: Consumer(name, kinds[name].slots, self.perform, partial(self._idle, name))
            for name in taken or kinds
        }
        self._attempts: dict[Attempt, Job] = {}
        self._presence = heartbeats.LiveWorker(
            f"{socket.gethostname()}:{os.getpid()}", list(self._consumers), lasting, has_converter()
        )

    async def serve(self) -> None:
        """Work until cancelled, and then hand the running jobs back."""
        log.info("worker_ready", extra={"kinds": list(self._consumers)})
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(_repeat(lambda: heartbeats.report_alive(self._presence)))
                tasks.create_task(_repeat(self._sweep))
                for chore in self._chores:
                    tasks.create_task(_repeat(chore.work, chore.seconds))
                tasks.create_task(self._wake_consumers())
                tasks.create_task(self._pass_on_requests())
                for consumer in self._consumers.values():
                    tasks.create_task(consumer.main())
        finally:
            for chore in self._chores:
                if chore.on_stop:
                    await chore.on_stop()
            await heartbeats.report_gone(self._presence)

    async def perform(self, job_id: int) -> None:
        if job := await lifecycle.claim(job_id):
            attempt = Attempt(
                JobContext(job, self._parsers, self.perform),
                self._kinds[job.kind].steps,
                partial(self._wake, job.kind),
            )
            self._attempts[attempt] = job
            try:
                with on_behalf_of(job.id, job.parent_id):
                    await attempt.perform()
            finally:
                del self._attempts[attempt]

    def _idle(self, kind: JobKind) -> list[int]:
        return [job.id for attempt, job in self._attempts.items() if job.kind is kind and attempt.is_idle]

    def _wake(self, kind: str) -> None:
        if consumer := self._consumers.get(kind):
            consumer.wake.set()

    async def _sweep(self) -> None:
        """Recover lost jobs, and wake the consumers that have work: an idle one never polls by itself."""
        for kind in await sweep_jobs():
            self._wake(kind)

    async def _wake_consumers(self) -> None:
        async for message in broker.listen("queued"):
            for kind, delay in [message] if message else [(kind, 0) for kind in self._consumers]:
                if consumer := self._consumers.get(kind):
                    # The margin lets a deferred message fall due first.
                    asyncio.get_running_loop().call_later(delay and delay + 0.02, consumer.wake.set)

    async def _pass_on_requests(self) -> None:
        async for wanted in broker.listen("requests"):
            for attempt, job in self._attempts.items():
                if wanted in (None, job.id):
                    attempt.look_for_requests()


async def _repeat(chore: Callable[[], Awaitable[None]], seconds: float | None = None) -> None:
    while True:
        try:
            await chore()
        except Exception as error:  # A service is down; the next round will find it back.
            log.warning("chore_failed", extra={"error": str(error)})
        await asyncio.sleep(seconds or SWEEP_SECONDS)
