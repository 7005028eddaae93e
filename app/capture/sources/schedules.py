"""Starts the runs that are due. Every lasting worker calls this, as often as it likes."""

import logging
from datetime import UTC, datetime

from tortoise.transactions import in_transaction

from app.capture.sources.runs import StillRunning, begin_run, unfinished_runs
from app.core.accounts.credentials import first_administrator
from app.core.accounts.viewer import Viewer
from app.core.jobs.models import Job
from app.core.jobs.submission import offer
from app.core.sources.models import Source
from app.core.sources.service import next_run
from app.infra.errors import PerdureError, Unavailable

log = logging.getLogger(__name__)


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
    """The time moves on in the transaction that makes the job, so a crash neither loses nor doubles a run."""
    viewer = Viewer.of(await first_administrator())
    async with in_transaction():
        # Counting from now, not from when it was due, makes one run of any number that were missed.
        claimed = await Source.filter(id=source.id, next_run_at=source.next_run_at).update(
            next_run_at=next_run(source), schedule_error=None
        )
        if not claimed:
            return None  # Another worker has fired it, or somebody has changed it.
        try:
            return await begin_run(viewer, source)
        except (StillRunning, Unavailable):
            raise
        except PerdureError as error:
            log.warning("schedule_refused", extra={"source": source.code, "error": str(error)})
            await Source.filter(id=source.id).update(schedule_error=str(error))
            return None
