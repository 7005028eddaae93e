"""Gathers the look-ups that are made at the same moment into one statement."""

import asyncio
from collections.abc import Awaitable, Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

V = TypeVar("V")

_PATIENCE_SECONDS = 0.05


@dataclass
class _Batch:
    fetching: asyncio.Task[Mapping[Any, Any]]
    keys: set[Hashable] = field(default_factory=set)
    waiting: set[asyncio.Future[None]] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.fetching.add_done_callback(self._wake)

    def _wake(self, _: object) -> None:
        for one in self.waiting:
            if not one.done():
                one.set_result(None)


_under_way: dict[Hashable, asyncio.Task[Any]] = {}
_gathering: dict[Hashable, _Batch] = {}


async def batched(
    name: Hashable, key: Hashable, fetch: Callable[[list[Any]], Awaitable[Mapping[Any, V]]]
) -> V:
    """Return one value of a `fetch` that is made once for all who ask under this name before it begins.

    Nothing is remembered, so an answer is never older than its question. It is not for use in a transaction.
    The fetch is stopped once nobody waits for it.
    """
    place = (asyncio.get_running_loop(), name)

    async def fetch_gathered() -> Mapping[Any, V]:
        await asyncio.sleep(0)  # Lets callers that are one step behind join the batch.
        if place in _under_way:  # Callers that arrive during a fetch all join the next one.
            await asyncio.wait([_under_way[place]], timeout=_PATIENCE_SECONDS)
        del _gathering[place]
        own = _under_way[place] = batch.fetching
        try:
            return await fetch(list(batch.keys))
        finally:
            if _under_way.get(place) is own:
                del _under_way[place]

    if place not in _gathering:
        _gathering[place] = _Batch(asyncio.create_task(fetch_gathered()))
    batch = _gathering[place]
    batch.keys.add(key)
    # Not `shield`: cancelling thousands who shield one task takes quadratic time.
    batch.waiting.add(fetched := asyncio.get_running_loop().create_future())
    try:
        await fetched
        value: V = batch.fetching.result()[key]
    finally:
        batch.waiting.remove(fetched)
        if not batch.waiting and batch.fetching.cancel() and _gathering.get(place) is batch:
            del _gathering[place]
    return value
