"""The index of captures, as pywb's CDX server gives it."""

import json
import re
from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import replace
from math import ceil
from typing import Any
from urllib.parse import quote

from litestar import Request, Response, get
from litestar.response import Stream

from app.api.authentication import viewer_of
from app.api.routes.memento_headers import LINK_FORMAT, memento_link
from app.core.instance.service import public_url
from app.index.snapshots.cdx import Listed, list_captures
from app.index.snapshots.cdx_query import BLOCK_LINES, FIELDS, Line, cdx_query, choice, field_named, number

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


ROUTES = [cdx]
