"""Turns a container's log and page lists into job progress.

The read offsets are committed with the counts.
"""

import asyncio
import time
from collections.abc import Sequence

from app.core.jobs.models import JobItem, JobItemStatus, JobLogLine
from app.infra.network.urls import hashed
from app.infra.validation import storable
from jobs.capture.monitor.symptoms import ErrorKind
from jobs.capture.zimit.log import NONE_LOADED, Failed, Fatal, Finished, Statistics, read
from jobs.capture.zimit.pages import Page, read_pages
from jobs.capture.zimit.state import ZimitCheckpoint, change_state, collection_folder, state_of
from jobs.worker.context import JobContext

LONGEST_KEPT = 20_000  # Characters of one line.
_ANSWERED = "The site answered"
_UNEXPLAINED = "The browser gave up loading it; the crawler's log may say why."

PageEvent = Finished | Failed | Page


class ProgressReader:
    def __init__(self, context: JobContext) -> None:
        self.exit_reason = ""  # The best explanation of an exit.
        self._context = context
        self._has_fatal = False
        self._since = self._counted = time.monotonic()
        self._done_before = context.job.done

    async def catch_up(self) -> None:
        """Read the rest of the page lists, once the crawler has ended."""
        offsets = None
        while offsets != (offsets := state_of(self._context).offsets):
            await self.commit([])

    async def commit(self, lines: list[str]) -> list[PageEvent]:
        """Commit these log lines and any newly listed pages, and return the events about pages."""
        context, job, state = self._context, self._context.job, state_of(self._context)
        listed = await asyncio.to_thread(read_pages, collection_folder(context), state.offsets)
        if not lines and listed.offsets == state.offsets:
            return []
        said = [read(line) for line in lines]
        self._note_exit_reason(lines, said)
        pages: list[PageEvent] = [*(one for one in said if isinstance(one, Finished | Failed)), *listed.pages]
        statistics = next((one for one in reversed(said) if isinstance(one, Statistics)), None)
        now = time.monotonic()
        async with context.transaction() as advance:
            state = change_state(context, advance)
            state.lines, state.offsets = state.lines + len(lines), listed.offsets
            state.all_failed |= Fatal(NONE_LOADED) in said
            await JobLogLine.bulk_create([JobLogLine(job_id=job.id, text=_kept(line)) for line in lines])
            await _settle(job.id, pages, job.options["start_urls"])
            if pages or statistics:
                failures = JobItem.filter(job_id=job.id, status=JobItemStatus.FAILED)
                # The crawler counts a page that loaded as crawled, even if it is the site's error page.
                errors = await failures.filter(error__startswith=_ANSWERED).count()
                given_up = statistics.failed if statistics else 0
                loaded = state.earlier_done + statistics.crawled if statistics else job.done + state.errors
                advance.failed = max(await failures.count(), given_up + errors) - job.failed
                advance.done = max(loaded - errors, 0) - job.done
                state.errors = min(errors, loaded)
            if statistics:
                advance.total = state.earlier_done + statistics.total - job.total
                if statistics.limit_hit:
                    amount = job.options["max_pages"] and f"{job.options['max_pages']:,} pages"
                    state.limit = f"The limit of {amount or 'zimit_arguments'} was reached."
            if pages:
                rate = max(job.done + advance.done - self._done_before, 0) / max(now - self._since, 1)
                advance.activity = {"rate": round(rate, 2), "current": storable(pages[-1].url)}
            advance.checkpoint(ZimitCheckpoint).seconds = (
                ZimitCheckpoint.of(job).seconds + now - self._counted
            )
        self._counted = now
        return pages

    def _note_exit_reason(
        self, lines: list[str], said: list[Statistics | Finished | Failed | Fatal | None]
    ) -> None:
        for line, one in zip(lines, said, strict=True):
            if isinstance(one, Fatal):
                self.exit_reason, self._has_fatal = one.reason, True
            elif line.strip() and not line.startswith("{") and not self._has_fatal:
                self.exit_reason = line.strip()[:300]


def failure_of(page: PageEvent, start_urls: Sequence[str]) -> str | None:
    """Return why the page has finally failed, or None if it has not."""
    if isinstance(page, Page):
        if not page.is_loaded:
            return f"{_UNEXPLAINED} Its status was {page.status}." if page.status >= 400 else _UNEXPLAINED
        if page.status >= 400 and not page.error_kind and page.url in start_urls:
            return f"{_ANSWERED} {page.status}, and that answer is kept; check the address."
        return None if page.error_kind in (None, ErrorKind.REFUSAL) else f"{_ANSWERED} {page.status}."
    return storable(page.reason) if isinstance(page, Failed) and page.is_final else None


async def _settle(job_id: int, pages: Sequence[PageEvent], start_urls: Sequence[str]) -> None:
    """Update the job's items, which exist only for failed and refused pages.

    The log and the page lists may report a page in either order.
    """
    urls = {storable(page.url) for page in pages}
    known = JobItem.filter(job_id=job_id, key__in=[hashed(url) for url in urls])
    outcomes = {item.locator: (item.status, item.error or "") for item in await known} if urls else {}
    before = dict(outcomes)
    for page in pages:
        url, failure = storable(page.url), failure_of(page, start_urls)
        status, error = outcomes.get(url, (JobItemStatus.PENDING, ""))
        if failure:
            is_explained = failure.startswith(_UNEXPLAINED) and status is JobItemStatus.FAILED
            outcomes[url] = (JobItemStatus.FAILED, error if is_explained else failure)
        elif isinstance(page, Page) and page.error_kind:
            outcomes[url] = (JobItemStatus.DONE, f"{_ANSWERED} {page.status}.")
        elif isinstance(page, Page) or (
            isinstance(page, Finished)
            and (status is JobItemStatus.PENDING or not error.startswith(_ANSWERED))
        ):
            outcomes.pop(url, None)
    if outcomes != before:
        await known.delete()
        await JobItem.bulk_create(
            JobItem(job_id=job_id, key=hashed(url), locator=url, status=status, error=error or None)
            for url, (status, error) in outcomes.items()
        )


def _kept(line: str) -> str:
    more = len(line) - LONGEST_KEPT
    return storable(line if more <= 0 else f"{line[:LONGEST_KEPT]} [and {more:,} more characters]")
