"""Sends small waiting inputs to a parser in batches, since each round trip leaves it idle for a moment."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Generic, TypeVar

from app.infra.errors import PerdureError
from app.infra.parsers.pool import ParserPool

Input = TypeVar("Input")
Output = TypeVar("Output")

MOST = 8


class Grouping(Generic[Input, Output]):
    def __init__(self, pool: ParserPool, function: Callable[[Sequence[Input]], Sequence[Output]]) -> None:
        """The function gives one result, which is not None, for each input."""
        self._pool = pool
        self._function = function
        self._waiting: list[tuple[Input, asyncio.Future[Output | None]]] = []
        self._senders: set[asyncio.Task[None]] = set()

    async def run(self, one: Input) -> Output:
        answer: asyncio.Future[Output | None] = asyncio.get_running_loop().create_future()
        self._waiting.append((one, answer))
        self._senders = {sender for sender in self._senders if not sender.done()}
        if len(self._senders) < self._pool.size:
            self._senders.add(asyncio.create_task(self._send()))
        result = await answer
        # If its group failed, it goes by itself, so that a fault is known to be its own.
        return await self.run_alone(one) if result is None else result

    async def run_alone(self, one: Input) -> Output:
        return (await self._pool.run(self._function, [one]))[0]

    async def _send(self) -> None:
        while self._waiting:
            group, self._waiting = self._waiting[:MOST], self._waiting[MOST:]
            group = [(one, answer) for one, answer in group if not answer.cancelled()]
            results: Sequence[Output | None] = [None] * len(group)
            try:
                with suppress(PerdureError, OSError):
                    results = await self._pool.run(self._function, [one for one, _ in group])
            finally:
                for (_, answer), result in zip(group, results, strict=True):
                    if not answer.done():
                        answer.set_result(result)
