"""Says how a crawl went: the limit that it reached, what it skipped, and whether it got anything."""

from app.errors import Unavailable
from app.jobs.lifecycle import log_event
from app.jobs.models import JobItem, JobItemStatus
from jobs.crawl import frontier
from jobs.worker.run import JobFailed, Run


async def conclude(run: Run, limit: str | None, *, may_pass: bool) -> None:
    job = run.job
    async with run.transaction() as advance:
        if limit:
            advance.total = -await frontier.skip_the_rest(job.id, limit)
            await log_event(job.id, "limit_reached", limit)
        await frontier.tidy_skipped(job.id)
        for reason, count, example in await frontier.skip_reasons(job.id):
            which = f"{count:,} URLs were skipped, such as" if count > 1 else "One URL was skipped:"
            await log_event(job.id, "skipped", f"{which} {example[:300]}. {reason}")
    if not job.done:
        first = await JobItem.filter(job_id=job.id, status=JobItemStatus.FAILED).order_by("id").first()
        cause = f"{first.locator}: {first.error}" if first else limit
        raise (Unavailable if may_pass else JobFailed)(f"Nothing was captured. {cause}")
