"""Memento (RFC 7089): the TimeGate finds a URL's capture for a time, and the TimeMap lists them all."""

from collections.abc import AsyncIterator
from datetime import UTC, datetime
from http import HTTPStatus
from typing import Any

from litestar import Request, Response, get
from litestar.response import Stream

from app.access.replay.addresses import unescaped_url
from app.api.authentication import viewer_of
from app.api.raw_path import sent_target
from app.api.routes import memento_headers as links
from app.api.routes.cdx import LISTING_HEADERS
from app.core.instance.service import public_url
from app.index.snapshots.cdx import Listed, list_captures
from app.index.snapshots.cdx_query import CdxQuery, key_range, url_meant
from app.index.snapshots.queries import nearest_capture
from app.infra.errors import NotFound
from app.infra.times import http_date


@get("/timegate/{url:path}")
async def timegate(request: Request[Any, Any, Any]) -> Response[bytes]:
    url, origin = _original(request, "/timegate/"), public_url(request.base_url)
    at = links.accepted_time(request.headers.get("accept-datetime")) or datetime.now(UTC)
    capture = await nearest_capture(await viewer_of(request), url, at)
    headers = {
        "Location": links.memento_address(origin, capture.url, capture.captured_at),
        "Link": links.link_header(origin, capture.url, capture.captured_at),
        "Vary": "accept-datetime",
    }
    return Response(
        b"", status_code=HTTPStatus.FOUND, media_type="text/plain", headers=LISTING_HEADERS | headers
    )


@get(["/timemap/link/{url:path}", "/web/timemap/link/{url:path}"])
async def timemap(request: Request[Any, Any, Any]) -> Stream:
    url = _original(request, "/timemap/link/")
    pages = list_captures(await viewer_of(request), CdxQuery(key_range(url)))
    first = await anext(pages, None)
    if first is None:
        raise NotFound("This URL has no capture that is open to you; check the address, or sign in.")
    body = _timemap(public_url(request.base_url), url, first, pages)
    return Stream(body, media_type=links.LINK_FORMAT, headers=LISTING_HEADERS)


async def _timemap(
    origin: str, url: str, page: list[Listed], later: AsyncIterator[list[Listed]]
) -> AsyncIterator[str]:
    own = {"rel": "self", "type": links.LINK_FORMAT, "from": http_date(page[0].captured_at)}
    yield links.link(links.timemap_address(origin, url), **own)
    yield ",\n" + links.link(links.timegate_address(origin, url), rel="timegate")
    yield ",\n" + links.link(url, rel="original")
    while page:
        mementos = (
            links.memento_link(origin, one.line["url"], one.captured_at) for one in page if one.is_memento
        )
        yield "".join(f",\n{memento}" for memento in dict.fromkeys(mementos)) or " "
        page = await anext(later, [])
    yield "\n"


def _original(request: Request[Any, Any, Any], prefix: str) -> str:
    return url_meant(unescaped_url(sent_target(request).partition(prefix)[2]))


ROUTES = [timegate, timemap]
