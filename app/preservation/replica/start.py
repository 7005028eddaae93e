"""Starts a replication that somebody asks for, and remembers or forgets its root."""

import asyncio
import os
from pathlib import Path

from tortoise.transactions import in_transaction

from app.core.accounts.viewer import Viewer
from app.core.jobs.lifecycle import log_event
from app.core.jobs.models import Job, JobKind
from app.core.jobs.submission import create_job, offer
from app.formats.ocfl.root import MARKER, StorageRoot
from app.infra.db.sql import fetch
from app.infra.errors import Conflict, Invalid, Unavailable
from app.infra.settings import settings
from app.infra.validation import storable
from app.preservation.replica.conflicts import admit
from app.preservation.replica.models import PendingChange, Replica
from app.preservation.replica.outbox import note_everything
from app.preservation.replica.root import remembered_root
from app.preservation.verify import forget_checks_of_replica

IN_HOME = "The copy lies inside the home, and would be lost with it; keep one on another disk."
_SWEPT = ("blobs", "claims", "work", "locks")


async def start_replication(viewer: Viewer, folder: Path | None = None, *, move: bool = False) -> Job:
    """Compare everything with the replica or, given another folder, with an extra copy there."""
    viewer.require_admin("replicate the archive")
    replica = await Replica.get_or_none()
    if folder is None or (replica and not move and await asyncio.to_thread(_is_same, folder, replica.path)):
        root = await remembered_root()
    else:
        root = await asyncio.to_thread(_open_or_create, folder)
    await admit(root)
    async with in_transaction():
        is_remembered = folder is not None and await _remember(root, move)
        job = await create_job(viewer, JobKind.REPLICATE, None, {"root": str(root.path)})
        if is_remembered:
            await log_event(job.id, "replica_set", f"{root.path} is the replica. Workers keep it up to date.")
        elif replica and replica.path != str(root.path):
            note = f"This is an extra copy. The replica stays at {replica.path}, unless you add --move."
            await log_event(job.id, "extra_copy", note)
        if await asyncio.to_thread(is_in_home, root.path):
            await log_event(job.id, "copy_in_home", IN_HOME)
    await offer(job)
    return job


async def forget_replica(viewer: Viewer) -> str:
    """Gives its path. Its files stay."""
    viewer.require_admin("forget the replica")
    async with in_transaction():
        await _hold_off_writers()
        replica = await Replica.get_or_none()
        if replica is None:
            raise Conflict("This archive has no replica, so there is nothing to forget.")
        await replica.delete()
        await PendingChange.all().delete()
        await forget_checks_of_replica()
    return replica.path


def is_in_home(folder: Path) -> bool:
    return folder.resolve().is_relative_to(settings().home.resolve())


async def _remember(root: StorageRoot, move: bool) -> bool:
    if not move and await Replica.exists():
        return False
    await _hold_off_writers()
    await Replica.all().delete()
    await PendingChange.all().delete()
    await forget_checks_of_replica()
    await Replica.create(path=str(root.path))
    await note_everything()
    return True


async def _hold_off_writers() -> None:
    """Every trigger reads this table, so this waits for the transactions that saw it as it was."""
    await fetch("LOCK TABLE replica")


def _is_same(folder: Path, other: str) -> bool:
    return os.path.realpath(folder) == os.path.realpath(other)


def _open_or_create(folder: Path) -> StorageRoot:
    if storable(str(folder)) != str(folder):
        raise Invalid("The folder's name is not UTF-8; choose another.")
    real, home = Path(os.path.realpath(folder)), settings().home.resolve()
    if home.is_relative_to(real) or any(real.is_relative_to(home / name) for name in _SWEPT):
        raise Invalid(f"{folder} overlaps the archive's own files in {home}; name a folder outside them.")
    try:
        if outer := next((above for above in real.parents if (above / MARKER).exists()), None):
            raise Invalid(
                f"{folder} lies inside the storage root {outer}; name that, or a folder outside it."
            )
        return StorageRoot.open_or_create(real if ".." in folder.parts else folder.absolute())
    except OSError as error:
        raise Unavailable(
            f"{folder} cannot be used ({error.strerror}); name a folder you can write."
        ) from None
