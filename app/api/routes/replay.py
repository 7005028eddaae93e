"""Replays captures. A browser gets a page of ours, with the archived one in a sandboxed frame."""

from dataclasses import replace
from http import HTTPStatus
from typing import Any

from litestar import Request, Response, get

from app.access.replay import pages
from app.access.replay.addresses import parse_address
from app.access.replay.grants import holder_of, issue_grant
from app.access.replay.lookup import Visit, address_of, find_capture, link_address, replayed_status
from app.access.replay.records import deletion_page
from app.access.replay.rewrite import PAGE_TYPES, REWRITTEN_TYPES, RewriteOptions
from app.api.authentication import viewer_of
from app.api.csp import INERT, SHELL, WITH_SCRIPTS, WITHOUT_SCRIPTS, sandbox_headers
from app.api.parameters import sent_target
from app.api.ranges import joined, payload_response, read_up_to
from app.api.routes.memento import accepted_time, memento_headers
from app.core.instance.service import public_url
from app.formats.warc.mime_sniff import is_download
from app.formats.warc.record import CORRECTED_BY_FIELD, DELETION_TYPE, RECORD_TYPE
from app.formats.warc.statuses import carries_content, parse_range
from app.index.documents.assets import asset_type
from app.index.documents.limits import MAX_PAYLOAD_BYTES
from app.index.snapshots.models import Capture
from app.index.snapshots.payload import Payload, open_payload
from app.index.snapshots.queries import neighbouring_captures
from app.infra.errors import NotFound

_FRAMES = ("iframe", "frame")
_WINDOWS = ("document", *_FRAMES)

AnyRequest = Request[Any, Any, Any]


@get(["/web/{address:path}", "/replay/{address:path}"])
async def replay(request: AnyRequest) -> Response[Any]:
    # With no time in its address, `/web/` is a TimeGate too, as pywb and the Wayback Machine are.
    address = parse_address(sent_target(request), accepted_time(request.headers.get("accept-datetime")))
    if not (address.grant and address.entry_id):
        response = await _visited(request, Visit(address, await viewer_of(request)))
    elif _destination(request) == "document":
        # The page was opened in its own tab, where its grant could be bookmarked and passed on.
        response = _redirect(replace(address, grant=None).path, HTTPStatus.FOUND)
    else:
        response = await _visited(request, Visit(address, await holder_of(address.grant, address.entry_id)))
        # A sandboxed page loads its fonts and modules cross-origin. Cookies are ignored under a grant.
        response.headers["Access-Control-Allow-Origin"] = "*"
    response.headers["Vary"] = "Sec-Fetch-Dest, accept-datetime"
    return response


async def _visited(request: AnyRequest, visit: Visit) -> Response[Any]:
    try:
        capture = await find_capture(visit)
    except NotFound:
        return _notice(request, visit, pages.not_archived(visit.address), HTTPStatus.NOT_FOUND)
    try:
        response = await _replayed(request, visit, capture)
    except NotFound as missing:
        return _notice(request, visit, pages.unavailable(str(missing)), HTTPStatus.NOT_FOUND)
    origin = public_url(request.base_url)
    response.headers.update(memento_headers(origin, capture.url, capture.captured_at))
    return response


async def _replayed(request: AnyRequest, visit: Visit, capture: Capture) -> Response[Any]:
    address = visit.address
    if capture.location:
        if address.capture_id == capture.id and not address.untouched:
            return _notice(request, visit, pages.redirection(capture, address), HTTPStatus.OK)
        onward = replace(address, url=capture.location, at=capture.captured_at, capture_id=None)
        return _redirect(onward.path, replayed_status(capture))
    payload = await open_payload(capture)
    # A row indexed by an older release may record a complete payload as a range.
    status = (
        None
        if capture.status_code == HTTPStatus.PARTIAL_CONTENT and payload.is_whole
        else capture.status_code
    )
    if not carries_content(status, capture.method):
        return await _without_content(request, visit, capture, payload)
    response = await _with_content(request, visit, capture, payload)
    response.headers.update(payload.warning)
    return response


async def _without_content(
    request: AnyRequest, visit: Visit, capture: Capture, payload: Payload
) -> Response[Any]:
    """Answers for a capture with no content: a program gets the site's reply if HTTP allows, a reader a notice."""
    status, span = capture.status_code, parse_range(payload.headers)
    is_for_program = not capture.method and _destination(request) not in _WINDOWS
    if is_for_program and status == HTTPStatus.PARTIAL_CONTENT and span:
        stated = {"Content-Range": f"bytes {span.start}-{span.stop - 1}/{span.total or '*'}"}
        headers = sandbox_headers(payload.content_type) | stated | payload.warning
        return await payload_response(capture, payload.chunks, {}, headers, status)
    await read_up_to(payload.chunks, 0)
    if is_for_program and status in (HTTPStatus.NO_CONTENT, HTTPStatus.RESET_CONTENT):
        return Response(b"", status_code=status, headers=sandbox_headers("text/plain"))
    return _notice(request, visit, pages.without_content(capture), HTTPStatus.NOT_FOUND)


async def _with_content(
    request: AnyRequest, visit: Visit, capture: Capture, payload: Payload
) -> Response[Any]:
    address = visit.address
    if capture.media_type in (RECORD_TYPE, DELETION_TYPE) and not address.untouched:
        payload = await _record_as_page(request, capture, payload)
    # A page that its site offered as a download stays one.
    is_saved_page = is_download(capture.media_type) and payload.sniffed_type in PAGE_TYPES
    if payload.sniffed_type and not (is_saved_page or (address.untouched and payload.content_type)):
        payload = replace(payload, content_type=payload.sniffed_type)
    media_type = (payload.content_type or "").partition(";")[0].strip().lower()
    if _is_for_shell(request, visit):
        await read_up_to(payload.chunks, 0)  # A stream that was never begun would not close its file.
        return await _shell(visit, capture, payload, media_type)
    if address.untouched or asset_type(capture.url, media_type or None) not in REWRITTEN_TYPES:
        headers = sandbox_headers(payload.content_type) | payload.named(capture.url)
        if _destination(request) in ("script", "style"):
            del headers["X-Content-Type-Options"]  # Sites mislabel these, and browsers forgave them.
        return await payload_response(
            capture, payload.chunks, request.headers, headers, replayed_status(capture)
        )
    return await _rewritten(request, visit, capture, payload, media_type)


async def _record_as_page(request: AnyRequest, capture: Capture, payload: Payload) -> Payload:
    start, rest = await read_up_to(payload.chunks, MAX_PAYLOAD_BYTES)
    if capture.media_type == DELETION_TYPE:
        page: bytes | None = deletion_page()
    else:
        corrected_by = payload.fields.get(CORRECTED_BY_FIELD)
        page = None if rest else await request.app.state.rewriters.show_record(start, corrected_by)
    if page is None:
        return replace(payload, chunks=joined(start, rest))
    return replace(payload, content_type="text/html; charset=utf-8", chunks=joined(page, None))


async def _shell(visit: Visit, capture: Capture, payload: Payload, media_type: str) -> Response[Any]:
    framed = replace(address_of(capture), grant=await issue_grant(visit.viewer, capture.entry_id))
    banner = await _banner(visit, capture)
    if media_type in PAGE_TYPES:
        page = pages.shell(capture, banner, framed, replace(visit.address, capture_id=None).base_path)
    else:
        is_attachment = payload.named(capture.url)["Content-Disposition"].startswith("attachment")
        # A frame would refuse an attachment, though a picture or a player takes it.
        is_shown = not is_attachment or media_type.startswith(("image/", "audio/", "video/"))
        page = pages.file_shell(capture, banner, framed, media_type if is_shown else "")
    return Response(
        page, status_code=replayed_status(capture), headers=sandbox_headers("text/html; charset=utf-8", SHELL)
    )


async def _rewritten(
    request: AnyRequest, visit: Visit, capture: Capture, payload: Payload, media_type: str
) -> Response[Any]:
    scripted = _may_run_scripts(request, visit)
    how = RewriteOptions(capture.url, (await link_address(visit, capture)).prefix, payload.content_type or "")
    how = replace(how, refresh=payload.headers.get("Refresh") or "")
    if scripted:
        how = replace(how, script=pages.FRAME_SCRIPT)
    elif media_type in PAGE_TYPES and _destination(request) is None:
        how = replace(how, banner=await _banner(visit, capture))
    start, rest = await read_up_to(payload.chunks, MAX_PAYLOAD_BYTES)
    body = None if rest else await request.app.state.rewriters.rewrite(start, how)
    named = {} if media_type in PAGE_TYPES else payload.named(capture.url)
    if body is None:
        headers = sandbox_headers(payload.content_type) | named
        return await payload_response(
            capture, joined(start, rest), request.headers, headers, replayed_status(capture)
        )
    headers = sandbox_headers(
        f"{media_type or 'text/plain'}; charset=utf-8", WITH_SCRIPTS if scripted else WITHOUT_SCRIPTS
    )
    return Response(body, status_code=replayed_status(capture), headers=headers | named)


async def _banner(visit: Visit, capture: Capture) -> str:
    return pages.banner(capture, *await neighbouring_captures(visit.elsewhere, capture))


def _notice(request: AnyRequest, visit: Visit, page: str, status: int) -> Response[Any]:
    policy = INERT
    if _may_run_scripts(request, visit):
        page, policy = pages.with_script(page, pages.FRAME_SCRIPT), WITH_SCRIPTS
    elif _is_for_shell(request, visit):
        page, policy = pages.with_script(page, pages.SHELL_ELEMENT), SHELL
    return Response(page, status_code=status, headers=sandbox_headers("text/html; charset=utf-8", policy))


def _redirect(path: str, status: int) -> Response[Any]:
    return Response(b"", status_code=status, headers=sandbox_headers("text/plain") | {"Location": path})


def _is_for_shell(request: AnyRequest, visit: Visit) -> bool:
    """Returns whether to send Perdure's own outer page, which holds no archived markup."""
    return not (visit.address.grant or visit.address.untouched) and _destination(request) in _WINDOWS


def _may_run_scripts(request: AnyRequest, visit: Visit) -> bool:
    return visit.address.grant is not None and _destination(request) in _FRAMES


def _destination(request: AnyRequest) -> str | None:
    """Returns what the browser will use the reply for. Browsers send this only over HTTPS and on loopback."""
    return request.headers.get("sec-fetch-dest")


ROUTES = [replay]
