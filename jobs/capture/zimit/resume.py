"""Prepares the next container: afresh, from the crawler's saved queue, or for a new pass if there is none."""

import asyncio
from pathlib import Path

import yaml  # type: ignore[import-untyped]

from app.capture.crawl.options import CrawlPlan
from app.core.jobs.lifecycle import log_event
from app.core.jobs.models import JobItem, JobItemStatus
from jobs.capture.shared.warc_files import damaged_files
from jobs.capture.zimit.state import SEED_FILE, State, ZimitCheckpoint, collection_folder
from jobs.worker.context import JobContext


async def prepare(context: JobContext, plan: CrawlPlan) -> str | None:
    """Prepare the next pass. Returns the saved queue to resume, if any, as a path within the job's folder."""
    job, checkpoint = context.job, ZimitCheckpoint.of(context.job)
    state = checkpoint.zimit
    damaged = await damaged_files(context)
    saved, fault, only = None, None, []
    if damaged or state.is_spoilt or checkpoint.file_lost:
        fault = "A WARC that the saved queue counts on is missing or cut short."
    elif checkpoint.reopened:
        reopened = JobItem.filter(job_id=job.id, status=JobItemStatus.PENDING)
        if state.is_complete and not await reopened.filter(locator__in=plan.start_urls).exists():
            only = [item.locator for item in await reopened.only("locator")]
        else:
            fault = "The failed pages lead to others that were never reached."
    elif job.done:
        saved = await asyncio.to_thread(_newest_usable, collection_folder(context) / "crawls")
        fault = None if saved else "The crawler left no usable saved state."
    if saved:
        await context.log("resumed", f"The crawl carries on from its saved state, after {job.done:,} pages.")
        return str(saved.relative_to(context.folder))

    await asyncio.to_thread(
        (context.folder / SEED_FILE).write_text, "\n".join(only or plan.start_urls), "utf-8"
    )
    fresh = State(state.passes + 1, job.done if only else 0, only_failed=bool(only), runs=state.runs)
    async with context.transaction() as advance:
        for file in damaged:
            await (file.save() if file.committed else file.delete())
        if only:
            await log_event(job.id, "retrying_failed", f"Failed URLs are asked for again: {len(only):,}.")
        else:
            await JobItem.filter(job_id=job.id).delete()
            advance.done, advance.failed = -job.done, -job.failed
            advance.total = len(plan.start_urls) - job.total
            advance.checkpoint(ZimitCheckpoint).retried_at = None
        if fault and job.done:
            await log_event(
                job.id, "new_pass", f"{fault} The crawl starts again, and keeps its earlier WARCs."
            )
        change = advance.checkpoint(ZimitCheckpoint)
        change.zimit, change.shortfall, change.seconds = fresh, None, 0
        change.reopened = change.file_lost = False
    return None


def _newest_usable(folder: Path) -> Path | None:
    return next(filter(_is_usable, sorted(folder.glob("*.yaml"), reverse=True)), None)


def _is_usable(path: Path) -> bool:
    """Whether the saved queue is whole; one that was cut short lacks its later keys.

    It is parsed as a stream, since it lists every URL.
    """
    missing = {"state", "finished", "queued", "pending", "failed"}
    try:
        with path.open("rb") as stream:
            for event in yaml.parse(stream, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
                missing.discard(getattr(event, "value", ""))
    except (OSError, yaml.YAMLError):
        return False
    return not missing
