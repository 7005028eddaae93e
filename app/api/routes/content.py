"""Serves archived bytes, in such a way that they can neither act as Perdure nor reach the live web."""

import asyncio
import re
from datetime import UTC, datetime
from typing import Any
from urllib.parse import quote, unquote

from litestar import Request, get
from litestar.response import File, Stream

from app.api.authentication import viewer_of
from app.api.ids import integer_id, uuid_id
from app.entries.queries import get_artifact
from app.errors import Invalid, Unavailable
from app.snapshots.models import Capture
from app.snapshots.payload import open_payload
from app.snapshots.queries import get_capture, nearest_capture
from app.storage.store import blob_path

_CONFINED = {
    "Content-Security-Policy": (
        "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src 'self' data:; "
        "media-src 'self' data:; font-src data:; form-action 'none'; base-uri 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "X-DNS-Prefetch-Control": "off",
    # The address may hold the id that opens an unlisted entry.
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "private, no-cache",
}
_CONTENT_TYPE = re.compile(r"[\w.+-]+/[\w.+-]+( *;[ -~]{0,500})?", re.ASCII)


@get("/raw/{entry:str}/{snapshot:str}")
async def raw(request: Request[Any, Any, Any]) -> Stream:
    entry, snapshot = _segments(request)
    return await _payload(await get_capture(await viewer_of(request), uuid_id(entry), integer_id(snapshot)))


@get("/web/{time:str}/{url:path}")
async def replay(request: Request[Any, Any, Any]) -> Stream:
    time, url = _segments(request)
    if query := request.scope["query_string"]:
        url += f"?{query.decode(errors='replace')}"
    return await _payload(await nearest_capture(await viewer_of(request), url, _moment(time)))


@get("/files/{entry:str}/{path:path}")
async def download(request: Request[Any, Any, Any]) -> File:
    entry, path = _segments(request)
    artifact = await get_artifact(await viewer_of(request), uuid_id(entry), unquote(path))
    blob = blob_path(artifact.blob_id)
    try:
        stat = await asyncio.to_thread(blob.stat)
    except FileNotFoundError:
        raise Unavailable(f"The blob {artifact.blob_id} is missing; restore it from a backup.") from None
    name = artifact.path.rpartition("/")[2]
    disposition = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
    headers = _headers(artifact.media_type) | disposition
    return File(blob, filename=name, stat_result=stat, media_type=headers["Content-Type"], headers=headers)


def _segments(request: Request[Any, Any, Any]) -> tuple[str, str]:
    """A route's two parameters as they were sent: the router decodes them, and merges slashes."""
    first, _, rest = request.scope["raw_path"].decode(errors="replace")[1:].partition("/")[2].partition("/")
    return first, rest


def _moment(digits: str) -> datetime:
    try:
        if re.fullmatch(r"[0-9]{14}", digits):
            return datetime.strptime(digits, "%Y%m%d%H%M%S").replace(tzinfo=UTC)
    except ValueError:
        pass
    raise Invalid(f"{digits[:40]!r} is no time; give 14 digits in UTC, such as 20260131235959.")


async def _payload(capture: Capture) -> Stream:
    payload = await open_payload(capture)
    return Stream(payload.chunks, headers=_headers(payload.content_type))


def _headers(content_type: str | None) -> dict[str, str]:
    declared = (content_type or "").strip()
    # The parts of a multipart body bring headers of their own, and a browser takes the last of a list.
    if not _CONTENT_TYPE.fullmatch(declared) or "multipart/" in declared.lower():
        declared = "application/octet-stream"
    # Set as a header, since the framework would add a charset to a media type.
    return {**_CONFINED, "Content-Type": declared}


ROUTES = [raw, replay, download]
