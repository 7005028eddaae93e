"""Chooses the next URL among those loaded from the frontier. A slow host's URLs are set aside for others."""

import asyncio
import time
from collections import Counter, deque
from typing import Any

from app.infra.network import urls, waits
from jobs.capture.crawl import frontier
from jobs.capture.crawl.dedup import EarlierCapture, latest_captures
from jobs.capture.crawl.frontier import Item

_LOADED = 400
MAX_SET_ASIDE = 20_000
MAX_SLOW_VISITS = 200


class Scheduler:
    def __init__(self, job_id: int, dedup_source: int | None) -> None:
        self.visits: dict[asyncio.Task[Any], tuple[str, float]] = {}  # The URL and start time of each.
        self._job_id = job_id
        self._dedup_source = dedup_source
        self._queue: deque[tuple[Item, EarlierCapture | None]] = deque()
        self._last_loaded = 0
        self._aside: dict[str, deque[Item]] = {}
        self._slow: set[asyncio.Task[Any]] = set()
        self._were_aside: set[int] = set()

    def __bool__(self) -> bool:
        return bool(self._queue or self._aside)

    @property
    def slow_visits(self) -> int:
        """How many visits have taken so long that their slots may go to other hosts."""
        return min(len(self._slow), MAX_SLOW_VISITS)

    @property
    def is_held_up(self) -> bool:
        """Whether every loaded URL is waiting for a slow host."""
        return bool(self._aside) and not self._queue

    async def load(self) -> None:
        if len(self._queue) >= _LOADED // 2 or len(self._were_aside) >= MAX_SET_ASIDE:
            return
        if items := await frontier.pending(self._job_id, self._last_loaded, _LOADED):
            self._last_loaded = items[-1].id
            earlier = await self._earlier_captures([item.target.url for item in items])
            self._queue.extend((item, earlier.get(item.target.url)) for item in items)

    def put_first(self, items: list[Item]) -> None:
        self._queue.extendleft((item, None) for item in reversed(items))

    def take(self, per_host: int) -> tuple[Item, EarlierCapture | None] | None:
        """Take the next URL. While any host is slow, pass over hosts that already have `per_host` visits."""
        if not self._slow and not self._aside:
            return self._queue.popleft() if self._queue else None
        active = Counter(urls.authority(url) for url, _ in self.visits.values())
        for host, items in self._aside.items():
            if active[host] < per_host:
                if len(items) == 1:
                    del self._aside[host]
                return items.popleft(), None
        while self._queue:
            item, earlier = self._queue.popleft()
            if active[host := urls.authority(item.target.url)] < per_host:
                return item, earlier
            self._aside.setdefault(host, deque()).append(item)
            self._were_aside.add(item.id)
        return None

    def was_set_aside(self, item: Item) -> bool:
        """Whether the item was set aside, which this call then forgets.

        Such an item's earlier capture was dropped to save memory, and must be looked up again.
        """
        was = item.id in self._were_aside
        self._were_aside.discard(item.id)
        return was

    async def earlier_capture(self, item: Item) -> EarlierCapture | None:
        return (await self._earlier_captures([item.target.url])).get(item.target.url)

    def began(self, visit: asyncio.Task[Any], item: Item) -> None:
        self.visits[visit] = item.target.url, time.monotonic()

    def ended(self, visit: asyncio.Task[Any]) -> None:
        self.visits.pop(visit, None)
        self._slow.discard(visit)

    def note_slow_visits(self) -> None:
        since = time.monotonic() - waits.LONG_SECONDS
        self._slow = {visit for visit, (_, began) in self.visits.items() if began < since}

    async def _earlier_captures(self, wanted: list[str]) -> dict[str, EarlierCapture]:
        return await latest_captures(self._dedup_source, wanted) if self._dedup_source else {}
