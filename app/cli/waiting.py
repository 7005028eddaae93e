"""Starts a job, sees that a worker runs it, waits, and reports how it ended."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import aclosing
from typing import Any

from app.accounts.viewer import Viewer
from app.cli import output
from app.cli.exits import Exit
from app.cli.progress import showing_progress, tally
from app.cli.running import administrator
from app.errors import Conflict
from app.jobs.models import Job, JobStatus
from app.jobs.watching import job_watcher
from app.workers.cover import has_lasting_worker, keep_covered

_EXITS = {JobStatus.PARTIAL: Exit.PARTIAL, JobStatus.FAILED: Exit.FAILED, JobStatus.CANCELLED: Exit.FAILED}
_ENDINGS = {
    JobStatus.SUCCEEDED: "succeeded",
    JobStatus.PARTIAL: "finished in part",
    JobStatus.FAILED: "failed",
    JobStatus.CANCELLED: "was cancelled",
}


async def run_job(start: Callable[[Viewer], Awaitable[Job]], *, detach: bool = False) -> Exit:
    """The whole of a command that starts a job."""
    async with administrator() as viewer:
        if detach and not await has_lasting_worker():
            raise Conflict(
                "No worker would remain to run the job; start `perdure serve` or `perdure worker`, "
                "or leave out --detach."
            )
        job = await start(viewer)
        if not detach:
            job = await wait_for(viewer, job)
        return report(job)


async def wait_for(viewer: Viewer, job: Job) -> Job:
    """Give the job's final state."""
    if job.is_finished:
        return job
    following = asyncio.create_task(_follow(viewer, job))
    covering = asyncio.create_task(keep_covered(job.kind))
    try:
        try:
            done, _ = await asyncio.wait([following, covering], return_when=asyncio.FIRST_COMPLETED)
        finally:
            following.cancel()
            covering.cancel()
            await asyncio.wait([following, covering])
    except asyncio.CancelledError:
        raise asyncio.CancelledError(await _what_became_of(job)) from None
    if following not in done:
        covering.result()  # It ends only by failing.
    return following.result()


async def _follow(viewer: Viewer, job: Job) -> Job:
    with showing_progress() as show:
        async with job_watcher() as watcher, aclosing(watcher.follow(viewer, job.id)) as states:
            async for job in states:
                show(job)
    return job


async def _what_became_of(job: Job) -> str:
    await job.refresh_from_db()
    if job.is_finished:
        return _summary(job)
    watch, cancel = f"`perdure jobs watch {job.id}`", f"`perdure jobs cancel {job.id}`"
    if await has_lasting_worker(job.kind):
        return f"Job {job.id} carries on in the background; {watch} follows it, and {cancel} ends it."
    return (
        f"Job {job.id} has stopped and keeps its progress; "
        f"{watch} or `perdure serve` resumes it, and {cancel} ends it."
    )


def report(job: Job) -> Exit:
    output.result(job_document(job), _summary(job))
    return _EXITS.get(job.status, Exit.SUCCEEDED)


def _summary(job: Job) -> str:
    subject = f"Job {job.id} ({job.name})"
    if not job.is_finished:
        return f"{subject} is {job.status.lower()}; `perdure jobs watch {job.id}` follows it."
    sentences = [f"{subject} {_ENDINGS[job.status]}: {tally(job)}."]
    if job.error:
        sentences.append(job.error.rstrip(".") + ".")
    if job.failed:
        sentences.append(f"`perdure jobs show {job.id}` lists what failed.")
    return " ".join(sentences)


def job_document(job: Job) -> dict[str, Any]:
    return {
        "id": str(job.id),
        "kind": job.kind,
        "name": job.name,
        "status": job.status,
        "stage": job.stage,
        "error": job.error,
        "progress": {"done": job.done, "failed": job.failed, "total": job.total},
        "createdAt": job.created_at,
        "startedAt": job.started_at,
        "finishedAt": job.finished_at,
    }
