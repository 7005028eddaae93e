"""How an attempt begins: fresh, resuming the saved queue, or with a new pass when that is unusable."""

from uuid import UUID

from app.crawls.options import CrawlPlan
from app.entries.creation import create_entry
from app.entries.models import EntityKind, Entry, SourceKind
from app.jobs.lifecycle import log_event
from app.jobs.models import JobFile, JobItem
from app.network import urls
from jobs.crawl import frontier
from jobs.crawl.target import Role, Target, Trail
from jobs.worker.run import Run

# Raise this when a saved `Trail` would no longer be read rightly.
QUEUE_VERSION = 1


async def begin(run: Run, plan: CrawlPlan) -> UUID:
    """Gives the id of the crawl's entry."""
    job = run.job
    is_fresh = not job.done  # After a try that got nothing, its failed URLs are asked for again.
    fault = None if is_fresh else await _unusable(run)
    async with run.transaction() as advance:
        entry = await Entry.filter(job_id=job.id).first() or await _new_entry(run, plan)
        advance.checkpoint["shortfall"] = None
        if fault:
            await log_event(
                job.id, "new_pass", f"{fault} The crawl starts again, and keeps its earlier WARCs."
            )
        if is_fresh or fault:
            await JobItem.filter(job_id=job.id).delete()
            starts = [Target(url, Trail(Role.START)) for url in plan.start_urls]
            advance.total = await frontier.add(job.id, starts) - job.total
            advance.done, advance.failed = -job.done, -job.failed
            advance.checkpoint |= {"queue_version": QUEUE_VERSION, "pages": 0, "bytes": 0, "seconds": 0}
        else:
            await log_event(job.id, "resumed", f"The crawl carries on after {job.done:,} URLs.")
    return entry.id


async def _unusable(run: Run) -> str | None:
    lost = False
    for file in await JobFile.filter(job_id=run.job.id):
        path = run.folder / file.name
        if not path.exists() or path.stat().st_size < file.committed:
            lost = True
    if lost:
        return "A WARC that the saved queue counts on is missing or cut short."
    if run.job.checkpoint.get("queue_version") != QUEUE_VERSION:
        return "The queue was saved by another version of Perdure."
    return None if await JobItem.exists(job_id=run.job.id) else "The saved queue is gone."


async def _new_entry(run: Run, plan: CrawlPlan) -> Entry:
    entry = await create_entry(
        run.job,
        identity=f"site:{urls.page_url(plan.start_urls[0])}",
        title=plan.start_urls[0],
        source_kind=SourceKind.WEB,
        entity_kind=EntityKind.SITE,
        visibility=plan.visibility,
    )
    entry.metadata = plan.model_dump(mode="json", include={"start_urls", "scope", "max_depth"})
    await entry.save(update_fields=["metadata"])
    return entry
