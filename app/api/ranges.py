"""Sends a payload or a file, whole or the one range of it that a request asks for."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from http import HTTPStatus
from pathlib import Path
from typing import Any

from litestar import Response
from litestar.response import Stream

from app.index.snapshots.models import Capture
from app.index.snapshots.payload import open_payload
from app.infra.network.ranges import content_range, parse_range

_CHUNK_BYTES = 1 << 20
_SIZES_KEPT = 1024
_sizes: dict[tuple[str, int], int] = {}


def asked_range(request: Mapping[str, str], etag: str | None = None) -> slice | None:
    """Returns the requested byte range, or None to send everything, as when the range is of another version."""
    return parse_range(request.get("range", "")) if request.get("if-range", etag) == etag else None


def file_range(file: Path, size: int, asked: slice, headers: dict[str, str]) -> Response[Any]:
    span = range(size)[asked]
    return _partial(_file_chunks(file, span), span, size, headers)


async def payload_response(
    capture: Capture,
    chunks: AsyncIterator[bytes],
    request: Mapping[str, str],
    headers: dict[str, str],
    status: int = HTTPStatus.OK,
) -> Response[Any]:
    asked = asked_range(request) if status == HTTPStatus.OK else None
    headers = headers | {"Accept-Ranges": "bytes"}
    start, rest = await read_up_to(chunks, _CHUNK_BYTES)
    if asked is None:
        if rest is None:
            return Response(start, status_code=status, headers=headers)
        return Stream(joined(start, rest), status_code=status, headers=headers)
    size = len(start) if rest is None else await _payload_size(capture)
    span = range(size)[asked]
    return _partial(_within(joined(start, rest), span), span, size, headers)


async def read_up_to(chunks: AsyncIterator[bytes], limit: int) -> tuple[bytes, AsyncIterator[bytes] | None]:
    """Reads a stream up to a limit. Returns the bytes read, and the rest of the stream or None if it ended."""
    taken, size = [], 0
    async for chunk in chunks:
        taken.append(chunk)
        if (size := size + len(chunk)) > limit:
            return b"".join(taken), chunks
    return b"".join(taken), None


async def joined(start: bytes, rest: AsyncIterator[bytes] | None) -> AsyncIterator[bytes]:
    yield start
    if rest is not None:
        async for chunk in rest:
            yield chunk


def _partial(chunks: AsyncIterator[bytes], span: range, size: int, headers: dict[str, str]) -> Response[Any]:
    headers = headers | {"Content-Range": content_range(span, size)}
    if not span:
        return Response(b"", status_code=HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE, headers=headers)
    headers["Content-Length"] = str(len(span))
    return Stream(chunks, status_code=HTTPStatus.PARTIAL_CONTENT, headers=headers)


async def _payload_size(capture: Capture) -> int:
    """Counts a payload's bytes. An archived Content-Length may be absent, wrong, or that of the encoded body."""
    place = (capture.file, capture.offset)
    if place not in _sizes:
        size = sum([len(chunk) async for chunk in (await open_payload(capture)).chunks])
        if len(_sizes) >= _SIZES_KEPT:
            del _sizes[next(iter(_sizes))]
        _sizes[place] = size
    return _sizes[place]


async def _within(chunks: AsyncIterator[bytes], span: range) -> AsyncIterator[bytes]:
    position = 0
    async for chunk in chunks:
        if part := chunk[max(0, span.start - position) : span.stop - position]:
            yield part
        if (position := position + len(chunk)) >= span.stop:
            return


async def _file_chunks(file: Path, span: range) -> AsyncIterator[bytes]:
    with await asyncio.to_thread(file.open, "rb") as source:
        source.seek(span.start)
        for position in span[::_CHUNK_BYTES]:
            yield await asyncio.to_thread(source.read, min(_CHUNK_BYTES, span.stop - position))
