"""The CAPTURE stage of an ARCHIVE job: archives its items, a few at a time."""

import asyncio
import logging
import shutil
from collections import Counter
from typing import NamedTuple

from app.capture.archive.checkpoint import ArchiveCheckpoint
from app.capture.archive.options import ArchivePlan
from app.core.jobs.lifecycle import LeaseLost
from app.core.jobs.models import Job, JobItem, JobItemStatus
from app.infra.browser import browser_pool
from app.infra.concurrency import cancel_all
from app.infra.db.connection import CONNECTION_ERRORS
from app.infra.db.sql import fetch, statements
from app.infra.errors import PerdureError, Unavailable, unexpected
from app.infra.network.client import HttpClient
from app.infra.network.guard import AddressGuard
from app.infra.network.waits import Waits
from app.infra.storage.disk_space import is_disk_full, shortage
from app.infra.storage.files import make_folder
from app.infra.validation import checked
from jobs.capture.archive.byte_limit import ByteLimit
from jobs.capture.archive.commits import commit_failure, commit_item
from jobs.capture.archive.registry import archiver_for
from jobs.capture.archive.task import Task, item_folder
from jobs.capture.crawl.rendering_report import report_rendering
from jobs.worker.context import JobContext, JobFailed, JobPaused

SQL = statements(__file__)

AT_ONCE = 4  # The most items at work, and also the most that are active for one host.
MAX_ACTIVE = 64  # Including items that only wait for their hosts.
_LOOK_SECONDS = 0.25
_NAMED = 5

log = logging.getLogger(__name__)


class _ActiveItem(NamedTuple):
    item: JobItem
    host: str
    waits: Waits


class _Scheduler:
    """Chooses the items to start, passing over hosts that have enough active items."""

    def __init__(self, job: Job, *, one_by_one: bool) -> None:
        self._job = job
        self._most = 1 if one_by_one else MAX_ACTIVE
        self._empty_search: object = None  # The inputs of the last search that found nothing.

    async def pick(self, busy: list[_ActiveItem]) -> list[_ActiveItem]:
        picked: list[_ActiveItem] = []
        room = min(AT_ONCE - sum(not one.waits.foremost for one in busy), self._most - len(busy))
        while len(picked) < room:
            hosts = Counter(one.host for one in busy + picked)
            full = sorted(host for host, count in hosts.items() if count >= AT_ONCE)
            search = full, ArchiveCheckpoint.of(self._job).discovered
            if busy and search == self._empty_search:
                break
            taken = [one.item.id for one in busy + picked]
            if not (found := await fetch(SQL["next_item"], self._job.id, taken, full)):
                self._empty_search = search
                break
            ((item_id, host),) = found
            picked.append(_ActiveItem(await JobItem.get(id=item_id), host, Waits()))
        return picked


async def archive_items(context: JobContext) -> None:
    job, plan = context.job, checked(ArchivePlan, context.job.options)
    failed = JobItem.filter(job_id=job.id, status=JobItemStatus.FAILED)
    await asyncio.to_thread(make_folder, context.folder)
    if job.failed and not job.done and job.failed == job.total:  # The last try got nothing.
        async with context.transaction() as advance:
            advance.failed = -await failed.update(status=JobItemStatus.PENDING)
            advance.checkpoint(ArchiveCheckpoint).retried_at = None
    async with HttpClient(AddressGuard(plan.private_hosts)) as client, browser_pool().in_use():
        is_transient = await _archive_all(context, plan, client)
    saved = ArchiveCheckpoint.of(job)
    await report_rendering(context, saved.renderings, saved.no_browser)
    if not job.done and (first := await failed.order_by("id").first()):
        whole = " whole" if await failed.filter(entry_id__isnull=False).exists() else ""
        raise (Unavailable if is_transient else JobFailed)(
            f"Nothing was archived{whole}. {first.locator[:300]}: {first.error}"
        )
    await _report_error_pages(context)


async def _report_error_pages(context: JobContext) -> None:
    """Add a notice of pages that answered 404 or 410. They count as captures, but the user should know."""
    if gone := await fetch(SQL["error_pages"], context.job.id, _NAMED):
        named = ", ".join(f"{locator[:300]} answered {status}" for locator, status, _ in gone)
        rest = f", and {gone[0][2] - _NAMED:,} more an error too" if gone[0][2] > _NAMED else ""
        await context.notice("error_pages", f"{named}{rest}. Only the error page is kept; check the address.")


async def _archive_all(context: JobContext, plan: ArchivePlan, client: HttpClient) -> bool:
    """Archive the pending items, and return whether any failed for a temporary reason."""
    # An anonymous submission has one limit for all its items, even if it is a playlist.
    shared = ByteLimit(plan.max_bytes) if plan.is_public_submission else None
    scheduler = _Scheduler(context.job, one_by_one=plan.is_public_submission)
    busy: dict[asyncio.Future[PerdureError | None], _ActiveItem] = {}
    is_transient = False
    try:
        while True:
            if lack := shortage(context.folder):
                raise JobPaused(lack)
            for one in await scheduler.pick(list(busy.values())):
                byte_limit = shared or ByteLimit(plan.max_bytes)
                busy[one.waits.start(_archive_item(context, plan, one.item, client, byte_limit))] = one
            if not busy:
                return is_transient
            ended, _ = await asyncio.wait(busy, timeout=_LOOK_SECONDS, return_when=asyncio.FIRST_COMPLETED)
            for task in ended:
                item = busy.pop(task).item
                if error := task.result():
                    is_transient |= isinstance(error, Unavailable)
                    if reason := plan.reason_to_stop(
                        *context.job.counts_since_retry, f"{item.locator}: {error}"
                    ):
                        raise JobFailed(reason)
    finally:
        await cancel_all(busy)


async def _archive_item(
    context: JobContext, plan: ArchivePlan, item: JobItem, client: HttpClient, byte_limit: ByteLimit
) -> PerdureError | None:
    task = None
    try:
        task = Task(context, plan, item, client, byte_limit)
        async with task.opened:
            await task.report(item.locator[:300])
            failure = await commit_item(task, await (await archiver_for(task)).archive(task))
    except (LeaseLost, JobPaused, *CONNECTION_ERRORS):
        raise
    except Exception as error:
        failure = _as_failure(error)
        if lack := shortage(context.folder):
            raise JobPaused(lack) from error
        await commit_failure(context, item, str(failure), task.outcome if task else None)
    # A dataset's partial downloads are kept for the job's next try.
    if not (task and task.outcome and isinstance(failure, Unavailable)):
        await asyncio.to_thread(shutil.rmtree, item_folder(context, item), ignore_errors=True)
    return failure


def _as_failure(error: Exception) -> PerdureError:
    if isinstance(error, PerdureError):
        return error
    if is_disk_full(error):
        raise error  # That pauses the job.
    log.error("item_error", exc_info=error)
    return PerdureError(unexpected(error))
