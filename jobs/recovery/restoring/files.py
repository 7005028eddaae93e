"""Brings an object's files into the store, and reads its lists, without blocking the worker."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from typing import TypeVar

from app.ocfl.errors import DamagedObject
from app.recovery.format import ArtifactRecord, LoanRecord
from app.recovery.reading import HeldVersion
from app.settings import settings
from app.storage.incoming import Incoming
from app.storage.room import shortage
from jobs.worker.run import JobPaused

T = TypeVar("T")


async def each(blocking: Iterator[T]) -> AsyncIterator[T]:
    while (found := await asyncio.to_thread(next, blocking, None)) is not None:
        yield found


async def store_file(held: HeldVersion, record: ArtifactRecord | LoanRecord) -> None:
    if message := shortage(settings().home):
        raise JobPaused(message)
    with await asyncio.to_thread(Incoming) as incoming:
        async for chunk in each(held.chunks(record.file)):
            if incoming.size + len(chunk) > record.size:
                raise DamagedObject(f"{record.file[:300]} in {held.name} is longer than was recorded.")
            await asyncio.to_thread(incoming.write, chunk)
        if await asyncio.to_thread(incoming.keep) != (record.sha256, record.size):
            raise DamagedObject(f"{record.file[:300]} in {held.name} does not have its recorded SHA-256.")
