"""Looking up captures by URL: the CDX index as pywb serves it, and Memento (RFC 7089) with its headers."""

import json
import re
from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from http import HTTPStatus
from math import ceil
from typing import Any
from urllib.parse import quote

from litestar import Request, Response, get
from litestar.response import Stream

from app.access.replay.addresses import unescaped_url
from app.api.authentication import viewer_of
from app.api.parameters import sent_target
from app.core.instance.service import public_url
from app.index.snapshots.cdx import Listed, list_captures
from app.index.snapshots.cdx_query import (
    BLOCK_LINES,
    FIELDS,
    CdxQuery,
    Line,
    cdx_query,
    choice,
    field_named,
    key_range,
    number,
    url_meant,
)
from app.index.snapshots.queries import nearest_capture
from app.infra.errors import Invalid, NotFound
from app.infra.times import http_date, parse_http_date, wayback_timestamp

LINK_FORMAT = "application/link-format"

LISTING_HEADERS = {"X-Content-Type-Options": "nosniff", "Cache-Control": "private, no-cache"}
_SEPARATOR = re.compile(r"[\s\x00-\x1f\x7f-\x9f]")


def _text(line: Line, fields: Sequence[str]) -> str:
    return " ".join(_SEPARATOR.sub(lambda found: quote(found[0]), line.get(name) or "-") for name in fields)


def _json(line: Line, fields: Sequence[str]) -> str:
    return json.dumps({name: line[name] for name in fields if name in line})


def _cdxj(line: Line, fields: Sequence[str]) -> str:
    return f"{_text(line, fields[:2])} {_json(line, fields[2:])}" if fields is FIELDS else _text(line, fields)


_FORMATS: dict[str, tuple[str, Callable[[Line, Sequence[str]], str]]] = {
    "cdxj": ("text/x-cdxj", _cdxj),
    "json": ("text/x-ndjson", _json),
    "text": ("text/plain", _text),
}


@get(["/cdx", "/web/cdx"])
async def cdx(request: Request[Any, Any, Any]) -> Response[Any]:
    given = dict(request.query_params.items())
    query = cdx_query(
        given, request.query_params.getall("filter", []), request.query_params.getall("collapse", [])
    )
    output = choice(given, "output", [*_FORMATS, "link"]) or "cdxj"
    named = given.get("fl") or given.get("fields")
    fields = list(dict.fromkeys(map(field_named, named.split(",")))) if named else FIELDS
    viewer = await viewer_of(request)
    if given.get("showNumPages", "").lower() in ("true", "1"):
        everything = list_captures(viewer, replace(query, skip=0, limit=None))
        return await _page_count(everything, number(given, "pageSize"), as_text=output == "text")
    pages = list_captures(viewer, query)
    if output == "link":
        return Stream(
            _links(public_url(request.base_url), pages), media_type=LINK_FORMAT, headers=LISTING_HEADERS
        )
    media_type, write = _FORMATS[output]
    lines = ("".join(f"{write(one.line, fields)}\n" for one in page) async for page in pages)
    return Stream(lines, media_type=media_type, headers=LISTING_HEADERS)


async def _page_count(
    pages: AsyncIterator[list[Listed]], size: int | None, *, as_text: bool
) -> Response[Any]:
    blocks = ceil(sum([len(page) async for page in pages]) / BLOCK_LINES)
    size = size or max(blocks, 1)
    count = {"pages": ceil(blocks / size), "pageSize": size, "blocks": blocks}
    if as_text:
        return Response(f"{count['pages']}\n", media_type="text/plain", headers=LISTING_HEADERS)
    return Response(count, media_type="application/json", headers=LISTING_HEADERS)


async def _links(origin: str, pages: AsyncIterator[list[Listed]]) -> AsyncIterator[str]:
    separator = ""
    async for page in pages:
        yield separator + ",\n".join(memento_link(origin, one.line["url"], one.captured_at) for one in page)
        separator = ",\n"


@get("/timegate/{url:path}")
async def timegate(request: Request[Any, Any, Any]) -> Response[bytes]:
    url, origin = _original(request, "/timegate/"), public_url(request.base_url)
    at = accepted_time(request.headers.get("accept-datetime")) or datetime.now(UTC)
    capture = await nearest_capture(await viewer_of(request), url, at)
    headers = {
        "Location": memento_address(origin, capture.url, capture.captured_at),
        "Link": link_header(origin, capture.url, capture.captured_at),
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
    return Stream(body, media_type=LINK_FORMAT, headers=LISTING_HEADERS)


async def _timemap(
    origin: str, url: str, page: list[Listed], later: AsyncIterator[list[Listed]]
) -> AsyncIterator[str]:
    own = {"rel": "self", "type": LINK_FORMAT, "from": http_date(page[0].captured_at)}
    yield link(timemap_address(origin, url), **own)
    yield ",\n" + link(timegate_address(origin, url), rel="timegate")
    yield ",\n" + link(url, rel="original")
    while page:
        mementos = (memento_link(origin, one.line["url"], one.captured_at) for one in page if one.is_memento)
        yield "".join(f",\n{memento}" for memento in dict.fromkeys(mementos)) or " "
        page = await anext(later, [])
    yield "\n"


def _original(request: Request[Any, Any, Any], prefix: str) -> str:
    return url_meant(unescaped_url(sent_target(request).partition(prefix)[2]))


def memento_headers(origin: str, url: str, captured_at: datetime) -> dict[str, str]:
    """Returns the Memento headers for the replay of one capture. `origin` is this archive's own address."""
    return {"Memento-Datetime": http_date(captured_at), "Link": link_header(origin, url, captured_at)}


def accepted_time(header: str | None) -> datetime | None:
    """Returns the time that an Accept-Datetime header asks for."""
    if not header:
        return None
    if moment := parse_http_date(header):
        return moment
    example = "Sat, 31 Jan 2026 23:59:59 GMT"
    raise Invalid(f"Accept-Datetime {header[:60]!r} is no HTTP date; give one such as {example}.")


def link_header(origin: str, url: str, captured_at: datetime) -> str:
    return ", ".join(
        [
            link(url, rel="original"),
            link(timegate_address(origin, url), rel="timegate"),
            link(timemap_address(origin, url), rel="timemap", type=LINK_FORMAT),
            memento_link(origin, url, captured_at),
        ]
    )


def memento_link(origin: str, url: str, captured_at: datetime) -> str:
    return link(memento_address(origin, url, captured_at), rel="memento", datetime=http_date(captured_at))


def link(target: str, **parameters: str) -> str:
    return "; ".join([f"<{_escaped(target)}>", *(f'{name}="{value}"' for name, value in parameters.items())])


def memento_address(origin: str, url: str, captured_at: datetime) -> str:
    return _escaped(f"{origin.rstrip('/')}/web/{wayback_timestamp(captured_at)}/{url}")


def timegate_address(origin: str, url: str) -> str:
    return f"{origin.rstrip('/')}/timegate/{url}"


def timemap_address(origin: str, url: str) -> str:
    return f"{origin.rstrip('/')}/timemap/link/{url}"


def _escaped(address: str) -> str:
    """Escapes an archived URL, so that it cannot end its link or its header."""
    return quote(address, safe="%/:?#[]@!$&'()*+,;=~", errors="replace")


ROUTES = [cdx, timegate, timemap]
