"""Figures about all jobs, for administrators. They are read from the database, and so hold for every process."""

import asyncio
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from app.core.jobs.models import CleanupStatus, Job, JobKind
from app.infra.db.sql import fetch, statements
from app.infra.storage.store import job_folder

SQL = statements(__file__)
BOUNDS = (1.0, 5.0, 15.0, 60.0, 300.0, 900.0, 3600.0, 14400.0, 86400.0, float("inf"))


@dataclass
class Durations:
    seconds: float = 0
    # How many jobs took no longer than each of BOUNDS.
    within: list[int] = field(default_factory=lambda: [0] * len(BOUNDS))


@dataclass
class Output:
    """What all jobs have produced. Each count is by source id, with None for the jobs of no source."""

    pages_crawled: Counter[int | None] = field(default_factory=Counter)
    pages_failed: Counter[int | None] = field(default_factory=Counter)
    warc_bytes: Counter[int | None] = field(default_factory=Counter)
    stored_bytes: Counter[int | None] = field(default_factory=Counter)
    temporary_bytes: Counter[int | None] = field(default_factory=Counter)
    temporary_other_bytes: Counter[int | None] = field(default_factory=Counter)


async def queue_depths() -> dict[str, int]:
    """The number of jobs and subjobs that a free worker would take now, by kind."""
    waiting = {row[0]: row[1] for row in await fetch(SQL["queue_depths"])}
    return {kind: waiting.get(kind, 0) for kind in JobKind}


async def overdue(seconds: float) -> list[tuple[str, int, float]]:
    """Each kind whose jobs have waited longer than this for a worker, with their number and the longest wait."""
    return [(kind, jobs, longest) for kind, jobs, longest in await fetch(SQL["overdue"], seconds)]


async def count_by_cleanup() -> dict[CleanupStatus, int]:
    ((kept, cleaned),) = await fetch(SQL["cleanup"])
    return {CleanupStatus.NONE: kept, CleanupStatus.CLEANED: cleaned}


async def durations() -> dict[str, Durations]:
    by_kind: dict[str, Durations] = defaultdict(Durations)
    for kind, bounds, jobs, seconds in await fetch(SQL["durations"], sorted(-bound for bound in BOUNDS)):
        by_kind[kind].seconds += seconds
        for position in range(-bounds, 0):
            by_kind[kind].within[position] += jobs
    return dict(by_kind)


async def output() -> Output:
    found = Output()
    for source_id, done, failed in await fetch(SQL["crawled"]):
        found.pages_crawled[source_id], found.pages_failed[source_id] = done, failed
    for source_id, warcs, everything in await fetch(SQL["stored"]):
        found.warc_bytes[source_id], found.stored_bytes[source_id] = warcs, everything
    folders = await asyncio.to_thread(_folder_sizes)
    for job_id, source_id in await Job.filter(id__in=list(folders)).values_list("id", "source_id"):
        found.temporary_bytes[source_id] += folders[job_id].total()
        found.temporary_other_bytes[source_id] += folders[job_id][False]
    return found


def _folder_sizes() -> dict[int, Counter[bool]]:
    folders = (folder for folder in job_folder(0).parent.glob("*") if folder.name.isdecimal())
    return {int(folder.name): sizes for folder in folders if (sizes := _sizes(folder))}


def _sizes(folder: Path) -> Counter[bool]:
    """A folder's size in bytes: of its WARCs under True, and of its other files under False."""
    sizes: Counter[bool] = Counter()
    with suppress(OSError):  # A worker may remove its files as we count them.
        for file in folder.rglob("*"):
            if file.is_file():
                sizes[".warc" in file.suffixes] += file.stat().st_size
    return sizes
