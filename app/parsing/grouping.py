"""Sends small calls that are waiting for a parser together, since each trip leaves it idle for a moment."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, TypeVar, TypeVarTuple

from app.errors import PerdureError
from app.parsing.calls import call_each
from app.parsing.pool import ParserPool

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

MOST = 5
# The answer to a call that is to be made by itself, so that a fault is known to be its own.
_ALONE = object()

_Waiting = tuple[Callable[..., Any], Sequence[Any], asyncio.Future[Any]]


class Grouping:
    def __init__(self, pool: ParserPool) -> None:
        self._pool = pool
        self._waiting: list[_Waiting] = []
        self._senders: set[asyncio.Task[None]] = set()

    async def run(self, function: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        answer: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        self._waiting.append((function, arguments, answer))
        self._senders = {sender for sender in self._senders if not sender.done()}
        if len(self._senders) < self._pool.size:
            self._senders.add(asyncio.create_task(self._send()))
        result = await answer
        return await self._pool.run(function, *arguments) if result is _ALONE else result

    async def _send(self) -> None:
        while self._waiting:
            group, self._waiting = self._waiting[:MOST], self._waiting[MOST:]
            group = [call for call in group if not call[2].cancelled()]
            results: Sequence[Any] = [_ALONE] * len(group)
            try:
                with suppress(PerdureError, OSError):
                    results = await self._pool.run(call_each, [call[:2] for call in group])
            finally:
                for (_, _, answer), result in zip(group, results, strict=True):
                    if not answer.done():
                        answer.set_result(result)
