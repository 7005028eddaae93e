"""Starts fixity checks, on request and on a schedule, and reports how the last ones ended."""

import asyncio
import re
from collections.abc import AsyncIterator
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple
from uuid import UUID

import msgspec
from tortoise.transactions import in_transaction

from app.core.accounts.credentials import first_administrator
from app.core.accounts.viewer import Viewer
from app.core.entries.damage import known_damage
from app.core.jobs.checkpoints import Checkpoint
from app.core.jobs.models import FINISHED, Job, JobItem, JobKind, JobStatus
from app.core.jobs.submission import create_job, offer, submit
from app.formats.ocfl.errors import NoRoot
from app.formats.ocfl.hierarchy import Hierarchy
from app.formats.ocfl.root import StorageRoot
from app.infra.cron import next_time
from app.infra.db.sql import lock_until_commit
from app.infra.errors import Conflict
from app.infra.settings import settings
from app.preservation.replica.conflicts import require_no_conflict
from app.preservation.replica.models import Replica
from app.preservation.replica.root import is_own_copy
from app.preservation.replica.tokens import is_known

_BLOB = re.compile(r"/blobs/../../([0-9a-f]{64})$")
_ENTRIES = re.compile(r" Entries affected: [0-9a-f, -]+( and more)?\.")


class Side(StrEnum):
    COPY = "COPY"
    STORE = "STORE"


class RepairObstacle(StrEnum):
    NO_FAULT = "NO_FAULT"
    NO_REPLICA = "NO_REPLICA"
    REPLICA_GONE = "REPLICA_GONE"
    REPLICA_AHEAD = "REPLICA_AHEAD"
    BEYOND_REPAIR = "BEYOND_REPAIR"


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
    beyond_repair: int = 0  # Of those that remain.


class VerifyCheckpoint(Checkpoint):
    # The result for each side. A clean-up keeps these.
    store: Counts = msgspec.field(default=Counts(), name="STORE")
    copy: Counts = msgspec.field(default=Counts(), name="COPY")

    # The last thing that each part of the check dealt with. Paths are in hexadecimal, as they need not be text.
    blob: str = ""
    entry: UUID | None = None
    object: str | msgspec.UnsetType | None = msgspec.UNSET  # Unset until the root itself is checked.
    borrower: str | None = None

    def counts(self, side: Side) -> Counts:
        return self.store if side is Side.STORE else self.copy


class Verification(NamedTuple):
    side: Side
    job: Job
    sound: int
    faults: int
    repaired: int
    beyond_repair: int

    @property
    def passed(self) -> bool:
        return not self.faults and self.job.status is not JobStatus.FAILED


async def start_verify(
    viewer: Viewer, path: Path | None = None, *, only: Side | None = None, repair: bool = False
) -> Job:
    """Starts a fixity check. A path other than the replica is checked without the store, unless repairing."""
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
    """Refuses to repair a copy that is ahead of the database, since a repair writes what that says."""
    if await asyncio.to_thread(root.path.is_dir) and await is_own_copy(root) and not await is_known(root):
        await require_no_conflict(root)


async def next_verification() -> datetime | None:
    """Returns when the next check is due, counted from the last scheduled one.

    Missed checks run only once.
    """
    if not (schedule := settings().verify_schedule):
        return None
    scheduled = Job.filter(kind=JobKind.VERIFY, options__contains={"scheduled": True})
    since = await scheduled.order_by("-id").first() or await first_administrator()
    return next_time(schedule, None, since.created_at)


async def verify_if_due() -> None:
    """Starts the scheduled check if it is due. Any number of workers may call this at any time."""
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
    """Returns the last check with a verdict, for the copy and for the store.

    The store's count of faults is the current one, including damage that was found outside a check.
    """
    viewer.require_admin("see the checks of fixity")
    copy, store = await _last_of(Side.COPY), await _last_of(Side.STORE)
    if store:
        damage = await known_damage(most=0)
        store = store._replace(faults=damage.total, beyond_repair=damage.lost)
    return [one for one in (copy, store) if one]


async def _last_of(side: Side) -> Verification | None:
    """Returns the last complete check of a side, or a later incomplete one with at least as many faults."""
    own = {"sides": [side]} | ({"remembered": True} if side is Side.COPY else {})
    ended = Job.filter(kind=JobKind.VERIFY, status__in=FINISHED, options__contains=own).order_by(
        "-finished_at"
    )
    whole = await ended.filter(status__in=(JobStatus.SUCCEEDED, JobStatus.PARTIAL)).first()
    short = await (
        ended.filter(finished_at__gt=whole.finished_at) if whole and whole.finished_at else ended
    ).limit(100)
    found = [
        Verification(side, job, *VerifyCheckpoint.of(job).counts(side))
        for job in filter(None, [*short, whole])
    ]
    told = [one for one in found if one.faults or one.job.status is not JobStatus.CANCELLED]
    return max(told, key=lambda one: one.faults, default=None)


async def repair_obstacle(viewer: Viewer) -> RepairObstacle | None:
    """Returns why a repair could mend none of the known damage, or None if it might mend some."""
    viewer.require_admin("see the checks of fixity")
    damage, copy = await known_damage(most=0), await _last_of(Side.COPY)
    faults = damage.total + (copy.faults if copy else 0)
    if not faults:
        return RepairObstacle.NO_FAULT
    if (replica := await Replica.get_or_none()) is None:
        return RepairObstacle.NO_REPLICA
    root = StorageRoot(Path(replica.path))
    try:  # A root that has lost only its declaration can be repaired.
        await asyncio.to_thread(Hierarchy, root.path)
    except NoRoot:
        return RepairObstacle.REPLICA_GONE
    if await is_own_copy(root) and not await is_known(root):
        return RepairObstacle.REPLICA_AHEAD
    beyond = damage.lost + (copy.beyond_repair if copy else 0)
    return RepairObstacle.BEYOND_REPAIR if beyond >= faults else None


class Finding(NamedTuple):
    """A fault that a check found, with the affected entries kept apart from its description."""

    description: str
    entry_ids: list[UUID]
    sha256: str | None  # For a file of the store.

    @classmethod
    def of(cls, item: JobItem) -> "Finding | None":
        if "fault" not in item.detail:
            return None
        blob = _BLOB.search(item.locator)
        description = _ENTRIES.sub("", item.detail["message"])
        return cls(description, list(map(UUID, item.detail["entries"])), blob and blob[1])


async def findings_of(job: Job) -> AsyncIterator[JobItem]:
    """Yields the items of a check, one for each fault, repaired or not."""
    last = 0
    while items := await JobItem.filter(job_id=job.id, id__gt=last).order_by("id").limit(1000):
        for item in items:
            yield item
        last = items[-1].id
