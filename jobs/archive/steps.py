"""The CAPTURE stage of an ARCHIVE job: works off its items, a few at a time."""

import asyncio
import logging
import shutil

from app.archiving.options import ArchivePlan
from app.concurrency import cancel_all
from app.db.connection import CONNECTION_ERRORS
from app.errors import PerdureError, Unavailable, unexpected
from app.jobs.lifecycle import LeaseLost
from app.jobs.models import JobItem, JobItemStatus
from app.network.client import HttpClient
from app.network.guard import AddressGuard
from app.storage.files import make_folder
from app.storage.room import is_disk_full, shortage
from app.validation import checked
from jobs.archive.allowance import Allowance
from jobs.archive.archivers import archiver_for
from jobs.archive.settling import settle, settle_failure
from jobs.archive.task import Task, item_folder
from jobs.worker.run import JobFailed, JobPaused, Run

AT_ONCE = 4

log = logging.getLogger(__name__)


async def archive_items(run: Run) -> None:
    job, plan = run.job, checked(ArchivePlan, run.job.options)
    failed = JobItem.filter(job_id=job.id, status=JobItemStatus.FAILED)
    await asyncio.to_thread(make_folder, run.folder)
    if job.failed and not job.done and job.failed == job.total:  # The last try got nothing.
        async with run.transaction() as advance:
            advance.failed = -await failed.update(status=JobItemStatus.PENDING)
            advance.checkpoint["retried_at"] = None
    async with HttpClient(AddressGuard(plan.private_hosts)) as client:
        may_pass = await _work_off(run, plan, client)
    if not job.done and (first := await failed.order_by("id").first()):
        whole = " whole" if await failed.filter(entry_id__isnull=False).exists() else ""
        raise (Unavailable if may_pass else JobFailed)(
            f"Nothing was archived{whole}. {first.locator[:300]}: {first.error}"
        )


async def _work_off(run: Run, plan: ArchivePlan, client: HttpClient) -> bool:
    """Says whether an item failed for a reason that may pass."""
    pending = JobItem.filter(job_id=run.job.id, status=JobItemStatus.PENDING).order_by("id")
    # A stranger's limit is for the whole submission, even if that is a playlist.
    shared = Allowance(plan.max_bytes) if plan.is_public_submission else None
    busy: dict[asyncio.Task[PerdureError | None], JobItem] = {}
    may_pass = False
    try:
        while True:
            if lack := shortage(run.folder):
                raise JobPaused(lack)
            free = pending.exclude(id__in=[item.id for item in busy.values()])
            for item in await free.limit((1 if shared else AT_ONCE) - len(busy)):
                allowance = shared or Allowance(plan.max_bytes)
                busy[asyncio.create_task(_settle(run, plan, item, client, allowance))] = item
            if not busy:
                return may_pass
            ended, _ = await asyncio.wait(busy, return_when=asyncio.FIRST_COMPLETED)
            for task in ended:
                item = busy.pop(task)
                if error := task.result():
                    may_pass |= isinstance(error, Unavailable)
                    if reason := plan.reason_to_stop(*run.job.counts_since_retry, f"{item.locator}: {error}"):
                        raise JobFailed(reason)
    finally:
        await cancel_all(busy)


async def _settle(
    run: Run, plan: ArchivePlan, item: JobItem, client: HttpClient, allowance: Allowance
) -> PerdureError | None:
    task = None
    try:
        task = Task(run, plan, item, client, allowance)
        async with task.opened:
            await task.report(item.locator[:300])
            failure = await settle(task, await (await archiver_for(task)).archive(task))
    except (LeaseLost, JobPaused, *CONNECTION_ERRORS):
        raise
    except Exception as error:
        failure = _as_failure(error)
        if lack := shortage(run.folder):
            raise JobPaused(lack) from error
        await settle_failure(run, item, str(failure), task.outcome if task else None)
    # What has arrived of a dataset's files serves the job's next try.
    if not (task and task.outcome and isinstance(failure, Unavailable)):
        await asyncio.to_thread(shutil.rmtree, item_folder(run, item), ignore_errors=True)
    return failure


def _as_failure(error: Exception) -> PerdureError:
    if isinstance(error, PerdureError):
        return error
    if is_disk_full(error):
        raise error  # That pauses the job.
    log.error("item_error", exc_info=error)
    return PerdureError(unexpected(error))
