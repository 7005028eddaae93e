"""The part of indexing that reads files. It runs in parser processes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from uuid import UUID

from msgspec.structs import replace

from app.formats.warc.mime_sniff import is_vague
from app.formats.warc.reader import DEFAULT_LIMIT, open_record
from app.formats.warc.record import Damage, Record
from app.formats.warc.walk import Cursor, Unreadable, read_stretch, side_path
from app.index.documents.extract import extract, is_readable
from app.index.documents.limits import MAX_PAYLOAD_BYTES
from app.index.documents.rows import DocumentRow, Payload, rows_of
from app.index.snapshots.rows import CaptureRow, capture_row
from app.infra.errors import LimitReached
from app.infra.http.body import leading

BATCH_RECORDS = 200
_FIRST_RECORDS = 50  # Until the first batch is read, the other parsers and the database have nothing to do.
BATCH_BYTES = 64 * 1024 * 1024
CARRIED_BYTES = 4 * 1024 * 1024
PART_BYTES = 256 * 1024 * 1024
SCAN_CPU_SECONDS = 3600  # One record may hold many gigabytes.
_WORD = re.compile(r"\w+")


class Fault(NamedTuple):
    offset: int
    url: str | None
    reason: str


@dataclass
class Batch:
    place: str  # Where in the file the offsets count from, for people.
    next: Cursor
    rows: list[CaptureRow] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    # The payloads of some rows, to save reading them twice.
    payloads: dict[UUID, Payload] = field(default_factory=dict)
    room: int = 0  # For more of them, in bytes.


def read_batch(
    path: Path, first_id: int, start: Cursor, until: int | None = None, carry: bool = False
) -> Batch:
    """The next captures of a blob, each readable one with the key of its document.

    For a part of the blob, the walk ends before the record whose ordinal is `until`.
    If the documents are likely to be new, `carry` brings their payloads along.
    """
    cursor = replace(start, stretches=list(start.stretches))
    while True:
        batch = _read_stretch(path, first_id, cursor, until, carry)
        if batch.rows or batch.faults or not cursor.stretches:
            return batch


def _read_stretch(path: Path, first_id: int, cursor: Cursor, until: int | None, carry: bool) -> Batch:
    stretch = cursor.stretches[-1]
    batch = Batch(stretch.place, cursor, room=CARRIED_BYTES if carry else 0)
    file = side_path(path, stretch.side).name
    most = BATCH_RECORDS if cursor.ordinal else _FIRST_RECORDS
    for item in read_stretch(path, cursor, _has_document):
        if isinstance(item, Unreadable):
            batch.faults.append(Fault(item.offset, None, f"{item.reason[0].upper()}{item.reason[1:]}."))
            continue
        if isinstance(item, Damage):
            batch.faults.append(
                Fault(item.offset, item.record.url if item.record else None, f"It is damaged: {item.reason}.")
            )
        elif item.is_capture:
            _add(batch, item, file, first_id)
        elif item.is_rendering and item.date:
            batch.rows.append(capture_row(item, file, first_id))
        if until is not None and cursor.ordinal >= until:
            cursor.stretches.clear()
            break
        if len(batch.rows) + len(batch.faults) >= most or item.next.offset - stretch.start >= BATCH_BYTES:
            break
    return batch


def end_of_part(path: Path, start: Cursor, captures: int) -> Cursor | None:
    """Returns the cursor after this many captures, found by the same walk that will index them.

    It returns None if the file ends first, or if its records are so large that reading them twice would gain
    nothing.
    """
    cursor, size = replace(start, stretches=list(start.stretches)), 0
    while cursor.stretches:
        for item in read_stretch(path, cursor, _has_document):
            if isinstance(item, Record):
                size, captures = size + item.next.offset - item.offset, captures - item.is_capture
                if size > PART_BYTES:
                    return None
                if not captures:
                    return cursor
    return None


def _has_document(record: Record) -> bool:
    return record.is_capture and not record.repeats and is_readable(record.read_as)


def _add(batch: Batch, record: Record, file: str, first_id: int) -> None:
    if record.date is None:
        batch.faults.append(Fault(record.offset, record.url, "It has no readable date."))
        return
    row = capture_row(record, file, first_id)
    batch.rows.append(row)
    if not row.has_content or (record.truncated and record.payload == b""):
        return
    if record.problem:
        batch.faults.append(
            Fault(record.offset, record.url, f"It is kept, but cannot be read: {record.problem}.")
        )
    elif record.payload is not None and record.read_as:
        payload = Payload.of(record.payload, record.read_as, record.charset)
        row.document_key = payload.key
        if len(payload.body) <= batch.room:
            batch.payloads[payload.key] = payload
            batch.room -= len(payload.body)


class Stored(NamedTuple):
    """Where to read a payload that no batch carries."""

    path: Path
    offset: int
    media_type: str | None  # As its capture declares it, which may be a revisit.


def read_documents(wanted: Sequence[Payload | Stored]) -> list[DocumentRow | None]:
    """Extracts documents. A payload that proves to be no document gives None."""
    payloads = (one if isinstance(one, Payload) else _read_payload(*one) for one in wanted)
    read = [one and (one.key, extract(one.body, one.media_type, one.charset)) for one in payloads]
    rows = iter(rows_of([one for one in read if one]))
    return [next(rows) if one else None for one in read]


def _read_payload(path: Path, offset: int, media_type: str | None) -> Payload | None:
    body = bytearray()
    with open_record(path, offset) as (record, chunks):
        if media_type == record.media_type or is_vague(media_type):
            media_type = record.read_as
        if not (media_type and is_readable(media_type)):
            return None
        for chunk in chunks:
            body += chunk
            if len(body) > DEFAULT_LIMIT:
                raise LimitReached(f"its content is larger than the limit of {DEFAULT_LIMIT:,} bytes")
    return Payload.of(bytes(body), media_type, record.charset)


def read_rendering(path: Path, offset: int, plain: Stored) -> DocumentRow | None:
    """Extracts the document of a page that was rendered.

    Browsertrix keeps only the text. Its lines that the plain page lacks are added to that page's own text, and if
    there are none, this returns None.
    """
    with open_record(path, offset) as (record, chunks):
        body = leading(chunks, MAX_PAYLOAD_BYTES + 1)
    if record.media_type == "text/html":
        return read_documents([Payload.of(body, "text/html", "utf-8")])[0]
    if (sent := _read_payload(*plain)) is None:
        return None
    content = extract(sent.body, sent.media_type, sent.charset)
    known = set(_WORD.findall(" ".join([content.title or "", *(block.text for block in content.blocks)])))
    text = extract(body.replace(b"\n", b"\n\n"), "text/plain", "utf-8")
    if not (added := [block for block in text.blocks if not known.issuperset(_WORD.findall(block.text))]):
        return None
    content.blocks += added
    content.snippet, content.language = content.snippet or text.snippet, content.language or text.language
    content.truncated |= text.truncated
    return rows_of([(Payload.of(sent.key.bytes + body, "rendered text", "utf-8").key, content)])[0]
