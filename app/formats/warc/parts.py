"""Makes one whole record of a payload that was stored in parts: a record's segments, or ranges of bytes.

The whole is a side file of the archive that holds the first part, so it is read like any other record.
"""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from app.formats.warc.errors import DamagedRecord
from app.formats.warc.fields import parse_id
from app.formats.warc.frame import Frame, end_of
from app.formats.warc.reader import open_record
from app.formats.warc.record import Record
from app.formats.warc.statuses import parse_range
from app.formats.warc.walk import Cursor, read_stretch, side_path
from app.infra.http.decoders import UndecodablePayload
from app.infra.http.message import Headers
from app.infra.storage.files import replacing

_OF_ONE_PART = ("Content-Length", "WARC-Block-Digest", "WARC-Segment-Number", "WARC-Truncated")


class Place(NamedTuple):
    path: Path
    offset: int


class Continuation(NamedTuple):
    origin_id: str | None
    number: int
    size: int
    total: int | None  # Of all the segments' blocks. Only the last one says it.
    truncated: str | None
    place: Place


def head_at(place: Place) -> Record:
    with open_record(*place) as (record, _):
        return record


def continuations_in(path: Path) -> list[Continuation]:
    found, cursor = [], Cursor.at_start(path)
    while cursor.stretches:
        file = side_path(path, cursor.stretches[-1].side)
        for item in read_stretch(path, cursor):
            if isinstance(item, Record) and item.type == "continuation":
                fields = item.fields
                found.append(
                    Continuation(
                        parse_id(fields.get("WARC-Segment-Origin-ID")),
                        _number(fields, "WARC-Segment-Number") or 0,
                        _number(fields, "Content-Length") or 0,
                        _number(fields, "WARC-Segment-Total-Length"),
                        fields.get("WARC-Truncated"),
                        Place(file, item.offset),
                    )
                )
    return found


def join_segments(first: Place, continuations: Iterable[Continuation]) -> Path | None:
    """Join a record's segments into a side file and return it, or None if a segment is missing."""
    fields = head_at(first).fields
    rest = sorted({one.number: one for one in continuations}.values(), key=lambda one: one.number)
    size = int(fields["Content-Length"]) + sum(one.size for one in rest)
    if not rest or rest[-1].total != size or [one.number for one in rest] != list(range(2, len(rest) + 2)):
        return None
    fields = _without(fields, *_OF_ONE_PART)
    if rest[-1].truncated:
        fields["WARC-Truncated"] = rest[-1].truncated
    places = [first, *(one.place for one in rest)]
    return _write(places, fields, size, chain.from_iterable(map(_block, places)))


def join_ranges(places: Sequence[Place]) -> Path | None:
    """Join 206 responses into a side file with one 200, or return None unless they hold every byte.

    The first must begin the payload. Those of another size or encoding are passed over.
    """
    first = head_at(places[0])
    if not (span := parse_range(first.headers)) or span.start or span.total is None:
        return None
    reached, needed = 0, []
    for start, stop, place in sorted(_ranges_like(first, span.total, places)):
        if start <= reached < stop:
            needed.append((start, place))
            reached = stop
    if reached < span.total:
        return None
    headers = _without(first.headers, "Content-Range", "Content-Length", "Transfer-Encoding")
    head = _head("HTTP/1.1 200 OK", headers, span.total)
    fields = _without(first.fields, *_OF_ONE_PART, "WARC-Payload-Digest")
    used = [places[0], *(place for _, place in needed)]
    return _write(used, fields, len(head) + span.total, chain([head], _without_overlaps(needed)))


def _ranges_like(first: Record, total: int, places: Sequence[Place]) -> Iterator[tuple[int, int, Place]]:
    """Find the range that each record really holds, since players break off a response early."""
    for place in places:
        with open_record(*place, decoded=False) as (record, chunks), suppress(UndecodablePayload):
            span = parse_range(record.headers)
            encoded_alike = record.headers.get("Content-Encoding") == first.headers.get("Content-Encoding")
            if span and span.total == total and encoded_alike:
                size = sum(map(len, chunks))
                if span.start + size <= span.stop:
                    yield span.start, span.start + size, place


def _without_overlaps(parts: Iterable[tuple[int, Place]]) -> Iterator[bytes]:
    reached = 0
    for position, place in parts:
        with open_record(*place, decoded=False) as (_, chunks):
            for chunk in chunks:
                yield chunk[max(0, reached - position) :]
                position += len(chunk)
        reached = position


def _block(place: Place) -> Iterator[bytes]:
    with place.path.open("rb") as file:
        frame = Frame(file, place.offset, end_of(file, None))
        frame.open()
        yield from frame.block


def _write(places: Sequence[Place], fields: Headers, size: int, block: Iterable[bytes]) -> Path:
    # Entries may share the first file and differ in the others, so the name tells what went into it.
    parts = hashlib.sha256(repr([(place.path.name, place.offset) for place in places]).encode())
    path = places[0].path.with_suffix(f".{int(parts.hexdigest(), 16) % 10**15:015}")
    with replacing(path) as out:
        out.write(_head("WARC/1.1", fields, size))
        if sum(map(out.write, block)) != size:
            raise DamagedRecord("its parts do not have the lengths that they state")
        out.write(b"\r\n\r\n")
    return path


def _head(first_line: str, headers: Headers, size: int) -> bytes:
    lines = [first_line, *(f"{name}: {value}" for name, value in headers.items()), f"Content-Length: {size}"]
    return "\r\n".join([*lines, "", ""]).encode()


def _without(headers: Headers, *names: str) -> Headers:
    kept = headers.copy()
    for name in names:
        kept.popall(name, None)
    return kept


def _number(fields: Headers, name: str) -> int | None:
    value = fields.get(name, "")
    return int(value) if value.isascii() and value.isdigit() and len(value) < 20 else None
