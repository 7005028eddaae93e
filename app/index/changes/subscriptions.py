"""Streams new changes to subscribers. Waiting costs the database the same for any number of them."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Hashable
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta

from app.core.accounts.viewer import Viewer
from app.index.changes.models import Change
from app.index.changes.queries import ChangeFilter, list_changes
from app.infra.db.paging import Listing, Slice
from app.infra.db.sql import fetch_value, statements
from app.infra.queue.refresh import refreshing

SQL = statements(__file__)

_BATCH = 50
_LONG_AGO = datetime(1970, 1, 1, tzinfo=UTC)


class ChangeWatcher:
    """Wakes subscribers, who each read from the database, so that a slow one neither misses nor buffers changes."""

    def __init__(self) -> None:
        self._subscribers = 0
        self._newest = _LONG_AGO  # Every change found up to this time is committed.
        self._advanced = asyncio.Condition()
        self._reads: dict[Hashable, asyncio.Task[Slice[Change]]] = {}

    async def follow(
        self, viewer: Viewer, only: ChangeFilter, found_since: datetime | None = None
    ) -> AsyncGenerator[Change, None]:
        """Yields changes in the order in which they were found, from now or from `found_since`."""
        await self._advance()
        reached = max(found_since, _LONG_AGO) - timedelta(microseconds=1) if found_since else self._newest
        rows = (await list_changes(viewer, only)).rows.filter(is_quiet=False)
        self._subscribers += 1
        try:
            while True:
                async with self._advanced:
                    while self._newest <= reached:
                        await self._advanced.wait()
                start, reached, cursor = reached, self._newest, None
                listing = Listing(rows.filter(found_at__gt=start, found_at__lte=reached), ("found_at", "id"))
                while True:
                    found = await self._read((viewer, only, start, reached), listing, cursor)
                    for change in found.rows:
                        yield change
                    if not found.has_more:
                        break
                    cursor = listing.cursor(found.rows[-1])
        finally:
            self._subscribers -= 1

    async def _read(self, name: Hashable, listing: Listing[Change], cursor: str | None) -> Slice[Change]:
        """Reads a slice. Subscribers who ask for the same slice at the same time share one query."""
        key = (name, cursor)
        if key not in self._reads:
            self._reads[key] = asyncio.create_task(listing.slice(_BATCH, cursor))
            self._reads[key].add_done_callback(lambda _: self._reads.pop(key))
        return await asyncio.shield(self._reads[key])

    async def _advance(self) -> None:
        # Two statements, since the second must see all that was committed when the first ran.
        newest = await fetch_value(SQL["newest"], await fetch_value(SQL["horizon"]))
        async with self._advanced:
            if newest and newest > self._newest:
                self._newest = newest
                self._advanced.notify_all()


@asynccontextmanager
async def change_watcher() -> AsyncIterator[ChangeWatcher]:
    """Runs a watcher. A process needs only one."""
    watcher = ChangeWatcher()
    async with refreshing("changes", watcher._advance, lambda _: watcher._subscribers > 0):
        yield watcher
