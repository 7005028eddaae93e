"""Frees the blobs that deleted entries let go of, and the files that failed jobs left in the store."""

import asyncio
import fcntl
from typing import BinaryIO
from uuid import UUID

from tortoise.transactions import in_transaction

from app.infra.db.locks import begin_removal, hold_off_removals
from app.infra.db.sql import fetch, fetch_value, statements
from app.infra.storage import pins
from app.infra.storage.models import Blob
from app.infra.storage.store import blob_path, side_files

SQL = statements(__file__)


async def release_artifacts(entry_id: UUID, paths: list[str]) -> bool:
    """Drop files that are not indexed, and leave their blobs to the sweep. Call inside a transaction."""
    await hold_off_removals()
    return bool(await fetch(SQL["release_artifacts"], entry_id, paths))


async def sweep_store() -> None:
    """Remove the blobs that nothing needs. Sweeps may overlap, and the next one finishes a killed one's work."""
    last = ""
    while released := await fetch(SQL["released"], last):
        for (last,) in released:
            await _free(last)
    for prefix in await asyncio.to_thread(pins.prefixes):
        for pin in await asyncio.to_thread(pins.ended, prefix):
            sha256 = pin.name.partition(".")[0]
            if await Blob.exists(sha256=sha256) or await _free(sha256):
                pin.unlink(missing_ok=True)


async def _free(sha256: str) -> bool:
    """Remove the blob unless something needs it. Gives False if that has to be decided later."""
    with pins.gate(sha256) as gate:
        if not await _lock_alone(gate):
            return False
        # No new pin can come now, and whoever has spent one commits before the removal begins.
        is_pinned = await asyncio.to_thread(pins.is_pinned, sha256)
        async with in_transaction():
            await begin_removal()
            if await fetch_value(SQL["is_needed"], sha256):
                await Blob.filter(sha256=sha256).update(released_at=None)
                return True
            if await fetch_value(SQL["may_be_borrowed"], sha256):
                return False
            if not is_pinned:
                # The row is deleted last, so that after a kill the next sweep finds it. No thread is used,
                # since a cancel would leave it deleting files after the lock has been released.
                for file in (*side_files(sha256), blob_path(sha256)):
                    file.unlink(missing_ok=True)
            await Blob.filter(sha256=sha256).delete()
    return True


async def _lock_alone(gate: BinaryIO) -> bool:
    for _ in range(100):
        try:
            fcntl.flock(gate, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            await asyncio.sleep(0.02)
        else:
            return True
    return False
