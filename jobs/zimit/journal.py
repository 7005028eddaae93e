"""Takes in a container's log: the lines, and the progress and failures in them, commit together."""

import time

from app.jobs.models import JobItem, JobItemStatus, JobLogLine
from app.network.urls import hashed
from app.validation import storable
from jobs.worker.run import Run
from jobs.zimit.log import Failed, Fatal, Finished, Statistics, read
from jobs.zimit.state import changed, state_of

LONGEST_KEPT = 20_000  # Characters of one line.


class Journal:
    def __init__(self, run: Run) -> None:
        self.last_words = ""  # The best explanation of an exit.
        self._run = run
        self._has_fatal = False
        self._since = self._counted = time.monotonic()
        self._done_before = run.job.done

    async def commit(self, lines: list[str]) -> list[Finished | Failed]:
        """Gives what became of the pages in these lines."""
        run, job, state = self._run, self._run.job, state_of(self._run)
        said = [read(line) for line in lines]
        self._note_last_words(lines, said)
        pages = [one for one in said if isinstance(one, Finished | Failed)]
        settled = {storable(p.url): p for p in pages if isinstance(p, Finished) or p.is_final}
        statistics = next((one for one in reversed(said) if isinstance(one, Statistics)), None)
        now, changes = time.monotonic(), dict[str, object](lines=state.lines + len(lines))
        async with run.transaction() as advance:
            await JobLogLine.bulk_create([JobLogLine(job_id=job.id, text=_kept(line)) for line in lines])
            if settled:
                await JobItem.filter(job_id=job.id, key__in=[hashed(url) for url in settled]).delete()
                await JobItem.bulk_create(
                    [_item(job.id, url, page) for url, page in settled.items() if isinstance(page, Failed)]
                )
            if settled or statistics:
                failed = await JobItem.filter(job_id=job.id, status=JobItemStatus.FAILED).count()
                advance.failed = max(failed, statistics.failed if statistics else 0) - job.failed
            if statistics:
                advance.done = state.earlier_done + statistics.crawled - job.done
                advance.total = state.earlier_done + statistics.total - job.total
                if statistics.limit_hit and job.options["max_pages"]:
                    changes["limit"] = f"The limit of {job.options['max_pages']:,} pages was reached."
            if pages:
                rate = max(job.done + advance.done - self._done_before, 0) / max(now - self._since, 1)
                advance.activity = {"rate": round(rate, 2), "current": storable(pages[-1].url)}
            seconds = job.checkpoint.get("seconds", 0) + now - self._counted
            advance.checkpoint = changed(run, **changes) | {"seconds": seconds}
        self._counted = now
        return pages

    def _note_last_words(
        self, lines: list[str], said: list[Statistics | Finished | Failed | Fatal | None]
    ) -> None:
        for line, one in zip(lines, said, strict=True):
            if isinstance(one, Fatal):
                self.last_words, self._has_fatal = one.reason, True
            elif line.strip() and not line.startswith("{") and not self._has_fatal:
                self.last_words = line.strip()[:300]


def _item(job_id: int, url: str, page: Failed) -> JobItem:
    error = storable(page.reason)
    return JobItem(job_id=job_id, key=hashed(url), locator=url, status=JobItemStatus.FAILED, error=error)


def _kept(line: str) -> str:
    more = len(line) - LONGEST_KEPT
    return storable(line if more <= 0 else f"{line[:LONGEST_KEPT]} [and {more:,} more characters]")
