"""Jobs, for administrators."""

from collections import Counter
from typing import Any

from pydantic import Field
from tortoise.expressions import Q
from tortoise.functions import Count

from app.api.compat.operations import ById, Call, Operations, Parameters, Shape, Timestamp, storable_offset
from app.api.compat.shapes import fields_of
from app.core.accounts.viewer import Viewer
from app.core.jobs import models
from app.core.jobs.models import JobStage, JobStatus
from app.core.jobs.output import Output, outputs_of
from app.core.jobs.queries import get_job, visible_jobs
from app.core.sources.queries import find_source
from app.index.changes.history import entries_of_job
from app.index.snapshots.descriptions import describe_all
from app.index.snapshots.queries import list_snapshots
from app.infra.storage.store import job_folder

OPERATIONS = Operations()

_STATE = ("status", "stage", "failed_stage")
_STATUSES = {
    JobStatus.QUEUED: "queued",
    JobStatus.RUNNING: "running",
    JobStatus.RETRYING: "retryable",
    JobStatus.PAUSED: "retryable",
    JobStatus.SUCCEEDED: "indexed",
    JobStatus.PARTIAL: "indexed",
    JobStatus.FAILED: "failed",
    JobStatus.CANCELLED: "failed",
}


class Job(Shape):
    id: int
    source_code: str
    source_name: str
    name: str
    status: str
    cleanup_status: str
    retry_count: int
    warc_file_count: int
    warc_bytes_total: int
    indexed_page_count: int
    created_at: Timestamp
    queued_at: Timestamp
    started_at: Timestamp | None
    finished_at: Timestamp | None
    cleaned_at: Timestamp | None
    storage_scanned_at: Timestamp | None = None
    crawler_exit_code: int | None = None
    crawler_status: str = Field(description="Perdure's own status, in lower case.")


class JobDetail(Job):
    output_dir: str
    crawler_stage: str | None
    final_zim_path: str | None = None
    combined_log_path: str | None = None
    state_file_path: str | None = None
    pages_crawled: int
    pages_total: int
    pages_failed: int
    output_bytes_total: int
    tmp_bytes_total: int
    tmp_non_warc_bytes_total: int = 0
    config: dict[str, Any]
    last_stats: dict[str, Any]


class Window(Parameters):
    limit: int = Field(50, ge=1, le=500)
    offset: int = Field(0, ge=0)


class JobsParameters(Window):
    source: str | None = None
    status: str | None = None


class Jobs(Shape):
    items: list[Job]
    total: int
    limit: int
    offset: int


@OPERATIONS.get("/api/admin/jobs")
async def jobs(call: Call, given: JobsParameters) -> Jobs:
    """Jobs, newest first."""
    listed = visible_jobs(call.viewer)
    if given.source:
        source = await find_source(call.viewer, given.source)
        listed = listed.filter(source_id__in=[source.id] if source else [])
    if given.status:
        states = [state for state, _ in await _states(call.viewer) if _status(*state) == given.status]
        either = (Q(**dict(zip(_STATE, state, strict=True))) for state in states)
        listed = listed.filter(Q(Q(id__in=[]), *either, join_type="OR"))
    window = listed.order_by("-id").offset(storable_offset(given.offset)).limit(given.limit)
    rows = await window.prefetch_related("source")
    outputs = await outputs_of([row.id for row in rows])
    items = [Job(**_fields(row, outputs[row.id])) for row in rows if row.id in outputs]
    return Jobs(items=items, total=await listed.count(), limit=given.limit, offset=given.offset)


class StatusCounts(Shape):
    counts: dict[str, int]


@OPERATIONS.get("/api/admin/jobs/status-counts")
async def job_status_counts(call: Call, given: Parameters) -> StatusCounts:
    """How many jobs have each status."""
    return StatusCounts(counts=+await count_statuses(call.viewer))


async def count_statuses(viewer: Viewer) -> Counter[str]:
    counts = Counter(dict.fromkeys([*_STATUSES.values(), "completed", "indexing", "index_failed"], 0))
    for state, count in await _states(viewer):
        counts[_status(*state)] += count
    return counts


@OPERATIONS.get("/api/admin/jobs/{id}")
async def job(call: Call, given: ById) -> JobDetail:
    """One job."""
    row = await get_job(call.viewer, given.id)
    await row.fetch_related("source")
    output = (await outputs_of([row.id]))[row.id]
    return JobDetail(
        **_fields(row, output),
        output_dir=str(job_folder(row.id)),
        crawler_stage=row.stage.lower() if row.stage else None,
        pages_crawled=row.done,
        pages_total=row.total,
        pages_failed=row.failed,
        output_bytes_total=output.stored_bytes,
        tmp_bytes_total=output.working_bytes,
        config=row.options,
        last_stats={"crawled": row.done, "total": row.total, "failed": row.failed},
    )


class JobSnapshotsParameters(ById, Window):
    pass


class JobSnapshot(Shape):
    id: int
    url: str
    capture_timestamp: Timestamp
    status_code: int | None
    language: str
    title: str | None


@OPERATIONS.get("/api/admin/jobs/{id}/snapshots")
async def job_snapshots(call: Call, given: JobSnapshotsParameters) -> list[JobSnapshot]:
    """A job's snapshots, newest first."""
    listed = (await list_snapshots(call.viewer)).rows.filter(entry_id__in=await entries_of_job(given.id))
    window = listed.order_by("-captured_at", "-id").offset(storable_offset(given.offset)).limit(given.limit)
    found = await describe_all(call.viewer, [one for (one,) in await window.values_list("id")])
    return [JobSnapshot(**fields_of(one)) for one in found.values()]


async def _states(viewer: Viewer) -> list[tuple[list[Any], int]]:
    rows = (
        await visible_jobs(viewer).annotate(jobs=Count("id")).group_by(*_STATE).values_list("jobs", *_STATE)
    )
    return [(state, count) for count, *state in rows]


def _status(status: JobStatus, stage: JobStage | None, failed_stage: JobStage | None) -> str:
    indexing = (JobStage.INDEX, JobStage.DIFF)
    if status is JobStatus.FAILED and failed_stage in indexing:
        return "index_failed"
    if stage in indexing and status in (JobStatus.QUEUED, JobStatus.RUNNING):
        return "indexing" if status is JobStatus.RUNNING else "completed"
    return _STATUSES[status]


def _fields(row: models.Job, output: Output) -> dict[str, Any]:
    return {
        "id": row.id,
        "source_code": row.source.code if row.source else "",
        "source_name": row.source.name if row.source else "",
        "name": row.name,
        "status": _status(row.status, row.stage, row.failed_stage),
        "cleanup_status": "temp_cleaned" if row.cleaned_at else "none",
        "retry_count": row.retries,
        "warc_file_count": output.warc_count,
        "warc_bytes_total": output.warc_bytes,
        "indexed_page_count": output.snapshot_count,
        "created_at": row.created_at,
        "queued_at": row.created_at,
        "started_at": row.started_at,
        "finished_at": row.finished_at,
        "cleaned_at": row.cleaned_at,
        "crawler_exit_code": row.exit_code,
        "crawler_status": row.status.lower(),
    }
