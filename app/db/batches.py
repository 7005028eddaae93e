"""Gathers the look-ups that are made at the same moment into one statement."""

import asyncio
from collections.abc import Awaitable, Callable, Hashable, Mapping
from typing import Any, TypeVar

V = TypeVar("V")

_PATIENCE_SECONDS = 0.05

_under_way: dict[Hashable, asyncio.Task[Any]] = {}
_gathering: dict[Hashable, tuple[set[Hashable], asyncio.Task[Mapping[Any, Any]]]] = {}


async def batched(
    name: Hashable, key: Hashable, fetch: Callable[[list[Any]], Awaitable[Mapping[Any, V]]]
) -> V:
    """One value of a `fetch` that all share who ask under this name before it begins.

    Nothing is remembered, so an answer is never older than its question. It is not for use in a transaction.
    """
    place = (asyncio.get_running_loop(), name)

    async def fetch_gathered() -> Mapping[Any, V]:
        await asyncio.sleep(0)  # Lets those ask who are one step behind.
        if place in _under_way:  # Those who come one by one during a fetch share the next.
            await asyncio.wait([_under_way[place]], timeout=_PATIENCE_SECONDS)
        keys, own = _gathering.pop(place)
        _under_way[place] = own
        try:
            return await fetch(list(keys))
        finally:
            if _under_way.get(place) is own:
                del _under_way[place]

    if place not in _gathering:
        _gathering[place] = (set(), asyncio.create_task(fetch_gathered()))
    keys, fetching = _gathering[place]
    keys.add(key)
    value: V = (await asyncio.shield(fetching))[key]
    return value
