"""The CAPTURE stage of a zimit crawl, and what must precede its STORE stage."""

import asyncio
import socket
from contextlib import suppress

from app.capture.crawl.options import CrawlPlan
from app.capture.crawl.zimit import refuse_credentials
from app.capture.runs.crawl import guard_for
from app.core.entries.models import Entry
from app.core.jobs import lifecycle
from app.core.jobs.models import JobItem, JobItemStatus, JobRequest
from app.core.sources.credentials import login_for
from app.infra.concurrency import cancel_all
from app.infra.containers.docker import open_docker
from app.infra.errors import Unavailable
from app.infra.network import urls
from app.infra.settings import settings
from app.infra.storage.files import make_folder
from app.infra.validation import checked
from jobs.capture.crawl.outcome import conclude
from jobs.capture.crawl.resume import new_entry
from jobs.capture.zimit.command import command, ignored_options
from jobs.capture.zimit.containers import request_stop
from jobs.capture.zimit.crawler import TICK_SECONDS, Crawler
from jobs.capture.zimit.progress import ProgressReader
from jobs.capture.zimit.resume import prepare
from jobs.capture.zimit.state import ZimitCheckpoint, change_state, state_of
from jobs.capture.zimit.warcs import DISK_LIMIT, SIZE_LIMIT, TIME_LIMIT, limit_message
from jobs.worker.context import JobContext, JobFailed, JobPaused

_DISK_FULL, _BROWSER_CRASH = 3, 10
_FINAL = (2, 4, 12, 17)  # Bad arguments, or the crawler has given up by itself.
_MEANINGS = {
    4: "its options are invalid",
    8: "its own Redis is down",
    9: "an error of its own",
    10: "its browser crashed",
    11: "something else signalled it",
    12: "too many pages failed",
    13: "something else signalled it",
    18: "the site limits its rate",
    21: "the proxy cannot be reached",
    137: "it was killed, perhaps for lack of memory",
}
_DETACH_SECONDS = 3


async def crawl(context: JobContext) -> None:
    plan = checked(CrawlPlan, context.job.options)
    await _check(context, plan)
    await asyncio.to_thread(make_folder, context.folder)
    async with open_docker() as docker:
        async with context.transaction():
            if not await Entry.exists(job_id=context.job.id):
                await new_entry(context, plan)
            if not state_of(context).passes and (words := ignored_options(plan)):
                await lifecycle.add_notice(context.job.id, "options_not_applied", words)
        crawler = Crawler(context, plan, docker)
        tasks = [asyncio.create_task(_work(context, plan, crawler))]
        tasks.append(asyncio.create_task(crawler.monitor.watch(crawler)))
        try:
            try:
                ended, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            finally:
                await cancel_all(tasks)
            ended.pop().result()
        except BaseException as error:
            with suppress(Exception):  # Whatever stopped the crawl may stop this too, and matters more.
                await _detach(
                    context, crawler, isinstance(error, JobPaused) or context.requested is JobRequest.PAUSE
                )
            raise
    await _conclude(context, plan, await crawler.was_refused())


async def shut_down(context: JobContext) -> None:
    """Stop the container and collect its WARCs. After a cancel or a failure, it may still be running."""
    if state_of(context).container:
        await asyncio.to_thread(make_folder, context.folder)
        async with open_docker() as docker:
            await Crawler(context, checked(CrawlPlan, context.job.options), docker).supervise(stop=True)


async def _check(context: JobContext, plan: CrawlPlan) -> None:
    plan.refuse_for_zimit()
    if await login_for(context.job.source_id):
        raise refuse_credentials()
    guard = guard_for(plan, plan.start_urls)
    for host in dict.fromkeys(map(urls.host, plan.start_urls)):
        try:
            found = await asyncio.get_running_loop().getaddrinfo(host, None, type=socket.SOCK_STREAM)
        except (socket.gaierror, UnicodeError):
            if settings().proxy_url:
                continue  # Only the proxy may know it.
            raise Unavailable(f"{host} does not resolve, so it cannot be checked; mend the URL.") from None
        for *_, address in found:
            guard.check(host, str(address[0]))


async def _work(context: JobContext, plan: CrawlPlan, crawler: Crawler) -> None:
    job = context.job
    if state_of(context).container:
        await context.log(
            "container_taken_over", "The crawler's container is taken over from an earlier attempt."
        )
        await _supervise(context, crawler)
    else:
        await crawler.find()
    checkpoint = ZimitCheckpoint.of(job)
    is_asked_again = checkpoint.reopened or checkpoint.file_lost or not job.done
    while is_asked_again or not state_of(context).is_complete:
        is_asked_again = False
        while crawler.monitor.is_alarmed:
            await asyncio.sleep(TICK_SECONDS)
        saved = await prepare(context, plan)
        checkpoint = ZimitCheckpoint.of(job)
        state, workers, seconds = checkpoint.zimit, crawler.monitor.treatment.workers, checkpoint.seconds
        is_full = plan.max_bytes and state.bytes >= plan.max_bytes
        if is_full or (plan.max_seconds and seconds >= plan.max_seconds):
            async with context.transaction() as advance:
                state = change_state(context, advance)
                state.is_complete = True
                state.limit = limit_message(context, SIZE_LIMIT if is_full else TIME_LIMIT)
            return
        await crawler.launch(command(plan, state, workers=workers, seconds=seconds, saved=saved), workers)
        await _supervise(context, crawler)


async def _supervise(context: JobContext, crawler: Crawler) -> None:
    """Supervise the container.

    Returns if the crawl is complete or may go on at once, and raises otherwise.
    """
    done_before = context.job.done
    code = await crawler.supervise()
    if code is None or state_of(context).is_complete:
        return
    if code in (_DISK_FULL, DISK_LIMIT):
        raise JobPaused("The crawler found its disk nearly full; make room, then resume the job.")
    if crawler.was_stopped or (code == _BROWSER_CRASH and context.job.done > done_before):
        return
    words = "; ".join(filter(None, (_MEANINGS.get(code), crawler.exit_reason.rstrip("."))))
    said = f" ({words})" if words else ""
    raise (JobFailed if code in _FINAL else Unavailable)(
        f"The crawler ended with status {code}{said}; `perdure jobs log {context.job.id}` shows its log."
    )


async def _detach(context: JobContext, crawler: Crawler, is_pausing: bool) -> None:
    """Ask the container to stop as this attempt ends.

    On a pause this waits for it, since no other worker will. Otherwise the next stage or attempt waits.
    """
    await context.job.refresh_from_db(
        fields=["checkpoint", "done", "failed", "total"]
    )  # A commit may have been interrupted.
    if not state_of(context).container:
        return
    if is_pausing:
        waiting = asyncio.create_task(crawler.supervise(stop=True))
        try:
            while not waiting.done():  # The attempt has stopped renewing the lease.
                await lifecycle.renew(context.job)
                await asyncio.wait([waiting], timeout=settings().lease_seconds / 4)
        finally:
            await cancel_all([waiting])
        return
    async with asyncio.timeout(_DETACH_SECONDS):
        if container := await crawler.find():
            await request_stop(container)


async def _conclude(context: JobContext, plan: CrawlPlan, was_refused: bool) -> None:
    await ProgressReader(context).catch_up()  # An earlier attempt may have died before it could.
    job, state = context.job, state_of(context)
    if job.done > state.earlier_done and not state.bytes:
        async with context.transaction() as advance:
            advance.checkpoint(ZimitCheckpoint).file_lost = True
        raise JobFailed(
            "The crawler's WARCs did not arrive in the job's folder; set PERDURE_DOCKER_HOME to the home's "
            "path on Docker's host."
        )
    async with context.transaction() as advance:
        untried = JobItem.filter(job_id=job.id, status=JobItemStatus.PENDING)
        advance.failed = await untried.update(status=JobItemStatus.FAILED)
        advance.total = job.done + job.failed + advance.failed - job.total
    if not (job.done or job.failed or state.limit):
        raise JobFailed(f"Nothing was captured; `perdure jobs log {job.id}` shows the crawler's log.")
    await conclude(context, state.limit, was_refused=was_refused, is_transient=bool(job.failed))
