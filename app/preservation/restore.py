"""Starts a restore, or resumes one that was interrupted."""

import asyncio
from contextlib import suppress
from pathlib import Path
from uuid import UUID

from tortoise.transactions import in_transaction

from app.core.accounts.viewer import Viewer
from app.core.entries.models import Entry
from app.core.jobs.control import resume_job, retry_failed_items, retry_job
from app.core.jobs.models import FINISHED, Job, JobItem, JobItemStatus, JobKind, JobStatus
from app.core.jobs.submission import create_job, offer
from app.formats.ocfl.errors import DamagedObject
from app.formats.ocfl.root import StorageRoot
from app.infra.db.sql import lock_until_commit
from app.infra.errors import Conflict, Invalid
from app.preservation.replica.format import NewerFormat
from app.preservation.replica.reader import find_entry, is_named_as_ours, read_instance


async def start_restore(
    viewer: Viewer, path: Path, entry_id: UUID | None = None, version: str | None = None
) -> Job:
    viewer.require_admin("restore from a copy")
    if version and not entry_id:
        raise Invalid("A version belongs to one entry; name the entry too.", "version")
    root = await asyncio.to_thread(StorageRoot.open, path.resolve())
    await asyncio.to_thread(_require_restorable, root)
    options = {"path": str(root.path), "entry": str(entry_id) if entry_id else None}
    if entry_id:
        held = await asyncio.to_thread(find_entry, root, entry_id, version)
        options |= {"object": str(held.folder.relative_to(root.path)), "version": held.name}
    async with in_transaction():
        await lock_until_commit("restore")
        if job := await _job_to_resume(root, options):
            await Job.filter(id=job.id).update(options=options)
        else:
            await _require_vacant(entry_id)
            job = await create_job(viewer, JobKind.RESTORE, None, options)
    if job.status is JobStatus.PAUSED:
        return await resume_job(viewer, job.id)
    if job.is_finished:
        again = retry_failed_items if job.status is JobStatus.PARTIAL else retry_job
        return await again(viewer, job.id)
    await offer(job)
    return job


def _require_restorable(root: StorageRoot) -> None:
    if not any(map(is_named_as_ours, root.object_folders())):
        raise Conflict(f"{root.path} holds no copy of a Perdure archive; `perdure rescue` reads any root.")
    with suppress(DamagedObject):  # The job names it, and carries on.
        try:
            read_instance(root)
        except NewerFormat as error:
            raise Conflict(str(error)) from None


async def _job_to_resume(root: StorageRoot, options: dict[str, str | None]) -> Job | None:
    """Returns the earlier restore that this request continues, if there is one."""
    restores = Job.filter(kind=JobKind.RESTORE, cleaned_at__isnull=True).order_by("-id")
    if busy := await restores.filter(status__not_in=FINISHED).first():
        if busy.options != options:
            raise Conflict(
                f"Job {busy.id} is restoring from {busy.options['path']}; "
                f"let it finish, or end it with `perdure jobs cancel {busy.id}`."
            )
        return busy
    last = await restores.filter(options__contains={"entry": options["entry"]}).first()
    if last is None or last.status is JobStatus.SUCCEEDED:
        return None
    items = JobItem.filter(job_id=last.id)
    if (
        last.status is JobStatus.PARTIAL
        and not await items.filter(
            status=JobItemStatus.FAILED, detail__filter={"at__not_isnull": True}
        ).exists()
    ):
        return None
    restored = await items.filter(entry_id__isnull=False).first()
    if options["entry"]:
        is_same = last.options == options and await Entry.exists(id=options["entry"])
        return last if restored and is_same else None
    # A second copy of the same archive serves as well as the first.
    if restored is None:
        return None
    return last if await asyncio.to_thread((root.path / restored.locator).is_dir) else None


async def _require_vacant(entry_id: UUID | None) -> None:
    if entry_id and await Entry.exists(id=entry_id):
        raise Conflict(
            f"Entry {entry_id} is in this archive, and is never overwritten; delete it first. "
            "If its files are damaged, `perdure verify` names them.",
            "entry",
        )
    if not entry_id and await Entry.exists():
        raise Conflict(
            "This home has entries, and a whole archive is restored only into one that has none; "
            "set PERDURE_HOME to a new folder, or restore one entry with --entry ID."
        )
