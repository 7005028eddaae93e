"""Removes what a finished job kept only in order to resume. Stored files lie elsewhere, and are never touched."""

import asyncio
import shutil
from pathlib import Path

from tortoise.transactions import in_transaction

from app.core.accounts.viewer import Viewer
from app.core.jobs.lifecycle import log_event
from app.core.jobs.models import Job, JobFile, JobStatus
from app.core.jobs.queries import get_job
from app.core.jobs.submission import announce
from app.infra.db.sql import fetch, statements
from app.infra.errors import Conflict, Unavailable
from app.infra.storage.store import job_folder

SQL = statements(__file__)


async def clean_up_job(viewer: Viewer, job_id: int, *, give_up: bool = False) -> Job:
    """Remove a job's saved state and folder. The state goes first, so that no retry starts on half a folder.

    A second call does no harm.
    """
    await get_job(viewer, job_id)
    async with in_transaction():
        job = await Job.select_for_update(no_key=True).get(id=job_id)
        if job.cleaned_at is None:
            _require_ended(job, give_up)
            await _require_stored(job)
            await fetch(SQL["forget_state"], job.id)
            await log_event(job.id, "cleaned", "Its temporary files and saved state were removed.")
    await asyncio.to_thread(_remove, job_folder(job.id))
    await job.refresh_from_db()
    await announce(job.id)
    return job


def _require_ended(job: Job, give_up: bool) -> None:
    if not job.is_finished:
        raise Conflict(
            f"Job {job.id} is {job.status} and may still resume; let it finish, or cancel it.", "id"
        )
    if job.status in (JobStatus.FAILED, JobStatus.CANCELLED) and not give_up:
        raise Conflict(
            f"Job {job.id} is {job.status}, and `perdure jobs retry {job.id}` could still resume it; "
            "to give that up, add --give-up (in the API, giveUp).",
            "give_up",
        )


async def _require_stored(job: Job) -> None:
    for file in await JobFile.filter(job_id=job.id, committed__gt=0):
        if await asyncio.to_thread((job_folder(job.id) / file.name).exists):
            raise Conflict(
                f"Job {job.id} has the only copy of {file.name}, which is not stored yet; "
                f"`perdure jobs retry {job.id}` stores it.",
                "id",
            )


def _remove(folder: Path) -> None:
    try:
        shutil.rmtree(folder)
    except OSError as error:
        if folder.exists():
            raise Unavailable(
                f"{folder} cannot be removed ({error}); mend that, and clean up again."
            ) from None
