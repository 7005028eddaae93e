"""Divides scarce resources, such as parser processes and database connections, fairly among users."""

import asyncio
import math
from collections import Counter, deque
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from contextvars import ContextVar
from typing import NamedTuple


class Party(NamedTuple):
    """A user, or the address of somebody who has not signed in."""

    name: str
    is_stranger: bool


# The party for whom this task works. None in workers and on the command line.
current_party: ContextVar[Party | None] = ContextVar("current_party", default=None)
# Where this is set, it is told how many bytes each statement has brought from the database.
read_meter: ContextVar[Callable[[int], None] | None] = ContextVar("read_meter", default=None)


def current_stranger() -> Party | None:
    party = current_party.get()
    return party if party and party.is_stranger else None


class FairSlots:
    """A semaphore at which parties take turns, and which none of them can fill.

    Some slots, by default a quarter, are `spare`: neither one user nor all strangers together can take them.
    One stranger can take half of the others, or `per_stranger`.
    """

    def __init__(self, size: int, *, spare: int | None = None, per_stranger: int | None = None) -> None:
        self._size = size
        self._share = max(1, size - (math.ceil(size / 4) if spare is None else spare))
        self._per_stranger = per_stranger or math.ceil(self._share / 2)
        self._held: Counter[Party | None] = Counter()
        self._held_in_all = self._held_by_strangers = 0
        self._waiting: dict[Party | None, deque[asyncio.Future[None]]] = {}

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        await self.acquire(party := current_party.get())
        try:
            yield
        finally:
            self.release(party)

    async def acquire(self, party: Party | None) -> None:
        if self._has_room(party):
            return self._count(party, 1)
        granted = asyncio.get_running_loop().create_future()
        self._waiting.setdefault(party, deque()).append(granted)
        try:
            await granted
        except asyncio.CancelledError:
            if not granted.cancelled():
                self.release(party)
            raise

    def release(self, party: Party | None) -> None:
        self._count(party, -1)
        while ready := [one for one in self._waiting if self._has_room(one)]:
            chosen = min(ready, key=self._held.__getitem__)
            queue = self._waiting.pop(chosen)
            if not (granted := queue.popleft()).cancelled():
                self._count(chosen, 1)
                granted.set_result(None)
            if queue:
                self._waiting[chosen] = queue  # Behind the other parties.

    def _has_room(self, party: Party | None) -> bool:
        if self._held_in_all >= self._size:
            return False
        if party and party.is_stranger:
            return self._held[party] < self._per_stranger and self._held_by_strangers < self._share
        return party is None or self._held[party] < self._share

    def _count(self, party: Party | None, step: int) -> None:
        self._held_in_all += step
        if party and party.is_stranger:
            self._held_by_strangers += step
        self._held[party] += step
        if not self._held[party]:
            del self._held[party]
