"""The storage root that this home remembers."""

import asyncio
from pathlib import Path
from uuid import UUID

from app.errors import Conflict
from app.ocfl.errors import NoRoot
from app.ocfl.root import StorageRoot
from app.recovery.models import KnownArchive, Replica


async def remembered_root() -> StorageRoot:
    replica = await Replica.get_or_none()
    if replica is None:
        raise Conflict("This archive has no replica yet; make one with `perdure replicate DIR`.")
    try:
        return await asyncio.to_thread(StorageRoot.open, Path(replica.path))
    except (NoRoot, OSError):
        raise NoRoot(
            f"The replica at {replica.path} has vanished; mount its volume. "
            "If it is lost for good, start a new one with `perdure replicate DIR --move`."
        ) from None


async def adopt_archive(archive_id: UUID) -> None:
    """Let a home that has been restored from a copy carry that copy on."""
    await KnownArchive.bulk_create([KnownArchive(id=archive_id)], ignore_conflicts=True)
