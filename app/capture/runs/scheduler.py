"""Runs a source with its own addresses and options, when its schedule is due or on request."""

import logging
from collections.abc import Awaitable, Callable
from datetime import UTC, datetime

from tortoise.queryset import QuerySet
from tortoise.transactions import in_transaction

from app.capture.runs.crawl import start_crawl
from app.capture.runs.harvest import start_harvest
from app.capture.sources.service import next_run
from app.core.accounts.credentials import first_administrator
from app.core.accounts.viewer import Viewer
from app.core.jobs.models import FINISHED, Job
from app.core.jobs.submission import StillRunning, offer, refuse_overlap
from app.core.sources.models import CaptureMethod, Source
from app.core.sources.queries import get_source, require_enabled
from app.infra.errors import PerdureError, Unavailable

# Each starts a job whose kind has the same name as the method.
_STARTERS: dict[CaptureMethod, Callable[[Viewer, Source], Awaitable[Job]]] = {
    CaptureMethod.CRAWL: lambda viewer, source: start_crawl(viewer, source_code=source.code),
    CaptureMethod.HARVEST: lambda viewer, source: start_harvest(viewer, source_code=source.code),
}

log = logging.getLogger(__name__)


async def run_source(viewer: Viewer, code: str) -> Job:
    viewer.require_admin("run a source")
    source = await get_source(viewer, code, "code")
    async with in_transaction():
        job = await begin_run(viewer, source)
    await offer(job)
    return job


async def begin_run(viewer: Viewer, source: Source) -> Job:
    """Record a run's job. Call this in a transaction and `offer` the job after the commit."""
    require_enabled(source)
    await refuse_overlap(source, unfinished_runs(source), "code")
    return await _STARTERS[source.kind](viewer, source)


def unfinished_runs(source: Source) -> QuerySet[Job]:
    return Job.filter(source_id=source.id, kind=source.kind.value, status__not_in=FINISHED)


async def fire_due() -> None:
    for source in await Source.filter(enabled=True, next_run_at__lte=datetime.now(UTC)).order_by("id"):
        try:
            if not await unfinished_runs(source).exists() and (job := await _fire(source)):
                log.info("schedule_fired", extra={"source": source.code, "job_id": job.id})
                await offer(job)
        except StillRunning:
            continue  # It stays due, and starts when that job has finished.
        except Exception as error:  # It stays due too, and must not hold up the other sources.
            log.warning("schedule_delayed", extra={"source": source.code, "error": str(error)})


async def _fire(source: Source) -> Job | None:
    """Start a due run. One transaction makes the job and sets the next time, so no run is lost or doubled."""
    viewer = Viewer.of(await first_administrator())
    async with in_transaction():
        # Counting from now, not from when it was due, makes one run of any number that were missed.
        advanced = await Source.filter(id=source.id, next_run_at=source.next_run_at).update(
            next_run_at=next_run(source), schedule_error=None
        )
        if not advanced:
            return None  # Another worker has fired it, or somebody has changed it.
        try:
            return await begin_run(viewer, source)
        except (StillRunning, Unavailable):
            raise
        except PerdureError as error:
            log.warning("schedule_refused", extra={"source": source.code, "error": str(error)})
            await Source.filter(id=source.id).update(schedule_error=str(error))
            return None
