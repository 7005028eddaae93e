"""How much visitors use the archive, and what they report."""

import datetime
from collections import Counter
from http import HTTPStatus
from typing import Annotated, Any, Literal

from litestar import Response
from pydantic import AfterValidator, Field

from app.api.compat.admin import Window
from app.api.compat.operations import (
    ById,
    Call,
    Operations,
    Parameters,
    Shape,
    Timestamp,
    json_response,
    storable_offset,
)
from app.api.rate_limits import admit
from app.core.instance.reports import delete_report, file_report, list_reports
from app.core.instance.usage import WINDOW_DAYS, count_use, recent_use
from app.infra.queue.rate_limits import RateLimit
from app.infra.validation import storable

OPERATIONS = Operations()
_BY_CALLER = RateLimit("reports", 5, seconds=3600)


class Counts(Shape):
    search_requests: int = 0
    snapshot_detail_views: int = 0
    raw_snapshot_views: int = 0
    report_submissions: int = 0


class Day(Counts):
    date: datetime.date


class Usage(Shape):
    enabled: bool
    window_days: int = WINDOW_DAYS
    totals: Counts
    daily: list[Day]


@OPERATIONS.get("/api/usage")
async def usage(call: Call, given: Parameters) -> Usage:
    """How often these routes were used on each recent day."""
    days = await recent_use(call.viewer) or {}
    return Usage(
        enabled=bool(days),
        totals=Counts(**sum(days.values(), Counter[str]())),
        daily=[Day(date=day, **counts) for day, counts in days.items()],
    )


Address = Annotated[str, Field(max_length=4096), AfterValidator(storable)]


class NewReport(Parameters):
    category: Literal[
        "broken_snapshot", "incorrect_metadata", "missing_snapshot", "takedown", "general_feedback"
    ]
    description: Annotated[str, Field(min_length=20, max_length=4000), AfterValidator(storable)]
    snapshot_id: int | None = Field(None, ge=1, lt=2**63)
    original_url: Address | None = None
    reporter_email: Annotated[str, Field(max_length=255), AfterValidator(storable)] | None = None
    page_url: Address | None = None
    website: str | None = Field(
        None, max_length=200, description="Forms hide it. If it is filled in, nothing is kept."
    )


class Receipt(Shape):
    report_id: int | None
    status: str = "received"
    received_at: Timestamp


@OPERATIONS.declare("POST", "/api/reports", Receipt)
async def send_report(call: Call, given: NewReport) -> Response[Any]:
    """Tell the administrators of a fault, or ask them to take something down."""
    await admit(call.viewer, _BY_CALLER)
    receipt = Receipt(report_id=None, received_at=datetime.datetime.now(datetime.UTC))
    if not (given.website or "").strip():
        report = await file_report(call.viewer, given.model_dump(exclude={"website"}))
        receipt = Receipt(report_id=report.id, received_at=report.received_at)
        await count_use("report_submissions")
    return json_response(receipt, HTTPStatus.CREATED)


class Report(Shape):
    id: int
    category: str
    description: str
    snapshot_id: int | None
    original_url: str | None
    reporter_email: str | None
    page_url: str | None
    received_at: Timestamp


class Reports(Shape):
    items: list[Report]
    total: int
    limit: int
    offset: int


@OPERATIONS.get("/api/admin/reports")
async def reports(call: Call, given: Window) -> Reports:
    """What visitors have reported, newest first."""
    listed = list_reports(call.viewer)
    rows = await listed.offset(storable_offset(given.offset)).limit(given.limit).values()
    return Reports(items=[Report(**row) for row in rows], total=await listed.count(), **dict(given))


class Deleted(Shape):
    id: int


@OPERATIONS.declare("DELETE", "/api/admin/reports/{id}")
async def remove_report(call: Call, given: ById) -> Deleted:
    """Delete a report that has been dealt with."""
    await delete_report(call.viewer, given.id)
    return Deleted(id=given.id)
