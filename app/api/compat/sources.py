"""What the archive holds: its totals, its sources and their editions."""

from datetime import UTC, date, datetime
from typing import Any, Literal

from litestar import Response
from pydantic import Field

from app.api.compat.operations import Call, Operations, Parameters, Shape, json_response
from app.api.compat.shapes import browse_url, day_of
from app.core.sources.queries import get_source
from app.index import totals
from app.index.snapshots.descriptions import describe_all
from app.index.snapshots.front_pages import front_pages

OPERATIONS = Operations()
_UNLISTED_CODE = "test"


class Stats(Shape):
    snapshots_total: int
    pages_total: int
    sources_total: int
    latest_capture_date: date | None
    latest_capture_age_days: int | None


@OPERATIONS.get("/api/stats", Stats)
async def stats(call: Call, given: Parameters) -> Response[Any]:
    """How much the archive holds."""
    held = await totals.snapshot_totals(call.viewer)
    latest = day_of(held.latest_capture) if held.latest_capture else None
    body = Stats(
        snapshots_total=held.snapshots,
        pages_total=held.pages,
        sources_total=held.sources,
        latest_capture_date=latest,
        latest_capture_age_days=max((datetime.now(UTC).date() - latest).days, 0) if latest else None,
    )
    cache = "private, max-age=60" if call.viewer.user_id else "public, max-age=60, s-maxage=300"
    response = json_response(body, cache=cache)
    response.headers["Vary"] = "Authorization, X-Admin-Token, Cookie"
    return response


class SourcesParameters(Parameters):
    lang: Literal["en", "fr"] | None = Field(None, description="It has no effect.")


class Span(Shape):
    record_count: int
    first_capture: date
    last_capture: date
    entry_browse_url: str | None


class Source(Span):
    source_code: str
    source_name: str
    latest_record_id: int
    entry_record_id: int | None
    base_url: str | None
    description: str | None
    entry_preview_url: str | None = None


@OPERATIONS.get("/api/sources")
async def sources(call: Call, given: SourcesParameters) -> list[Source]:
    """The sources that have snapshots, by name."""
    listed = [one for one in await totals.source_summaries(call.viewer) if one.source.code != _UNLISTED_CODE]
    fronts = await front_pages(
        call.viewer, [(one.source, one.latest_snapshot_id) for one in listed], "source_id"
    )
    return [
        Source(
            source_code=one.source.code,
            source_name=one.source.name,
            base_url=one.source.base_url,
            description=one.source.description,
            record_count=one.snapshots,
            first_capture=day_of(one.first_capture),
            last_capture=day_of(one.last_capture),
            latest_record_id=one.latest_snapshot_id,
            entry_record_id=front.id if (front := fronts.get(one.source.id)) else None,
            entry_browse_url=browse_url(front, call.origin),
        )
        for one in listed
    ]


class ByCode(Parameters):
    code: str


class Edition(Span):
    job_id: int
    job_name: str


@OPERATIONS.get("/api/sources/{code}/editions")
async def editions(call: Call, given: ByCode) -> list[Edition]:
    """The jobs that captured a source, newest first."""
    source = await get_source(call.viewer, given.code)
    entries = await totals.editions(call.viewer, source)
    latest = await describe_all(call.viewer, (entry.latest_snapshot_id for entry in entries))
    fronts = await front_pages(
        call.viewer, [(source, one.latest_snapshot_id) for one in entries[:1]], "job_id"
    )
    jobs: dict[tuple[int, str], list[totals.Edition]] = {}
    for entry in entries:
        if (last := latest.get(entry.latest_snapshot_id)) and last.job_id:
            jobs.setdefault((last.job_id, last.job_name or ""), []).append(entry)
    return [
        Edition(
            job_id=job_id,
            job_name=name,
            record_count=sum(part.snapshots for part in parts),
            first_capture=day_of(min(part.first_capture for part in parts)),
            last_capture=day_of(max(part.last_capture for part in parts)),
            entry_browse_url=browse_url(fronts.get(job_id), call.origin),
        )
        for (job_id, name), parts in jobs.items()
    ]
