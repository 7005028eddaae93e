"""How an attempt at a harvest begins: afresh, or from what its predecessors committed."""

from typing import Any

from app.capture.harvest.options import HarvestPlan, HarvestStrategy
from app.core.entries.creation import create_entry
from app.core.entries.models import EntityKind, Entry, Representation, SourceKind
from app.core.jobs.lifecycle import log_event
from app.core.jobs.models import JobFile, JobItem, JobItemStatus
from jobs.capture.harvest import history
from jobs.capture.harvest.protocol import Catalogue
from jobs.capture.shared.warc_files import damaged_files
from jobs.worker.run import Run


async def begin(run: Run, plan: HarvestPlan, catalogue: Catalogue) -> Entry | None:
    """Gives the harvest's entry. A sample has none."""
    job = run.job
    has_lost_files = job.checkpoint.get("file_lost") or await damaged_files(run)
    fresh = await _fresh(run, plan, catalogue) if has_lost_files or "cursor" not in job.checkpoint else None
    async with run.transaction() as advance:
        if has_lost_files:
            await log_event(
                job.id, "new_pass", "A file of records is missing or cut short, so the harvest restarts."
            )
            await JobFile.filter(job_id=job.id).delete()
            await JobItem.filter(job_id=job.id).delete()
            advance.done, advance.failed, advance.total = -job.done, -job.failed, -job.total
        if fresh:
            advance.checkpoint = fresh
        else:
            await log_event(job.id, "resumed", f"The harvest carries on after {job.done:,} records.")
            # Failed items that somebody has queued again are further attempts.
            pending = await JobItem.filter(job_id=job.id, status=JobItemStatus.PENDING).count()
            processed = job.checkpoint["recovery"]["processed"]
            advance.checkpoint = {"recovery": {"made": processed + pending, "processed": processed}}
        if plan.strategy is HarvestStrategy.SAMPLE:
            return None
        return await Entry.filter(job_id=job.id).first() or await _new_entry(run, plan)


async def _fresh(run: Run, plan: HarvestPlan, catalogue: Catalogue) -> dict[str, Any]:
    since = cursor = None
    if plan.only_failed is None:
        if plan.strategy is HarvestStrategy.MODIFIED:
            since = await history.modified_since(run.job.source_id, plan)
        cursor = await catalogue.start(since)
    return {
        "cursor": cursor,
        "since": since and since.isoformat(),
        "recovery": {"made": 0, "processed": 0},
        **dict.fromkeys(("deleted", "rereadings", "known_before", "highest_count"), 0),
        **dict.fromkeys(("may_skip", "has_shrunk"), False),
        **dict.fromkeys(
            ("began", "expected", "listed", "followed_up", "shortfall", "file_lost", "retried_at")
        ),
    }


async def _new_entry(run: Run, plan: HarvestPlan) -> Entry:
    return await create_entry(
        run.job,
        identity=history.identity(plan),
        title=plan.url,
        source_kind=SourceKind.CATALOGUE,
        entity_kind=EntityKind.CATALOGUE,
        representation=Representation.RECORDS,
        visibility=plan.visibility,
        metadata=plan.model_dump(
            mode="json", include={"url", "protocol", "strategy", *history.QUERY[plan.protocol]}
        ),
    )
