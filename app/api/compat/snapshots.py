"""One snapshot, and the others of its page."""

import re
from http import HTTPStatus
from typing import Any

from litestar import Response
from pydantic import Field

from app.access.replay.addresses import parse_timestamp
from app.access.replay.lookup import Visit, address_of, link_address
from app.access.replay.pages import banner
from app.access.replay.rewrite import RewriteOptions
from app.api.compat.operations import ById, Call, Operations, Parameters, Shape, Timestamp
from app.api.compat.shapes import Captured, Summary, fields_of, raw_path
from app.api.csp import WITHOUT_SCRIPTS, sandbox_headers
from app.api.ranges import joined, payload_response, read_up_to
from app.core.instance.usage import count_use
from app.index.changes.history import History
from app.index.documents.limits import MAX_PAYLOAD_BYTES
from app.index.snapshots import descriptions
from app.index.snapshots.models import Capture
from app.index.snapshots.payload import open_payload
from app.infra.errors import Invalid, NotFound, Unavailable
from app.infra.network.urls import typed_url
from app.infra.validation import Text

OPERATIONS = Operations()
_VARY = "Accept, Sec-Fetch-Dest"


class SnapshotDetail(Summary):
    mime_type: str | None
    status_code: int | None


@OPERATIONS.get("/api/snapshot/{id}")
async def snapshot(call: Call, given: ById) -> SnapshotDetail:
    """One snapshot."""
    found = await descriptions.describe(call.viewer, given.id)
    await count_use("snapshot_detail_views")
    return SnapshotDetail(**fields_of(found, call))


class RawParameters(ById):
    browse: bool = Field(False, description="Send a browser that opens it as a page of its own on to replay.")


@OPERATIONS.get(raw_path("{id}"), media_type="*/*")
async def raw_snapshot(call: Call, given: RawParameters) -> Response[Any]:
    """A snapshot's payload in a sandbox. HTML comes under a banner, and for a browser with its links rewritten."""
    capture = await descriptions.capture_of(call.viewer, given.id)
    await count_use("raw_snapshot_views")
    if given.browse and call.request.headers.get("sec-fetch-dest") == "document":
        onward = {"Location": address_of(capture).path, "Vary": _VARY}
        return Response(b"", status_code=HTTPStatus.FOUND, headers=sandbox_headers("text/plain") | onward)
    try:
        payload = await open_payload(capture)
    except Unavailable as missing:
        raise NotFound(str(missing)) from None
    chunks = payload.chunks
    if capture.media_type in descriptions.HTML_TYPES:
        start, rest = await read_up_to(chunks, MAX_PAYLOAD_BYTES)
        if not rest and (page := await _as_page(call, given, capture, start, payload.content_type or "")):
            page.headers.update(payload.warning)
            return page
        chunks = joined(start, rest)
    return await payload_response(
        capture, chunks, call.request.headers, sandbox_headers(payload.content_type) | payload.warning
    )


async def _as_page(
    call: Call, given: RawParameters, capture: Capture, payload: bytes, content_type: str
) -> Response[Any] | None:
    """Rewrites links for a browser, which needs archived styles and pictures. A program gets them unchanged."""
    rewriters, notice = call.request.app.state.rewriters, banner(capture, None, None)
    if given.browse or "text/html" in call.request.headers.get("accept", ""):
        links = await link_address(Visit(address_of(capture), call.viewer), capture)
        page = await rewriters.rewrite(
            payload, RewriteOptions(capture.url, links.prefix, content_type, banner=notice)
        )
        headers = sandbox_headers(f"{capture.media_type}; charset=utf-8", WITHOUT_SCRIPTS)
    else:
        page = await rewriters.add_banner(payload, content_type, notice)
        headers = sandbox_headers("text/html; charset=utf-8")
    return Response(page, headers=headers | {"Vary": _VARY}) if page else None


class TimelineSnapshot(Captured):
    snapshot_id: int
    job_name: str | None
    status_code: int | None
    compare_from_snapshot_id: int | None
    browse_url: str | None


class Timeline(Shape):
    source_code: str
    source_name: str
    normalized_url_group: str
    snapshots: list[TimelineSnapshot]


@OPERATIONS.get("/api/snapshots/{id}/timeline")
async def timeline(call: Call, given: ById) -> Timeline:
    """Every snapshot of the same page, oldest first."""
    named = await descriptions.describe(call.viewer, given.id)
    before = await History(call.viewer, with_unchanged=True, page_id=named.page_id).predecessors()
    return Timeline(
        source_code=named.source_code,
        source_name=named.source_name,
        normalized_url_group=named.page_url,
        snapshots=[
            TimelineSnapshot(**fields_of(one, call), compare_from_snapshot_id=before.get(one.id))
            for one in (await descriptions.describe_page(call.viewer, named.page_id)).values()
        ],
    )


class LatestParameters(ById):
    require_html: bool = True


class Found(Shape):
    found: bool
    snapshot_id: int | None = None
    capture_timestamp: Timestamp | None = None
    mime_type: str | None = None


@OPERATIONS.get("/api/snapshots/{id}/latest")
async def latest_snapshot(call: Call, given: LatestParameters) -> Found:
    """The newest snapshot of the same page."""
    named = await descriptions.describe(call.viewer, given.id)
    last = await descriptions.latest_of_page(call.viewer, named.page_id, only_html=given.require_html)
    if last is None:
        return Found(found=False)
    return Found(
        found=True, snapshot_id=last.id, capture_timestamp=last.captured_at, mime_type=last.media_type
    )


class ResolveParameters(Parameters):
    job_id: int
    url: Text = Field(min_length=1)
    timestamp: str | None = Field(None, description="14 digits in UTC. Without it, the newest is found.")


class Resolved(Found):
    resolved_url: str | None = None
    browse_url: str | None = None


@OPERATIONS.get("/api/replay/resolve")
async def resolve(call: Call, given: ResolveParameters) -> Resolved:
    """A job's snapshot of a URL."""
    try:
        url = typed_url(given.url)
    except ValueError as error:
        raise Invalid(f"url: {error}", "url") from None
    if given.timestamp is not None and not re.fullmatch("[0-9]{14}", given.timestamp):
        raise Invalid("timestamp: give 14 digits in UTC, such as 20260131235959.", "timestamp")
    found = await descriptions.nearest_in_job(
        call.viewer, given.job_id, url, parse_timestamp(given.timestamp or "")
    )
    if found is None:
        return Resolved(found=False)
    return Resolved(**fields_of(found, call), found=True, resolved_url=found.url)
