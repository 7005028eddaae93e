"""Starts a job whenever the outbox holds something. Every lasting worker calls this, as often as it likes."""

import asyncio
from datetime import timedelta
from pathlib import Path

from tortoise import timezone
from tortoise.transactions import in_transaction

from app.core.accounts.credentials import first_administrator
from app.core.accounts.viewer import Viewer
from app.core.jobs.models import FINISHED, Job, JobKind
from app.core.jobs.submission import create_job, offer
from app.formats.ocfl.root import MARKER, StorageRoot
from app.infra.errors import PerdureError
from app.infra.validation import storable
from app.preservation.replica.conflicts import admit
from app.preservation.replica.models import Replica
from app.preservation.replica.outbox import INSTANCE, due_objects
from app.preservation.replica.root import remembered_root
from app.preservation.replica.tokens import is_known, read_mark

FIRST_WAIT_SECONDS, LONGEST_WAIT_SECONDS = 2, 60
_RUNS_LISTED = 3


async def replicate_due() -> None:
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
        await admit(root)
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
    """A copy with no mark takes long to judge, and one with a strange mark may prove to be the same."""
    if await asyncio.to_thread(read_mark, root):
        return await is_known(root)
    return not await asyncio.to_thread((root.path / MARKER).exists)


async def note_failure(path: str, error: Exception) -> None:
    await Replica.filter(path=path).update(last_error=storable(str(error)))


async def note_run(root: StorageRoot, *, is_whole: bool) -> None:
    """The root could be used. Objects that failed keep their errors in the outbox."""
    success = {"last_success_at": timezone.now()} if is_whole else {}
    await Replica.filter(path=str(root.path)).update(last_error=None, failures=0, not_before=None, **success)
