"""Tracks which work is waiting for a host, so that its slot can go to other work."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")

LONG_SECONDS = 2.0  # A host that takes longer than this is being waited for.


@dataclass(eq=False, slots=True)
class Wait:
    host: str | None
    until: float | None = None  # As `time.time()`. None for an answer, which may come at any time.
    is_long: bool = True
    is_idle: Callable[[], bool] = lambda: True


class Waits:
    """The current waits of one job, or of one item that it is working on."""

    def __init__(self) -> None:
        self.latest_host: str | None = None
        self.open: set[Wait] = set()
        self._parts: set[Waits] = set()

    def start(self, work: Awaitable[T]) -> asyncio.Future[T]:
        """Start a task whose waits are noted here, and count as part of the caller's."""
        context = copy_context()
        context.run(_current.set, self)
        task = context.run(asyncio.ensure_future, work)
        if whole := _current.get():
            whole._parts.add(self)
            task.add_done_callback(lambda _: whole._parts.discard(self))
        return task

    @property
    def foremost(self) -> Wait | None:
        """Return the wait that ends last, or None if there is none or some part is still working."""
        of_parts = [part.foremost for part in self._parts]
        if not all(of_parts):
            return None
        waits = [wait for wait in (*self.open, *of_parts) if wait and wait.is_idle()]
        return max(waits, key=lambda wait: (wait.is_long, wait.until or 0, wait.host or ""), default=None)


_current: ContextVar[Waits | None] = ContextVar("waits", default=None)


@contextmanager
def waiting(wait: Wait) -> Iterator[None]:
    """Note a wait for the length of the block. Without a host, it is for the host last asked."""
    waits = _current.get() or Waits()
    wait.host = waits.latest_host = wait.host or waits.latest_host
    waits.open.add(wait)
    try:
        yield
    finally:
        waits.open.discard(wait)


async def keep_away(seconds: float, host: str | None = None) -> None:
    """Sleep out of politeness to a host, and note that as a wait."""
    with waiting(Wait(host, time.time() + seconds, is_long=seconds >= LONG_SECONDS)):
        await asyncio.sleep(seconds)
