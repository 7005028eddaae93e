"""Sends changes of jobs to their watchers. One query serves all the watchers in a process."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import asynccontextmanager
from datetime import datetime, timedelta

from tortoise.expressions import Q

from app.core.accounts.viewer import Viewer
from app.core.jobs.models import FINISHED, Job
from app.core.jobs.queries import get_job, may_see, visible_jobs
from app.infra.db.batches import batched
from app.infra.db.sql import fetch_value
from app.infra.queue.refresh import refreshing


class _Mailbox:
    """Holds the newest state of each job, so that a slow watcher skips states but never the last."""

    def __init__(self, job_id: int | None) -> None:
        self.job_id = job_id
        self._jobs: dict[int, Job] = {}
        self._filled = asyncio.Event()

    def put(self, job: Job) -> None:
        if self.job_id in (None, job.id):
            self._jobs[job.id] = job
            self._filled.set()

    async def take(self) -> Job:
        while not self._jobs:
            self._filled.clear()
            await self._filled.wait()
        return self._jobs.pop(next(iter(self._jobs)))


class JobWatcher:
    def __init__(self) -> None:
        self._mailboxes: set[_Mailbox] = set()
        self._delivered: dict[int, datetime] = {}
        self._since: datetime | None = None

    async def follow(self, viewer: Viewer, job_id: int) -> AsyncGenerator[Job, None]:
        """The job as it is now, then as it changes, ending with its final state."""

        async def read(_: object) -> dict[int, Job]:
            return {job_id: await get_job(viewer, job_id)}

        async with self._mailbox(job_id) as mailbox:
            job = await batched((get_job, viewer, job_id), job_id, read)
            yield job
            while not job.is_finished:
                latest = await mailbox.take()
                if latest.updated_at > job.updated_at:
                    job = latest
                    yield job

    async def follow_all(self, viewer: Viewer) -> AsyncGenerator[Job, None]:
        """The viewer's unfinished jobs as they are now, then every job as it changes."""
        async with self._mailbox(None) as mailbox:
            for job in await visible_jobs(viewer).exclude(status__in=FINISHED).order_by("id").limit(1000):
                yield job
            while True:
                if may_see(viewer, job := await mailbox.take()):
                    yield job

    @asynccontextmanager
    async def _mailbox(self, job_id: int | None) -> AsyncIterator[_Mailbox]:
        mailbox = _Mailbox(job_id)
        if job_id is None and self._since is None:
            self._since = await fetch_value("SELECT clock_timestamp()")
        self._mailboxes.add(mailbox)
        try:
            yield mailbox
        finally:
            self._mailboxes.discard(mailbox)
            if all(other.job_id for other in self._mailboxes):
                self._since = None

    def _wants(self, job_id: int | None) -> bool:
        return any(job_id is None or mailbox.job_id in (None, job_id) for mailbox in self._mailboxes)

    async def _refresh(self) -> None:
        wanted = Q(id__in=list({mailbox.job_id for mailbox in self._mailboxes if mailbox.job_id}))
        if self._since:
            wanted |= Q(updated_at__gt=self._since)
        jobs = await Job.filter(wanted, parent_id__isnull=True).order_by("updated_at")
        for job in jobs:
            if self._delivered.get(job.id) != job.updated_at:
                for mailbox in self._mailboxes:
                    mailbox.put(job)
        self._delivered = {job.id: job.updated_at for job in jobs}
        if self._since and jobs:
            # Looks back a little, since a write can commit after one that was stamped later.
            self._since = max(self._since, jobs[-1].updated_at - timedelta(seconds=15))


@asynccontextmanager
async def job_watcher() -> AsyncIterator[JobWatcher]:
    """Run a job watcher. A process needs only one."""
    watcher = JobWatcher()
    async with refreshing("jobs", watcher._refresh, watcher._wants):
        yield watcher
