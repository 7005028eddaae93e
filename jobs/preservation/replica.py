"""The REPLICATE job: it lists the objects to look at, and hands them out as shares."""

import asyncio
from pathlib import Path
from uuid import UUID

from app.core.jobs.items import add_failures
from app.core.jobs.lifecycle import count_for
from app.core.jobs.models import Job, JobKind
from app.core.jobs.subjobs import create_shares
from app.formats.ocfl.root import StorageRoot
from app.infra.concurrency import gather_or_cancel
from app.infra.errors import PerdureError
from app.preservation.replica.conflicts import admit
from app.preservation.replica.outbox import all_objects, due_objects
from app.preservation.replica.start import note_failure, note_run
from app.preservation.replica.sync import copy_object
from jobs.worker.run import Run
from jobs.worker.subjobs import finish_shares

SHARE_OBJECTS = 16
_LISTED_AT_ONCE = 2000


async def replicate(run: Run) -> None:
    root = StorageRoot(Path(run.job.options["root"]))
    if run.job.parent_id:
        await _copy_share(run, root, run.job.parent_id)
        return
    try:
        await asyncio.to_thread(root.require_writable)
        await admit(root)
        await _share_out(run, root)
        await finish_shares(run)
    except PerdureError as error:
        await note_failure(str(root.path), error)
        raise
    async with run.transaction():
        await note_run(root, is_whole=await Job.exists(id=run.job.id, failed=0))


async def _share_out(run: Run, root: StorageRoot) -> None:
    listed = due_objects if run.job.options.get("automatic") else all_objects
    while keys := await listed(UUID(run.job.checkpoint.get("next", "0" * 32)), _LISTED_AT_ONCE):
        shares = (keys[at : at + SHARE_OBJECTS] for at in range(0, len(keys), SHARE_OBJECTS))
        options = ({"root": str(root.path), "objects": list(map(str, share))} for share in shares)
        async with run.transaction() as advance:
            await create_shares(run.job.id, JobKind.REPLICATE, options)
            advance.total = len(keys)
            advance.checkpoint["next"] = UUID(int=keys[-1].int + 1).hex


async def _copy_share(run: Run, root: StorageRoot, parent_id: int) -> None:
    if run.job.checkpoint.get("counted"):
        return
    results = await gather_or_cancel(*(copy_object(root, UUID(key)) for key in run.job.options["objects"]))
    async with run.transaction() as advance:
        failed = await add_failures(parent_id, [failure for failure in results if failure])
        await count_for(parent_id, done=results.count(None), failed=failed)
        advance.checkpoint["counted"] = True
