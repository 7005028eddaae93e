"""Begins an attempt at a crawl: afresh, from the saved frontier, or with a new pass if that is unusable."""

from typing import Any
from uuid import UUID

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

_USED_LIMITS = {"bytes": 0, "seconds": 0}
_NEW_PASS = {"pages": 0, "seeded": False, "retried_at": None, "file_lost": False, **_USED_LIMITS}


async def begin(context: JobContext, plan: CrawlPlan) -> UUID:
    """Prepare the frontier for this attempt, and return the id of the crawl's entry."""
    job = context.job
    is_fresh = not job.done  # After a try that got nothing, its failed URLs are asked for again.
    damaged = await damaged_files(context)
    fault = None if is_fresh else await _unusable(context, has_lost_files=bool(damaged))
    async with context.transaction() as advance:
        entry = await Entry.filter(job_id=job.id).first() or await new_entry(context, plan)
        advance.checkpoint |= {"shortfall": None, "reopened": False}
        # The new pass makes up for the loss, so the next attempt must not see it as damage.
        for file in damaged:
            await (file.save() if file.committed else file.delete())
        if is_fresh or fault or job.checkpoint.get("reopened"):
            advance.checkpoint["notices"] = []
        if fault:
            await log_event(
                job.id, "new_pass", f"{fault} The crawl starts again, and keeps its earlier WARCs."
            )
        if is_fresh or fault:
            await JobItem.filter(job_id=job.id).delete()
            starts = [Target(url, DiscoveryPath(Role.START)) for url in plan.start_urls]
            advance.total = await frontier.add(job.id, starts) - job.total
            advance.done, advance.failed = -job.done, -job.failed
            advance.checkpoint |= {"queue_version": QUEUE_VERSION, **_NEW_PASS}
        elif job.checkpoint.get("reopened"):
            advance.checkpoint |= await _reopen(context)
        else:
            await log_event(job.id, "resumed", f"The crawl carries on after {job.done:,} URLs.")
    return entry.id


async def _reopen(context: JobContext) -> dict[str, Any]:
    """Prepare a retry of the failed URLs.

    The crawl's used-up limits are reset, so that they do not keep those URLs out.
    """
    job = context.job
    count, pages, has_start = await frontier.reopened(job.id)
    await log_event(job.id, "retrying_failed", f"Failed URLs are asked for again: {count:,}.")
    # The sitemaps of a site whose start URL failed may never have been read.
    seeded = job.checkpoint.get("seeded") and not has_start
    return {"pages": max(job.checkpoint.get("pages", 0) - pages, 0), "seeded": seeded, **_USED_LIMITS}


async def _unusable(context: JobContext, *, has_lost_files: bool) -> str | None:
    if has_lost_files or context.job.checkpoint.get("file_lost"):
        return "A WARC that the saved queue counts on is missing or cut short."
    if context.job.checkpoint.get("queue_version") != QUEUE_VERSION:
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
