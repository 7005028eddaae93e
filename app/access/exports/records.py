"""Turns a capture into a record that any replay tool can play. These functions block: use a thread."""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from datetime import UTC, datetime
from functools import partial
from http.client import responses
from itertools import chain
from pathlib import Path
from typing import IO, NamedTuple
from uuid import uuid4

from app.formats.warc import copy
from app.formats.warc.reader import open_record
from app.formats.warc.record import Record
from app.index.snapshots.models import Capture
from app.infra.http.message import Headers
from app.infra.http.stream import STEP
from app.infra.settings import VERSION
from app.infra.storage.store import blob_path

# These describe the stored bytes, so they must come from the record that holds those.
_FRAMING = ("Content-Encoding", "Transfer-Encoding", "Content-Length")
_CONTROLS = re.compile(r"[\x00-\x08\x0a-\x1f\x7f]")
_SAME_PAYLOAD = "http://netpreserve.org/warc/1.1/revisit/identical-payload-digest"

_Fields = Mapping[str, str | None]


class Outgoing(NamedTuple):
    member: Iterator[bytes]
    digest: str | None
    is_revisit: bool = False


def warcinfo() -> Iterator[bytes]:
    block = f"software: Perdure/{VERSION}\r\nformat: WARC File Format 1.1\r\n".encode()
    fields = {"WARC-Date": _date(datetime.now(UTC)), "Content-Type": "application/warc-fields"}
    return _member("warcinfo", fields, len(block), [block])


def as_stored(capture: Capture, record: Record) -> Outgoing:
    member = copy.copy(blob_path(capture.file), record)
    return Outgoing(member, record.fields.get("WARC-Payload-Digest"), capture.is_revisit)


def as_revisit(capture: Capture, record: Record, request: Record | None) -> Outgoing | None:
    """Writes the capture as a revisit of an exported original.

    Returns None if players could not follow it.
    """
    assert capture.original_file and capture.original_offset is not None
    path = blob_path(capture.original_file)
    original = copy.head_of(path, capture.original_offset)
    digest = original.fields.get("WARC-Payload-Digest")
    if not (digest and original.status == 200 and copy.is_warc(path, capture.original_offset)):
        return None
    if _is_sound(record, original):
        return as_stored(capture, record)._replace(digest=digest)
    head = _http_head(capture, _headers(record, original))
    fields = {
        **_describing(capture, record, request),
        "WARC-Profile": _SAME_PAYLOAD,
        "WARC-Refers-To": original.record_id,
        "WARC-Refers-To-Target-URI": original.url,
        "WARC-Refers-To-Date": _date(original.date) if original.date else None,
        "WARC-Payload-Digest": digest,
        "WARC-Truncated": "length",
    }
    return Outgoing(_member("revisit", fields, len(head), [head]), digest, is_revisit=True)


def as_response(capture: Capture, record: Record, request: Record | None, spool: IO[bytes]) -> Outgoing:
    """Writes the capture as a full response, using the original's payload for a revisit.

    Consume the result before `spool` is used again.
    """
    spool.seek(0)
    spool.truncate()
    hashed = hashlib.sha256()
    with open_record(*_payload_place(capture), decoded=False) as opened:
        original, chunks = opened
        for chunk in chunks:
            hashed.update(chunk)
            spool.write(chunk)
    size, digest = spool.tell(), f"sha256:{hashed.hexdigest()}"
    spool.seek(0)
    headers = _headers(record, original)
    headers.popall("Transfer-Encoding", None)
    headers["Content-Length"] = str(size)
    head = _http_head(capture, headers)
    fields = {
        **_describing(capture, record, request),
        "WARC-Payload-Digest": digest,
        "WARC-Truncated": original.truncated,
    }
    block = chain([head], iter(partial(spool.read, STEP), b""))
    return Outgoing(_member("response", fields, len(head) + size, block), digest)


def open_decoded(capture: Capture) -> AbstractContextManager[tuple[Record, Iterator[bytes]]]:
    return open_record(*_payload_place(capture))


def _payload_place(capture: Capture) -> tuple[Path, int]:
    offset = capture.offset if capture.original_offset is None else capture.original_offset
    return blob_path(capture.original_file or capture.file), offset


def made_response(
    url: str, moment: datetime, status: int, headers: Mapping[str, str], body: IO[bytes]
) -> Iterator[bytes]:
    """Builds a response record from the given headers and the whole of `body`."""
    size = body.seek(0, os.SEEK_END)
    body.seek(0)
    head = _head(f"HTTP/1.1 {status} {responses[status]}", [*headers.items(), ("Content-Length", str(size))])
    fields = {
        "WARC-Target-URI": url,
        "WARC-Date": _date(moment),
        "Content-Type": "application/http; msgtype=response",
    }
    return _member("response", fields, len(head) + size, chain([head], iter(partial(body.read, STEP), b"")))


def _is_sound(revisit: Record, original: Record) -> bool:
    """Whether the stored revisit names and describes its original well enough to be copied unchanged."""
    return (
        revisit.status not in (None, 304)
        and (revisit.refers_to_url, revisit.refers_to_date) == (original.url, original.date)
        and revisit.payload_digest == original.payload_digest
        and all(revisit.headers.get(name) == original.headers.get(name) for name in _FRAMING)
    )


def _headers(record: Record, original: Record) -> Headers:
    if record.repeats and record.status in (None, 304):
        headers = original.headers.copy()
        headers.popall("Set-Cookie", None)  # They were given to another visit.
        if original.type == "resource" and (declared := original.fields.get("Content-Type")):
            headers["Content-Type"] = declared
        return headers
    headers = record.headers.copy()
    for name in _FRAMING:
        headers.popall(name, None)
        headers.extend((name, value) for value in original.headers.getall(name, []))
    return headers


def _http_head(capture: Capture, headers: Headers) -> bytes:
    if capture.status_code is None:  # HTTP/0.9 has a body alone.
        return b""
    status = f"HTTP/1.1 {capture.status_code} {responses.get(capture.status_code, 'Unknown')}"
    return _head(status, headers.items())


def _describing(capture: Capture, record: Record, request: Record | None) -> _Fields:
    return {
        "WARC-Target-URI": capture.url,
        "WARC-Date": _date(capture.captured_at),
        "WARC-IP-Address": record.fields.get("WARC-IP-Address"),
        "WARC-Concurrent-To": request.record_id if request else None,
        "Content-Type": "application/http; msgtype=response",
    }


def _member(kind: str, fields: _Fields, size: int, block: Iterable[bytes]) -> Iterator[bytes]:
    named = {"WARC-Type": kind, "WARC-Record-ID": f"<{uuid4().urn}>", **fields, "Content-Length": str(size)}
    head = _head("WARC/1.1", ((name, value) for name, value in named.items() if value))
    return copy.gzipped(chain([head], block, [b"\r\n\r\n"]))


def _head(first_line: str, fields: Iterable[tuple[str, str]]) -> bytes:
    lines = [first_line, *(_CONTROLS.sub(" ", f"{name}: {value}") for name, value in fields), "", ""]
    return "\r\n".join(lines).encode(errors="replace")


def _date(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat().replace("+00:00", "Z")
