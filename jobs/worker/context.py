"""What a step is given to work with, and the errors with which it ends or pauses its job."""

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from pathlib import Path

from tortoise.transactions import in_transaction

from app.core.jobs import lifecycle
from app.core.jobs.checkpoints import assigned_keys
from app.core.jobs.lifecycle import Advance
from app.core.jobs.models import Job, JobRequest, JobStage
from app.core.jobs.submission import announce
from app.infra.errors import PerdureError
from app.infra.parsers.pool import ParserPool
from app.infra.storage.store import job_folder


class JobFailed(PerdureError):
    """The job has failed in a way that a retry would not mend."""


class JobPaused(PerdureError):
    """The job cannot go on until somebody has done what the message says."""


@dataclass
class JobContext:
    """A step's access to its job during one attempt."""

    job: Job
    parsers: ParserPool
    perform: Callable[[int], Awaitable[None]]  # Claims and runs another job, here and now.
    requested: JobRequest | None = None

    @property
    def folder(self) -> Path:
        return job_folder(self.job.id)

    @asynccontextmanager
    async def transaction(self) -> AsyncIterator[Advance]:
        """A transaction that commits only if this attempt still holds the job, and raises LeaseLost otherwise.

        That check comes last, so that the job's row is locked only for the commit.
        """
        advance = Advance()
        async with in_transaction():
            yield advance
            counts = await lifecycle.advance(self.job, advance)
        self.job.done, self.job.failed, self.job.total = counts
        self.job.stage = advance.stage or self.job.stage
        self.job.checkpoint.update(assigned_keys(advance.changes))
        await announce(self.job.parent_id or self.job.id)

    async def log(self, name: str, message: str) -> None:
        async with self.transaction():
            await lifecycle.log_event(self.job.id, name, message)

    async def notice(self, name: str, message: str) -> None:
        """Like `log`, and the message is also shown with the job's result."""
        async with self.transaction():
            await lifecycle.add_notice(self.job.id, name, message)


@dataclass(frozen=True)
class Step:
    """One stage of a kind of job. It may be stopped at any `await`, and must resume from its checkpoint."""

    stage: JobStage
    work: Callable[[JobContext], Awaitable[None]]
    always: bool = False  # Runs even after a cancel or a failure, so that what was captured is kept.
    wanted: Callable[[Job], bool] | None = None  # If given, only the jobs that it accepts take the step.
