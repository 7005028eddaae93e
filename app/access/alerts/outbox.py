"""Records what a finished job has to tell its source's webhook."""

from typing import Any

import msgspec

from app.access.alerts.models import Delivery, EventType
from app.access.links import change_path, feed_path
from app.core.instance.service import public_url
from app.core.jobs.models import Job, JobStatus
from app.core.sources.models import Source
from app.index.changes.edits import Significance
from app.index.changes.models import Change

MAX_LISTED = 50


async def record_deliveries(job_id: int) -> None:
    """Call this in the transaction that finishes the job, so that a crash neither loses nor doubles one."""
    job = await Job.get(id=job_id)
    if job.parent_id or not job.source_id or not job.is_finished:
        return
    source = await Source.get(id=job.source_id)
    if not source.webhook:
        return
    if news := await _new_changes(job):
        await _record(job, source, EventType.CHANGES_FOUND, news)
    if job.status is JobStatus.FAILED:
        await _record(job, source, EventType.JOB_FAILED, {})


async def _new_changes(job: Job) -> dict[str, Any] | None:
    """Lists the job's content changes that no message has reported yet. Returns None if there are none."""
    changes = Change.filter(found_by=job.id, significance=Significance.CONTENT)
    # A job that is retried finishes more than once.
    told = Delivery.filter(job_id=job.id, type=EventType.CHANGES_FOUND)
    if last := await told.order_by("-created_at").first():
        changes = changes.filter(found_at__gt=last.created_at)
    if not (total := await changes.count()):
        return None
    newest = changes.order_by("-captured_at", "-id").limit(MAX_LISTED)
    rows = await newest.values_list("id", "kind", "url", "captured_at", "summary")
    origin = public_url()
    listed = [
        {
            "id": str(change_id),
            "kind": kind,
            "url": url,
            "capturedAt": captured_at,
            "summary": summary,
            "link": origin + change_path(change_id),
        }
        for change_id, kind, url, captured_at, summary in rows
    ]
    return {"totalCount": total, "changes": listed}


async def _record(job: Job, source: Source, event: EventType, details: dict[str, Any]) -> None:
    data = {
        "source": {
            "code": source.code,
            "name": source.name,
            "feedUrl": public_url() + feed_path(source.code),
        },
        "job": {"id": str(job.id), "kind": job.kind, "status": job.status, "error": job.error},
        **details,
    }
    at = job.finished_at
    body = msgspec.json.encode({"type": event, "timestamp": at, "data": data}).decode()
    await Delivery.create(job_id=job.id, type=event, body=body, created_at=at, due_at=at)
