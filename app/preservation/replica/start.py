"""Starts replications, on request or when changes are due, and sets or forgets the replica."""

import asyncio
import os
from datetime import timedelta
from pathlib import Path

from tortoise import timezone
from tortoise.transactions import in_transaction

from app.core.accounts.credentials import first_administrator
from app.core.accounts.viewer import Viewer
from app.core.jobs.lifecycle import log_event
from app.core.jobs.models import FINISHED, Job, JobKind
from app.core.jobs.submission import create_job, offer
from app.formats.ocfl.root import MARKER, StorageRoot
from app.infra.db.sql import fetch
from app.infra.errors import Conflict, Invalid, PerdureError, Unavailable
from app.infra.settings import settings
from app.infra.storage.models import Blob
from app.infra.validation import storable
from app.preservation.replica.conflicts import require_no_conflict
from app.preservation.replica.models import PendingChange, Replica
from app.preservation.replica.outbox import INSTANCE, due_objects, note_everything
from app.preservation.replica.root import remembered_root
from app.preservation.replica.tokens import is_known, read_token

IN_HOME = "The copy lies inside the home, and would be lost with it; keep one on another disk."
_SWEPT = ("blobs", "claims", "work", "locks")

FIRST_WAIT_SECONDS, LONGEST_WAIT_SECONDS = 2, 60
_RUNS_LISTED = 3


async def start_replication(viewer: Viewer, folder: Path | None = None, *, move: bool = False) -> Job:
    """Starts a job that brings every object up to date, in the replica or in an extra copy at `folder`."""
    viewer.require_admin("replicate the archive")
    replica = await Replica.get_or_none()
    if folder is None or (replica and not move and await asyncio.to_thread(_is_same, folder, replica.path)):
        root = await remembered_root()
    else:
        root = await asyncio.to_thread(_open_or_create, folder)
    await require_no_conflict(root)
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
    """Stops keeping the replica up to date, and returns its path. Its files stay."""
    viewer.require_admin("forget the replica")
    async with in_transaction():
        await _hold_off_writers()
        replica = await Replica.get_or_none()
        if replica is None:
            raise Conflict("This archive has no replica, so there is nothing to forget.")
        await replica.delete()
        await PendingChange.all().delete()
        await _forget_verifications()
    return replica.path


def is_in_home(folder: Path) -> bool:
    return folder.resolve().is_relative_to(settings().home.resolve())


async def _remember(root: StorageRoot, move: bool) -> bool:
    if not move and await Replica.exists():
        return False
    await _hold_off_writers()
    await Replica.all().delete()
    await PendingChange.all().delete()
    await _forget_verifications()
    await Replica.create(path=str(root.path))
    await note_everything()
    return True


async def _forget_verifications() -> None:
    """Detaches earlier fixity checks from the replica, since they describe the previous one."""
    await fetch(
        """UPDATE job SET options = options || '{"remembered": false}' WHERE kind = 'VERIFY'"""
        """ AND options @> '{"remembered": true}'"""
    )
    await Blob.filter(damage__isnull=False).update(is_lost=False)


async def _hold_off_writers() -> None:
    """Locks the table that every outbox trigger reads, which waits for transactions that have read it."""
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


async def replicate_due() -> None:
    """Starts an automatic replication if changes are due, none is under way and the back-off has passed."""
    replica = await Replica.get_or_none()
    if replica is None or (replica.not_before and replica.not_before > timezone.now()):
        return
    runs = Job.filter(kind=JobKind.REPLICATE, parent_id__isnull=True)
    if not await due_objects(INSTANCE, 1) and await _is_settled(StorageRoot(Path(replica.path))):
        return
    if any(job.options["root"] == replica.path for job in await runs.exclude(status__in=FINISHED)):
        return
    # The wait is set beforehand and lifted by success, so it follows every kind of failure.
    wait = min(FIRST_WAIT_SECONDS * 2 ** min(replica.failures, 10), LONGEST_WAIT_SECONDS)
    unchanged = Replica.filter(path=replica.path, failures=replica.failures)
    if not await unchanged.update(
        failures=replica.failures + 1, not_before=timezone.now() + timedelta(seconds=wait)
    ):
        return  # Another worker has it.
    try:
        root = await remembered_root()
        await asyncio.to_thread(root.require_writable)
        await require_no_conflict(root)
    except PerdureError as error:
        await note_failure(replica.path, error)
        return
    viewer, options = Viewer.of(await first_administrator()), {"root": replica.path, "automatic": True}
    async with in_transaction():
        earlier = await runs.filter(status__in=FINISHED, options__contains={"automatic": True}).order_by(
            "-id"
        )
        await Job.filter(id__in=[job.id for job in earlier[_RUNS_LISTED - 1 :]]).delete()
        job = await create_job(viewer, JobKind.REPLICATE, None, options)
    await offer(job)


async def _is_settled(root: StorageRoot) -> bool:
    """Whether an idle replica can be left alone.

    It cannot if its token is missing or unknown. A replication then compares it once, and gives it a known
    token if it agrees with the database.
    """
    if await asyncio.to_thread(read_token, root):
        return await is_known(root)
    return not await asyncio.to_thread((root.path / MARKER).exists)


async def note_failure(path: str, error: Exception) -> None:
    await Replica.filter(path=path).update(last_error=storable(str(error)))


async def note_run(root: StorageRoot, *, is_whole: bool) -> None:
    """Records that the root was usable. Objects that failed keep their errors in the outbox."""
    success = {"last_success_at": timezone.now()} if is_whole else {}
    await Replica.filter(path=str(root.path)).update(last_error=None, failures=0, not_before=None, **success)
