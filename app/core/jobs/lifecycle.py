"""The writes that a worker makes to a job. Each names its attempt, and fails once that attempt is over."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from asyncpg import Record

from app.core.jobs.checkpoints import Checkpoint, assigned_keys
from app.core.jobs.models import Job, JobEvent, JobRequest, JobStage, JobStatus
from app.infra.db.sql import fetch, fetch_value, statements
from app.infra.queue import broker
from app.infra.settings import settings
from app.infra.validation import storable

C = TypeVar("C", bound=Checkpoint)

SQL = statements(__file__)
MAX_TAKEOVERS = 6
MAX_NOTICES = 50
MAX_IDLE_FOR_HOST = 16
MAX_IDLE_FOR_SUBMITTER = 100
WORKER_SESSION = "perdure worker"  # The name by which Postgres knows a worker's connections.


class LeaseLost(Exception):
    """The job has been taken from this attempt, which must stop without another write."""


@dataclass
class Advance:
    """What one transaction adds to its job."""

    stage: JobStage | None = None
    done: int = 0
    failed: int = 0
    total: int = 0
    changes: list[Checkpoint] = field(default_factory=list)
    activity: Mapping[str, Any] | None = None
    progressed: bool = False  # Progress that no count shows. It resets the job's count of lost workers.

    def checkpoint(self, kind: type[C]) -> C:
        """Returns a blank checkpoint. The keys that are assigned to it commit with the transaction."""
        self.changes.append(change := kind.change())
        return change


async def claim(job_id: int) -> Job | None:
    """Take a waiting job for a new attempt. Gives None if another worker has it, or it was cancelled."""
    attempt = await fetch_value(SQL["claim"], job_id, settings().lease_seconds)
    return await Job.get_or_none(id=job_id, attempt=attempt) if attempt else None


async def next_up(kind: str, idle: Sequence[int], limit: int) -> list[tuple[int, int]]:
    """The ids and attempts of the jobs to start, with submitters taking turns.

    `idle` are the caller's jobs that wait for a host. A host or submitter with many of those is passed over.
    """
    rows = await fetch(SQL["next_up"], kind, idle, MAX_IDLE_FOR_HOST, MAX_IDLE_FOR_SUBMITTER, limit)
    return [(job_id, attempt) for job_id, attempt in rows]


async def _fenced(statement: str, job: Job, *arguments: Any) -> Record:
    rows = await fetch(SQL[statement], job.id, job.attempt, *arguments)
    if not rows:
        raise LeaseLost
    return rows[0]


async def renew(job: Job) -> JobRequest | None:
    (requested,) = await _fenced("renew", job, settings().lease_seconds)
    return JobRequest(requested) if requested else None


async def advance(job: Job, by: Advance) -> Record:
    activity = None if by.activity is None else json.dumps(by.activity)
    counts, checkpoint = (by.done, by.failed, by.total), json.dumps(assigned_keys(by.changes))
    return await _fenced("advance", job, by.stage, *counts, checkpoint, activity, by.progressed)


async def count_for(job_id: int, *, done: int = 0, failed: int = 0, total: int = 0) -> None:
    """Add a subjob's work to its parent. The subjob's own fence guards the transaction."""
    await fetch(SQL["count"], job_id, done, failed, total)


async def give_up_stage(job: Job, error: str | None) -> None:
    """Note that the present stage failed for good or, with no error, was cancelled."""
    await _fenced("give_up_stage", job, error and storable(error))
    job.failed_stage = job.failed_stage or job.stage


async def release(
    job: Job, status: JobStatus, error: str | None = None, delay: float | None = None
) -> JobStatus:
    """Let go of an unfinished job, as QUEUED, RETRYING or PAUSED."""
    return JobStatus((await _fenced("release", job, status, error and storable(error), delay))[0])


async def abandon(job: Job) -> None:
    """End the lease now, so that the next sweep takes the job back."""
    await _fenced("renew", job, 0)


async def finish(job: Job) -> JobStatus:
    (status,) = await _fenced("finish", job)
    return JobStatus(status)


async def log_event(job_id: int, name: str, message: str) -> None:
    await JobEvent.create(job_id=job_id, name=name, message=storable(message))


async def add_notice(job_id: int, name: str, message: str) -> None:
    """Log an event, and also show its message with the job's result, even if the job succeeds."""
    await log_event(job_id, name, message)
    await fetch(SQL["add_notice"], job_id, storable(message), MAX_NOTICES)


async def cut_off_frozen_workers() -> None:
    """End the database sessions of workers that froze inside a transaction, which frees their locks."""
    await fetch(SQL["cut_off_frozen"], WORKER_SESSION, settings().lease_seconds)


async def any_open() -> bool:
    """Whether the sweep has any job to look at."""
    return bool(await fetch_value(SQL["any_open"]))


async def take_back_lost() -> list[int]:
    """Take back the jobs whose leases have run out, and give their ids. Call this in a transaction.

    A job that has lost too many workers without progress fails here.
    """
    verdict = f"It lost its worker {MAX_TAKEOVERS + 1} times without progress; see the log, then retry it."
    lost = [job_id for (job_id,) in await fetch(SQL["take_back"], MAX_TAKEOVERS, verdict)]
    for job_id in lost:
        await log_event(job_id, "worker_lost", "The worker fell silent, and the job was taken back from it.")
    return lost


async def enqueue_waiting() -> set[str]:
    """Enqueue the waiting jobs again, in case their messages were lost, and give their kinds."""
    waiting = await fetch(SQL["waiting"])
    for job_id, kind, attempt in waiting:
        await broker.enqueue(kind, job_id, attempt)
    return {kind for _, kind, _ in waiting}
