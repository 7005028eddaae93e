"""Ends a crawl: reports the limit reached and the URLs skipped, and decides whether the site blocked it."""

from app.capture.crawl.checkpoint import CrawlCheckpoint
from app.capture.crawl.options import CrawlEngine, CrawlPlan, CrawlScope
from app.core.jobs.lifecycle import add_notice, log_event
from app.core.jobs.models import JobItem, JobItemStatus
from app.infra.errors import Unavailable
from jobs.capture.crawl import frontier
from jobs.worker.context import JobContext, JobFailed

_REFUSALS_NAMED = 5
_MANY_REFUSALS = 10
_MANY_REFUSALS_FRACTION = 0.05


async def conclude(context: JobContext, limit: str | None, *, was_refused: bool, is_transient: bool) -> None:
    job = context.job
    async with context.transaction() as advance:
        if limit:
            advance.total = -await frontier.skip_the_rest(job.id, limit)
            await add_notice(job.id, "limit_reached", limit)
        # A retry of failed URLs need not read the sitemaps again.
        advance.checkpoint(CrawlCheckpoint).seeded = True
        await frontier.tidy_skipped(job.id)
        for reason, count, example in await frontier.skip_reasons(job.id):
            which = f"{count:,} URLs were skipped, such as" if count > 1 else "One URL was skipped:"
            skipped = f"{which} {example[:300]}. {reason}"
            await (log_event if reason == limit else add_notice)(job.id, "skipped", skipped)
    await _judge_refusals(context, was_refused)
    if not job.done:
        first = await JobItem.filter(job_id=job.id, status=JobItemStatus.FAILED).order_by("id").first()
        cause = f"{first.locator}: {first.error}" if first else limit
        raise (Unavailable if is_transient else JobFailed)(f"Nothing was captured. {cause}")


async def note_dead_end(context: JobContext, plan: CrawlPlan) -> None:
    if (
        plan.scope is not CrawlScope.PAGE
        and not context.job.failed
        and await frontier.is_dead_end(context.job.id)
    ):
        await context.notice(
            "no_links",
            f"{plan.start_urls[0][:300]} leads to no other page within the scope {plan.scope}. "
            "A wider scope may find more."
            + (" Links that only scripts make need a browser." if plan.engine is CrawlEngine.BUILTIN else ""),
        )


async def fail_refusals(context: JobContext, *, only_starts: bool = False) -> None:
    """Turn the refused URLs into failed items, so that they can be retried.

    A blocking site's answers are not captures of its pages.
    """
    async with context.transaction() as advance:
        advance.failed = await frontier.fail_refused(context.job.id, only_starts)
        advance.done = -advance.failed


async def _judge_refusals(context: JobContext, was_refused: bool) -> None:
    """Decide whether the site's refusals amount to a block. A few forbidden pages are ordinary captures."""
    refused = JobItem.filter(job_id=context.job.id, status=JobItemStatus.DONE, error__isnull=False)
    if not (count := await refused.count()):
        return None
    fraction = count / context.job.done
    is_blocked = (
        was_refused or fraction > 0.5 or (count >= _MANY_REFUSALS and fraction >= _MANY_REFUSALS_FRACTION)
    )
    words = f"The site refused {count:,} of {context.job.done:,} URLs"
    if not is_blocked:
        named = [item.locator[:300] for item in await refused.order_by("id").limit(_REFUSALS_NAMED)]
        rest = f" and {count - len(named):,} more" if count > len(named) else ""
        await context.notice(
            "refused", f"{words}: {', '.join(named)}{rest}. Its answers are kept as they came."
        )
        return await fail_refusals(context, only_starts=True)
    verdict = (
        f"{words}, and seems to be blocking the crawl; retry the failed URLs later, or crawl more gently."
    )
    async with context.transaction() as advance:
        await log_event(context.job.id, "blocked", verdict)
        advance.checkpoint(CrawlCheckpoint).shortfall = verdict
    return await fail_refusals(context)
