"""The REPLICATE job: it lists the objects to look at, and hands them out as subjobs."""

import asyncio
from pathlib import Path
from uuid import UUID

from app.core.jobs.checkpoints import Checkpoint
from app.core.jobs.items import add_failures
from app.core.jobs.lifecycle import count_for
from app.core.jobs.models import Job, JobKind
from app.core.jobs.subjobs import create_subjobs
from app.formats.ocfl.root import StorageRoot
from app.infra.concurrency import gather_or_cancel
from app.infra.errors import PerdureError
from app.preservation.replica.conflicts import require_no_conflict
from app.preservation.replica.outbox import all_objects, due_objects
from app.preservation.replica.start import note_failure, note_run
from app.preservation.replica.sync import copy_object
from jobs.worker.context import JobContext
from jobs.worker.subjobs import finish_subjobs

SUBJOB_OBJECTS = 16
_LISTED_AT_ONCE = 2000


class ReplicateCheckpoint(Checkpoint):
    next: str = "0" * 32  # The first object id, in hexadecimal, that no subjob has been given.
    counted: bool = False  # This subjob's results have been added to its parent.


async def replicate(context: JobContext) -> None:
    root = StorageRoot(Path(context.job.options["root"]))
    if context.job.parent_id:
        await _copy_objects(context, root, context.job.parent_id)
        return
    try:
        await asyncio.to_thread(root.require_writable)
        await require_no_conflict(root)
        await _create_subjobs(context, root)
        await finish_subjobs(context)
    except PerdureError as error:
        await note_failure(str(root.path), error)
        raise
    async with context.transaction():
        await note_run(root, is_whole=await Job.exists(id=context.job.id, failed=0))


async def _create_subjobs(context: JobContext, root: StorageRoot) -> None:
    listed = due_objects if context.job.options.get("automatic") else all_objects
    while keys := await listed(UUID(ReplicateCheckpoint.of(context.job).next), _LISTED_AT_ONCE):
        subjobs = (keys[at : at + SUBJOB_OBJECTS] for at in range(0, len(keys), SUBJOB_OBJECTS))
        options = ({"root": str(root.path), "objects": list(map(str, subjob))} for subjob in subjobs)
        async with context.transaction() as advance:
            await create_subjobs(context.job.id, JobKind.REPLICATE, options)
            advance.total = len(keys)
            advance.checkpoint(ReplicateCheckpoint).next = UUID(int=keys[-1].int + 1).hex


async def _copy_objects(context: JobContext, root: StorageRoot, parent_id: int) -> None:
    if ReplicateCheckpoint.of(context.job).counted:
        return
    results = await gather_or_cancel(
        *(copy_object(root, UUID(key)) for key in context.job.options["objects"])
    )
    async with context.transaction() as advance:
        failed = await add_failures(parent_id, [failure for failure in results if failure])
        await count_for(parent_id, done=results.count(None), failed=failed)
        advance.checkpoint(ReplicateCheckpoint).counted = True
