"""Starts checks of fixity, on request and on the schedule, and says how the last ones ended."""

import asyncio
from collections.abc import AsyncIterator
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from tortoise.transactions import in_transaction

from app.accounts.credentials import first_administrator
from app.accounts.viewer import Viewer
from app.cron import next_time
from app.db.sql import lock_until_commit
from app.errors import Conflict
from app.jobs.models import FINISHED, Job, JobItem, JobKind, JobStatus
from app.jobs.submission import create_job, offer, submit
from app.ocfl.hierarchy import Hierarchy
from app.ocfl.root import StorageRoot
from app.recovery.admission import admit
from app.recovery.marks import is_known
from app.recovery.models import Replica
from app.recovery.replica import is_own_copy
from app.settings import settings


class Side(StrEnum):
    COPY = "COPY"
    STORE = "STORE"


class VerifyOptions(NamedTuple):
    root: str | None
    remembered: bool  # The root is this archive's replica.
    sides: list[Side]
    repair: bool
    scheduled: bool = False


class Counts(NamedTuple):
    sound: int = 0
    faults: int = 0  # Those that remain.
    repaired: int = 0


class Verification(NamedTuple):
    side: Side
    job: Job
    sound: int
    faults: int
    repaired: int

    @property
    def passed(self) -> bool:
        return not self.faults and self.job.status is not JobStatus.FAILED


async def start_verify(
    viewer: Viewer, path: Path | None = None, *, only: Side | None = None, repair: bool = False
) -> Job:
    """Somebody else's root or object is checked by itself, unless it is to repair the store."""
    viewer.require_admin("verify the archive")
    return await submit(viewer, JobKind.VERIFY, None, (await _options(path, only, repair))._asdict())


async def _options(path: Path | None, only: Side | None, repair: bool) -> VerifyOptions:
    replica = await Replica.get_or_none()
    own = Path(replica.path) if replica else None
    root = path.absolute() if path else own
    remembered = own is not None and root is not None and own.resolve() == root.resolve()
    if root is None and (repair or only is Side.COPY):
        raise Conflict("This archive has no replica yet; make one with `perdure replicate DIR`.")
    if root and not remembered:
        await asyncio.to_thread(Hierarchy, root)
        if repair and only is not Side.STORE:
            await asyncio.to_thread(StorageRoot(root).require_writable)
    wanted = {Side.COPY: root is not None, Side.STORE: root is None or remembered or repair}
    sides = [only] if only else [side for side in Side if wanted[side]]
    if root and repair and Side.COPY in sides:
        await require_repairable(StorageRoot(root))
    return VerifyOptions(str(root) if root else None, remembered, sides, repair)


async def require_repairable(root: StorageRoot) -> None:
    """A repair writes what the database says, so it leaves a copy that is ahead alone."""
    if await asyncio.to_thread(root.path.is_dir) and await is_own_copy(root) and not await is_known(root):
        await admit(root)


async def next_verification() -> datetime | None:
    """Counted from the last scheduled check, so any number that were missed make one."""
    if not (schedule := settings().verify_schedule):
        return None
    scheduled = Job.filter(kind=JobKind.VERIFY, options__contains={"scheduled": True})
    since = await scheduled.order_by("-id").first() or await first_administrator()
    return next_time(schedule, None, since.created_at)


async def verify_if_due() -> None:
    """Every lasting worker calls this, as often as it likes."""
    if not settings().verify_schedule:
        return
    async with in_transaction():
        await lock_until_commit("scheduled verification")
        due = await next_verification()
        if not due or due > datetime.now(UTC):
            return
        busy = Job.filter(kind=JobKind.VERIFY, status__not_in=[*FINISHED, JobStatus.PAUSED])
        if await busy.exists():
            return  # It stays due.
        options = (await _options(None, None, repair=False))._replace(scheduled=True)
        job = await create_job(
            Viewer.of(await first_administrator()), JobKind.VERIFY, None, options._asdict()
        )
    await offer(job)


async def last_verifications(viewer: Viewer) -> list[Verification]:
    """For each side of this archive, the last check that came to an end by itself."""
    viewer.require_admin("see the checks of fixity")
    ended = Job.filter(kind=JobKind.VERIFY, status__in=set(FINISHED) - {JobStatus.CANCELLED})
    found = []
    for side in Side:
        own = {"sides": [side]} | ({"remembered": True} if side is Side.COPY else {})
        if job := await ended.filter(options__contains=own).order_by("-finished_at").first():
            found.append(Verification(side, job, *Counts(*job.checkpoint.get(side, ()))))
    return found


async def findings_of(job: Job) -> AsyncIterator[JobItem]:
    """Its faults, with those that were repaired."""
    last = 0
    while items := await JobItem.filter(job_id=job.id, id__gt=last).order_by("id").limit(1000):
        for item in items:
            yield item
        last = items[-1].id
