"""Begins an attempt at a crawl: afresh, from the saved frontier, or with a new pass if that is unusable."""

from uuid import UUID

from app.capture.crawl.checkpoint import CrawlCheckpoint
from app.capture.crawl.options import CrawlPlan
from app.core.entries.creation import create_entry
from app.core.entries.models import Entry
from app.core.entry_kinds import EntityKind, SourceKind
from app.core.jobs.lifecycle import log_event
from app.core.jobs.models import JobItem
from app.infra.network import urls
from jobs.capture.crawl import frontier
from jobs.capture.crawl.target import DiscoveryPath, Role, Target
from jobs.capture.shared.warc_files import damaged_files
from jobs.worker.context import JobContext

# Raise this when a saved `DiscoveryPath` would no longer be read correctly.
QUEUE_VERSION = 1


async def begin(context: JobContext, plan: CrawlPlan) -> UUID:
    """Prepare the frontier for this attempt, and return the id of the crawl's entry."""
    job, saved = context.job, CrawlCheckpoint.of(context.job)
    is_fresh = not job.done  # After a try that got nothing, its failed URLs are asked for again.
    damaged = await damaged_files(context)
    fault = None if is_fresh else await _unusable(context, has_lost_files=bool(damaged))
    async with context.transaction() as advance:
        entry = await Entry.filter(job_id=job.id).first() or await new_entry(context, plan)
        change = advance.checkpoint(CrawlCheckpoint)
        change.shortfall, change.reopened = None, False
        # The new pass makes up for the loss, so the next attempt must not see it as damage.
        for file in damaged:
            await (file.save() if file.committed else file.delete())
        if is_fresh or fault or saved.reopened:
            change.notices = []
            change.bytes = change.seconds = 0
        if fault:
            await log_event(
                job.id, "new_pass", f"{fault} The crawl starts again, and keeps its earlier WARCs."
            )
        if is_fresh or fault:
            await JobItem.filter(job_id=job.id).delete()
            starts = [Target(url, DiscoveryPath(Role.START)) for url in plan.start_urls]
            advance.total = await frontier.add(job.id, starts) - job.total
            advance.done, advance.failed = -job.done, -job.failed
            change.queue_version, change.pages, change.retried_at = QUEUE_VERSION, 0, None
            change.seeded = change.file_lost = False
        elif saved.reopened:
            await _reopen(context, change)
        else:
            await log_event(job.id, "resumed", f"The crawl carries on after {job.done:,} URLs.")
    return entry.id


async def _reopen(context: JobContext, change: CrawlCheckpoint) -> None:
    """Prepare a retry of the failed URLs.

    The crawl's used-up limits are reset, so that they do not keep those URLs out.
    """
    job, saved = context.job, CrawlCheckpoint.of(context.job)
    count, pages, has_start = await frontier.reopened(job.id)
    await log_event(job.id, "retrying_failed", f"Failed URLs are asked for again: {count:,}.")
    # The sitemaps of a site whose start URL failed may never have been read.
    change.seeded = saved.seeded and not has_start
    change.pages = max(saved.pages - pages, 0)


async def _unusable(context: JobContext, *, has_lost_files: bool) -> str | None:
    saved = CrawlCheckpoint.of(context.job)
    if has_lost_files or saved.file_lost:
        return "A WARC that the saved queue counts on is missing or cut short."
    if saved.queue_version != QUEUE_VERSION:
        return "The queue was saved by another version of Perdure."
    return None if await JobItem.exists(job_id=context.job.id) else "The saved queue is gone."


async def new_entry(context: JobContext, plan: CrawlPlan) -> Entry:
    entry = await create_entry(
        context.job,
        identity=f"site:{urls.page_url(plan.start_urls[0])}",
        title=plan.start_urls[0],
        source_kind=SourceKind.WEB,
        entity_kind=EntityKind.SITE,
        visibility=plan.visibility,
    )
    entry.metadata = plan.model_dump(mode="json", include={"start_urls", "scope", "max_depth"})
    await entry.save(update_fields=["metadata"])
    return entry
