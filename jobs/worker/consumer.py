"""An arq worker for one kind of job, woken by announcements and by the sweep rather than by polling."""

import asyncio
import json
import logging
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from typing import Any

from arq.constants import in_progress_key_prefix
from arq.worker import Worker, func

from app.core.jobs.lifecycle import MAX_IDLE_FOR_HOST, next_up
from app.infra.db.connection import CONNECTION_ERRORS
from app.infra.queue import broker

MAX_IDLE = 250  # Past this many, jobs that wait for a host keep their slots, so that memory stays bounded.

_RENEW_SECONDS = 2.0
_HOLD_SECONDS = 6
_FOR_EVER = 10 * 365 * 86400

log = logging.getLogger(__name__)


class Consumer(Worker):
    def __init__(
        self,
        kind: str,
        slots: int,
        perform: Callable[[int], Awaitable[None]],
        idle: Callable[[], Sequence[int]],
    ) -> None:
        """`idle` gives the ids of this consumer's jobs that only wait for a host. They take no slot."""

        async def run_job(ctx: dict[Any, Any], *arguments: Any, **_: Any) -> None:
            try:
                await perform(int(arguments[0]))
            except asyncio.CancelledError:
                pass  # The job has been handed back by then, so arq need not log the stop as a failure.
            except CONNECTION_ERRORS as error:  # A sweep offers the job again, once the database is back.
                log.warning("job_not_claimed", extra={"error": str(error)})

        super().__init__(
            [func(run_job, name=broker.FUNCTION)],
            queue_name=broker.queue_name(kind),
            redis_pool=broker.redis(),
            max_jobs=slots,
            # Postgres keeps the results, the retries and the time.
            keep_result=0,
            retry_jobs=False,
            max_tries=1000,
            job_timeout=_FOR_EVER,
            handle_signals=False,
            job_serializer=broker.serialize,
            job_deserializer=json.loads,
        )
        # arq would hold a dead worker's message for the whole job timeout. We renew a short hold instead.
        self.in_progress_timeout_s = _HOLD_SECONDS
        self.wake = asyncio.Event()
        self._kind = kind
        self._idle = idle

    async def main(self) -> None:
        """Unlike arq's own loop, this one outlives a Redis that goes away."""
        try:
            while True:
                self.wake.clear()
                self._recount()
                try:
                    await self._poll_iteration()
                except Exception as error:
                    log.debug("queue_unreachable", extra={"error": str(error)})
                with suppress(TimeoutError):
                    async with asyncio.timeout(_RENEW_SECONDS if self.tasks else None):
                        await self.wake.wait()
        finally:
            for message_id, task in self.tasks.items():
                # Our own task where there is one yet, since arq logs the cancelling of its wrapper as a failure.
                self.job_tasks.get(message_id, task).cancel()
            await asyncio.gather(*self.tasks.values(), return_exceptions=True)

    async def heart_beat(self) -> None:
        for message_id in list(self.job_tasks):
            await self.pool.expire(in_progress_key_prefix + message_id, _HOLD_SECONDS)

    async def start_jobs(self, job_ids: list[bytes]) -> None:
        idle = self._idle()
        if len(idle) >= MAX_IDLE_FOR_HOST:  # Some jobs may have to stay queued.
            job_ids = await self._in_turn(idle)
        elif sum(one.decode() not in self.tasks for one in job_ids) > self.max_jobs - self.job_counter:
            job_ids = await self._in_turn(idle) + job_ids
        for message_id in job_ids:
            self._recount()
            # A Redis that lost its data may offer a message again that is still running here.
            if message_id.decode() not in self.tasks:
                self.sem = asyncio.BoundedSemaphore(
                    1
                )  # `job_counter` is the limit, so arq's semaphore is reset.
                await super().start_jobs([message_id])

    async def _in_turn(self, idle: Sequence[int]) -> list[bytes]:
        """When not every job can start, Postgres chooses, since Redis knows only the order of arrival."""
        chosen = await next_up(self._kind, idle, 2 * self.max_jobs)
        for job_id, attempt in chosen:  # The sweep makes up only for the lost messages of the oldest jobs.
            await broker.enqueue(self._kind, job_id, attempt)
        return [broker.message_id(*one).encode() for one in chosen]

    def _release_sem_dec_counter_on_complete(self) -> None:
        self.wake.set()

    def _recount(self) -> None:
        """arq takes a slot before it talks to Redis and keeps it if that fails, so count what really runs."""
        running = sum(not task.done() for task in self.tasks.values())
        self.job_counter = running - min(len(self._idle()), MAX_IDLE)
