"""What is known of snapshots and changes, as JSON Lines or CSV, for researchers."""

import zlib
from collections.abc import AsyncIterator, Sequence
from typing import Any, Literal

from litestar import Response
from litestar.response import Stream
from pydantic import BaseModel, Field
from pydantic_core import to_json

from app.access.links import change_path
from app.api.compat.events import DescribedEvent, describe_steps
from app.api.compat.operations import Call, Operations, Parameters, Period, Shape, Timestamp
from app.api.compat.shapes import frontend_site, raw_path
from app.api.csp import sandbox_headers
from app.api.rate_limits import admit
from app.core.sources.queries import get_source
from app.core.visibility import Access, visible
from app.formats.csv_rows import csv_row
from app.index.changes.history import History, Step
from app.index.documents.content import EXTRACTOR_VERSION
from app.index.snapshots.descriptions import Description, describe_all
from app.index.snapshots.models import Snapshot
from app.infra.queue.rate_limits import RateLimit

OPERATIONS = Operations()
DEFAULT_LIMIT, MAX_LIMIT = 1000, 10_000
_BATCH = 500
_BY_CALLER = RateLimit("exports of rows", 10)
_FORMATS = ("jsonl", "csv")


class Resource(Shape):
    path: str
    description: str
    formats: tuple[str, ...] = _FORMATS


class Manifest(Shape):
    enabled: bool = True
    formats: tuple[str, ...] = _FORMATS
    default_limit: int = DEFAULT_LIMIT
    max_limit: int = MAX_LIMIT
    data_dictionary_url: str | None
    snapshots: Resource
    changes: Resource


@OPERATIONS.get("/api/exports")
async def exports(call: Call, given: Parameters) -> Manifest:
    """Which exports there are, and their limits."""
    return Manifest(
        data_dictionary_url=f"{site}/exports" if (site := frontend_site()) else None,
        snapshots=Resource(path="/api/exports/snapshots", description="Snapshots, without their content."),
        changes=Resource(path="/api/exports/changes", description="Change events, without their diffs."),
    )


class ExportParameters(Period):
    format: Literal["jsonl", "ndjson", "csv"] = "jsonl"
    compressed: bool = Field(True, description="Send it with `Content-Encoding: gzip`.")
    source: str | None = None
    after_id: int = Field(0, ge=0, lt=2**63, description="The id of the last row of the part before.")
    limit: int = Field(DEFAULT_LIMIT, ge=1, le=MAX_LIMIT)


class SnapshotRow(BaseModel):
    snapshot_id: int
    source_code: str
    source_name: str
    captured_url: str
    normalized_url_group: str
    capture_timestamp_utc: Timestamp
    language: str | None
    status_code: int | None
    mime_type: str | None
    title: str | None
    capture_backend: None = None
    capture_fidelity: None = None
    job_id: int | None
    job_name: str | None
    snapshot_url: str


class ChangeRow(BaseModel):
    change_id: int
    source_code: str
    source_name: str
    normalized_url_group: str
    from_snapshot_id: int | None
    to_snapshot_id: int
    from_capture_timestamp_utc: Timestamp | None
    to_capture_timestamp_utc: Timestamp
    from_job_id: int | None
    to_job_id: int | None
    change_type: str
    summary: str
    added_sections: int
    removed_sections: int
    changed_sections: int
    added_lines: int
    removed_lines: int
    change_ratio: float
    high_noise: bool
    diff_truncated: bool
    diff_version: str | None
    normalization_version: str = str(EXTRACTOR_VERSION)
    computed_at_utc: None = None
    compare_url: str | None


@OPERATIONS.get("/api/exports/snapshots", media_type="*/*")
async def export_snapshots(call: Call, given: ExportParameters) -> Response[Any]:
    """Snapshots in the order of their ids."""
    source_id = await _admitted(call, given)
    tests = {"source_id": source_id, "captured_at__gte": given.since, "captured_at__lte": given.through}
    listed = visible(Snapshot, call.viewer, Access.INDEX).filter(
        id__gt=given.after_id, **{name: value for name, value in tests.items() if value is not None}
    )
    ids = [one for (one,) in await listed.order_by("id").limit(given.limit).values_list("id")]

    async def batches() -> AsyncIterator[Sequence[BaseModel]]:
        for start in range(0, len(ids), _BATCH):
            found = await describe_all(call.viewer, ids[start : start + _BATCH])
            yield [_snapshot_row(one, call.origin) for one in found.values()]

    return _download("snapshots", SnapshotRow, batches(), given)


@OPERATIONS.get("/api/exports/changes", media_type="*/*")
async def export_changes(call: Call, given: ExportParameters) -> Response[Any]:
    """Change events in the order of their ids, with those in which nothing changed."""
    source_id = await _admitted(call, given)
    history = History(
        call.viewer, with_unchanged=True, source_id=source_id, since=given.since, through=given.through
    )

    async def batches() -> AsyncIterator[Sequence[BaseModel]]:
        last, left = given.after_id, given.limit
        while left and (steps := await history.after(last, min(left, _BATCH))):
            last, left = steps[-1].after_id, left - len(steps)
            by_id = {step.after_id: step for step in steps}
            told = await describe_steps(call.viewer, steps)
            yield [_change_row(one, by_id[one.after.id], call.origin) for one in told]

    return _download("changes", ChangeRow, batches(), given)


async def _admitted(call: Call, given: ExportParameters) -> int | None:
    """Checks that the export is allowed, and returns the id of the source that was asked for."""
    given.check_period()
    await admit(call.viewer, _BY_CALLER)
    return (await get_source(call.viewer, given.source)).id if given.source else None


def _snapshot_row(one: Description, origin: str) -> SnapshotRow:
    site = frontend_site()
    return SnapshotRow(
        **one._asdict(),
        snapshot_id=one.id,
        captured_url=one.url,
        normalized_url_group=one.page_url,
        capture_timestamp_utc=one.captured_at,
        mime_type=one.media_type,
        snapshot_url=f"{site}/snapshot/{one.id}" if site else origin + raw_path(one.id),
    )


def _change_row(told: DescribedEvent, step: Step, origin: str) -> ChangeRow:
    event, change = told.event, step.change
    url = origin + change_path(event.change_id) if change else None
    if site := frontend_site():
        url = f"{site}/compare?to={event.to_snapshot_id}"
    return ChangeRow(
        **dict(event),
        from_capture_timestamp_utc=event.from_capture_timestamp,
        to_capture_timestamp_utc=event.to_capture_timestamp,
        diff_truncated=bool(change and change.truncated),
        diff_version=str(change.differ_version) if change else None,
        compare_url=url,
    )


def _download(
    name: str,
    row: type[BaseModel],
    batches: AsyncIterator[Sequence[BaseModel]],
    given: ExportParameters,
) -> Response[Any]:
    is_csv = given.format == "csv"

    async def text() -> AsyncIterator[bytes]:
        if is_csv:
            yield csv_row(row.model_fields)
        async for rows in batches:
            yield b"".join(
                csv_row(one.model_dump().values()) if is_csv else to_json(one) + b"\n" for one in rows
            )

    headers = sandbox_headers("text/csv; charset=utf-8" if is_csv else "application/x-ndjson")
    headers["Content-Disposition"] = f'attachment; filename="{name}.{"csv" if is_csv else "jsonl"}"'
    if given.compressed:
        return Stream(_gzipped(text()), headers=headers | {"Content-Encoding": "gzip"})
    return Stream(text(), headers=headers)


async def _gzipped(chunks: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    packer = zlib.compressobj(1, wbits=31)
    async for chunk in chunks:
        yield packer.compress(chunk)
    yield packer.flush()
