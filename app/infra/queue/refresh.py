"""Refreshes a view of the database: at once on an announcement, and by polling in case one is lost."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any

from app.infra.concurrency import cancel_all
from app.infra.queue import broker

THROTTLE_SECONDS = 0.1
# Announcements can be lost, so the database is asked this often as well.
POLL_SECONDS = 2.0

log = logging.getLogger(__name__)


@asynccontextmanager
async def refreshing(
    topic: str, refresh: Callable[[], Awaitable[None]], wants: Callable[[Any], bool]
) -> AsyncIterator[None]:
    """`wants` is given each of the topic's messages, or None to ask whether anybody is watching at all."""
    wake = asyncio.Event()

    async def listen() -> None:
        async for message in broker.listen(topic):
            if wants(message):
                wake.set()

    async def poll() -> None:
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(POLL_SECONDS):
                    await wake.wait()
            wake.clear()
            if wants(None):
                try:
                    await refresh()
                except Exception as error:  # The next round makes up for this one.
                    log.warning(f"{topic}_unreadable", extra={"error": str(error)})
                await asyncio.sleep(THROTTLE_SECONDS)

    tasks = [asyncio.create_task(listen()), asyncio.create_task(poll())]
    try:
        yield
    finally:
        await cancel_all(tasks)
