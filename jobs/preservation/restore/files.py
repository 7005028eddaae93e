"""Brings an object's files into the store, and reads its lists, without blocking the worker."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from contextlib import suppress
from typing import TypeVar

from app.formats.ocfl.errors import DamagedObject
from app.infra.settings import settings
from app.infra.storage import pins
from app.infra.storage.disk_space import shortage
from app.infra.storage.models import Blob
from app.infra.storage.store import blob_path
from app.infra.storage.upload import Incoming
from app.preservation.replica.format import ArtifactRecord, LoanRecord
from app.preservation.replica.loans import LoanResolver
from app.preservation.replica.reader import ObjectVersion
from jobs.worker.context import JobPaused

T = TypeVar("T")


async def each(blocking: Iterator[T]) -> AsyncIterator[T]:
    """Iterates over a blocking iterator in a thread."""
    while (found := await asyncio.to_thread(next, blocking, None)) is not None:
        yield found


async def store_file(held: ObjectVersion, path: str, record: ArtifactRecord | LoanRecord) -> None:
    if message := shortage(settings().home):
        raise JobPaused(message)
    with await asyncio.to_thread(Incoming) as incoming:
        async for chunk in each(held.chunks(path)):
            if incoming.size + len(chunk) > record.size:
                raise DamagedObject(f"{path[:300]} in {held.name} is longer than was recorded.")
            await asyncio.to_thread(incoming.write, chunk)
        if await asyncio.to_thread(incoming.keep) != (record.sha256, record.size):
            raise DamagedObject(f"{path[:300]} in {held.name} does not have its recorded SHA-256.")


async def store_borrowed(holders: LoanResolver, loan: LoanRecord) -> None:
    """Brings a borrowed file into the store, unless the store has it already."""
    if await Blob.exists(sha256=loan.sha256, size=loan.size) and await asyncio.to_thread(_pinned, loan):
        return None
    reason = f"It is not in {' or '.join(loan.objects)[:300]}."
    async for holding in each(holders.of(loan)):
        try:
            return await store_file(holding.held, holding.path, loan)
        except DamagedObject as error:
            reason = str(error)
    raise DamagedObject(f"The file {loan.sha256[:64]}, which it borrows from, cannot be had. {reason}")


def _pinned(loan: LoanRecord) -> bool:
    pins.pin(loan.sha256)  # First, so that no deletion frees it before the loan is recorded.
    with suppress(OSError):
        if blob_path(loan.sha256).stat().st_size == loan.size:
            return True
    pins.spend(loan.sha256)
    return False
