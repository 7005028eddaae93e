"""Serves payloads, files and a harvest's failed records exactly as they are stored."""

import asyncio
from typing import Any
from urllib.parse import quote, unquote

from litestar import Request, Response, get
from litestar.datastructures import ETag
from litestar.response import File

from app.api.authentication import viewer_of
from app.api.csp import sandbox_headers
from app.api.parameters import integer_id, sent_path, uuid_id
from app.api.ranges import asked_range, file_range, payload_response
from app.capture.harvest.review import bytes_of, get_failed_record
from app.core.entries.queries import get_artifact
from app.index.snapshots.payload import open_payload
from app.index.snapshots.queries import get_capture
from app.infra.errors import NotFound, Unavailable
from app.infra.storage.damage import READ_AHEAD_BYTES, damage_header, spot_check
from app.infra.storage.models import Blob
from app.infra.storage.store import blob_path


@get("/failed-records/{entry:str}/{record:str}/{version:str}")
async def failed_record(request: Request[Any, Any, Any]) -> Response[bytes]:
    entry, record_id, version = (request.path_params[name] for name in ("entry", "record", "version"))
    if version not in ("received", "corrected"):
        raise NotFound("A failed record's address ends in /received or /corrected.")
    record = await get_failed_record(await viewer_of(request), integer_id(record_id), uuid_id(entry))
    disposition = {"Content-Disposition": f'attachment; filename="record-{record.id}-{version}.xml"'}
    return Response(
        bytes_of(record, corrected=version == "corrected"), headers=sandbox_headers(None) | disposition
    )


@get("/raw/{entry:str}/{snapshot:str}")
async def raw(request: Request[Any, Any, Any]) -> Response[Any]:
    entry, snapshot = _segments(request)
    capture = await get_capture(await viewer_of(request), uuid_id(entry), integer_id(snapshot))
    payload = await open_payload(capture)
    headers = (
        sandbox_headers(payload.content_type) | payload.named(capture.url, attachment=False) | payload.warning
    )
    return await payload_response(capture, payload.chunks, request.headers, headers)


@get("/files/{entry:str}/{path:path}")
async def download(request: Request[Any, Any, Any]) -> Response[Any]:
    entry, path = _segments(request)
    artifact = await get_artifact(await viewer_of(request), uuid_id(entry), unquote(path))
    stored, blob = await Blob.get(sha256=artifact.blob_id), blob_path(artifact.blob_id)
    etag = ETag(value=artifact.blob_id)
    asked = asked_range(request.headers, etag.to_header())
    # A player asks for many ranges, so the file is read ahead for damage only with the first.
    await spot_check([stored], 0 if asked and asked.start != 0 else READ_AHEAD_BYTES)
    try:
        stat = await asyncio.to_thread(blob.stat)
    except FileNotFoundError:
        raise Unavailable(f"The blob {artifact.blob_id} is missing; restore it from a backup.") from None
    name = artifact.path.rpartition("/")[2]
    disposition = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
    headers = sandbox_headers(artifact.media_type) | disposition | {"Accept-Ranges": "bytes"}
    if stored.damage:  # A cache must not keep damaged bytes under the ETag of the sound ones.
        headers |= damage_header(stored.damage) | {"Cache-Control": "no-store"}
    if asked:
        return file_range(blob, stat.st_size, asked, headers | {"ETag": etag.to_header()})
    media_type = headers["Content-Type"]
    return File(blob, filename=name, stat_result=stat, etag=etag, media_type=media_type, headers=headers)


def _segments(request: Request[Any, Any, Any]) -> tuple[str, str]:
    """Returns a route's two path parameters as the client sent them."""
    first, _, rest = sent_path(request)[1:].partition("/")[2].partition("/")
    return first, rest


ROUTES = [failed_record, raw, download]
