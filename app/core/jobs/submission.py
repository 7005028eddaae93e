"""Queues new jobs."""

import logging
from collections.abc import Mapping
from typing import Any

from tortoise.queryset import QuerySet

from app.core.accounts.viewer import Viewer
from app.core.jobs.models import Job, JobKind
from app.core.jobs.names import job_name
from app.core.sources.models import Source
from app.infra.db.sql import fetch_value, lock_until_commit
from app.infra.errors import Conflict
from app.infra.logs import request_id
from app.infra.queue import broker

log = logging.getLogger(__name__)


async def create_job(viewer: Viewer, kind: JobKind, source: Source | None, options: Mapping[str, Any]) -> Job:
    """Record a job. Call `offer` after the commit; if that is missed, a worker's sweep enqueues the job."""
    # Watchers order a job's states by time, so every stamp comes from the database's clock.
    now = await fetch_value("SELECT clock_timestamp()")
    name = job_name(options.get("name_template"), source.code if source else kind.lower(), now)
    job = await Job.create(
        kind=kind,
        name=name,
        source=source,
        owner_id=viewer.user_id,
        options=dict(options),
        created_at=now,
        updated_at=now,
    )
    if request_id.get():  # This is the only log line that has both the request's id and the job's.
        log.info("job_created", extra={"job_id": job.id, "kind": kind.value})
    return job


async def offer(job: Job, delay: float | None = None) -> None:
    """Put a job on its queue, and tell its watchers."""
    await broker.enqueue(job.kind, job.id, job.attempt, delay)
    await announce(job.id)


async def submit(viewer: Viewer, kind: JobKind, source: Source | None, options: Mapping[str, Any]) -> Job:
    job = await create_job(viewer, kind, source, options)
    await offer(job)
    return job


async def announce(job_id: int) -> None:
    """Tell whoever watches a job to look at it again."""
    await broker.publish("jobs", job_id)


class StillRunning(Conflict):
    """The source's last run has not finished."""


async def refuse_overlap(source: Source, rivals: QuerySet[Job], field: str) -> None:
    """Refuse a run of the source while any of `rivals` exists. Call this in the transaction that queues it."""
    await lock_until_commit(f"run of source {source.id}")
    if job := await rivals.first():
        raise StillRunning(
            f"Job {job.id} of the source {source.code!r} is {job.status.lower()}; "
            f"let it finish, or end it with `perdure jobs cancel {job.id}`.",
            field,
        )
