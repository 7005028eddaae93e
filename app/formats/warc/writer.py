"""Writes WARC 1.1 through warcio, with each record in a gzip member of its own."""

import hashlib
import os
import re
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from functools import lru_cache
from io import BytesIO
from typing import BinaryIO
from urllib.parse import quote
from uuid import uuid4

from warcio.recordloader import ArcWarcRecord
from warcio.statusandheaders import StatusAndHeaders
from warcio.warcwriter import WARCWriter
from zlib_ng import zlib_ng

from app.formats.warc.record import DESCRIPTION_FIELD, Original
from app.infra.http.message import Exchange

_PROFILES = "http://netpreserve.org/warc/1.1/revisit/"
_STEP = 256 * 1024
_GZIP_LEVEL = 3
_CONTROLS = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]")
_UNSAFE_IN_URL = re.compile(r"[\x00-\x1f\x7f\s]")
_UNSAFE_IN_NAME = re.compile(rb"[\x00-\x20:\x7f]")
_LINE_BREAKS = bytes.maketrans(b"\r\n\0", b"   ")

_Fields = dict[str, str | None]


class _GzipMembers:
    """Compresses what warcio writes. Its own gzip is fixed at level 9, which takes three times as long."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._member = zlib_ng.compressobj(_GZIP_LEVEL, zlib_ng.DEFLATED, 31)

    def write(self, data: bytes) -> None:
        self._file.write(self._member.compress(data))

    def flush(self) -> None:
        """End the member. warcio calls this at the end of a record."""
        self._file.write(self._member.flush())


class _VerbatimHead(StatusAndHeaders):  # type: ignore[misc]
    """An HTTP head that is written byte for byte. warcio would percent-encode whatever is not ASCII."""

    def __init__(self, head: bytes) -> None:
        super().__init__("verbatim", [])  # warcio skips a head whose status line is empty.
        self.headers_buff = head

    def compute_headers_buffer(self, header_filter: object = None) -> None:
        """Leave the bytes as they are."""


class _Warcio(WARCWriter):  # type: ignore[misc]
    def ensure_digest(self, record: ArcWarcRecord, block: bool = True, payload: bool = True) -> None:
        """Add nothing: records arrive with their SHA-256 digests, and a request needs none for its payload."""


class WarcWriter:
    """Appends records to `file`, which the caller flushes, syncs and closes.

    After each call `file.tell()` lies between records: cut the file back to there if a later write fails.
    """

    def __init__(self, file: BinaryIO, filename: str, info: Mapping[str, str]) -> None:
        self._file = file
        self._warcio = _Warcio(file, gzip=False)
        writer = WARCWriter(file, gzip=True, warc_version="1.1")
        lines = {_one_line(name): _one_line(value) for name, value in info.items()}
        warcinfo = writer.create_warcinfo_record(_one_line(filename), lines)
        writer.write_record(warcinfo)
        self._warcinfo_id: str = warcinfo.rec_headers.get_header("WARC-Record-ID")

    def write_response(self, exchange: Exchange) -> Original:
        size = exchange.body.seek(0, os.SEEK_END)
        fields: _Fields = {
            "WARC-Payload-Digest": exchange.payload_digest,
            "WARC-Truncated": exchange.truncated,
        }
        record_id = self._write("response", exchange, fields, _response_head(exchange, size), exchange.body)
        self._write_request(exchange, record_id)
        return Original(record_id, _url(exchange.url), exchange.started_at, exchange.payload_digest)

    def write_revisit(self, exchange: Exchange, original: Original, not_modified: bool) -> None:
        """Store the headers of `exchange` alone; its body is that of `original`."""
        profile = "server-not-modified" if not_modified else "identical-payload-digest"
        fields: _Fields = {
            "WARC-Profile": _PROFILES + profile,
            "WARC-Refers-To": original.record_id,
            "WARC-Refers-To-Target-URI": _url(original.url),
            "WARC-Refers-To-Date": _date(original.date),
            "WARC-Payload-Digest": original.payload_digest,
            # The standard's way of saying that the block stops after the headers.
            "WARC-Truncated": None if not_modified else "length",
        }
        record_id = self._write("revisit", exchange, fields, _response_head(exchange, None))
        self._write_request(exchange, record_id)

    def write_resource(
        self,
        url: str,
        at: datetime,
        media_type: str,
        body: bytes,
        *,
        is_description: bool = False,
        extra: Mapping[str, str | None] | None = None,
    ) -> None:
        """Write content that came without an HTTP exchange of its own."""
        fields: _Fields = {
            "WARC-Payload-Digest": f"sha256:{hashlib.sha256(body).hexdigest()}",
            DESCRIPTION_FIELD: "true" if is_description else None,
            **(extra or {}),
            "Content-Type": media_type,
        }
        self._write_record("resource", url, at, fields, b"", BytesIO(body))

    def _write_request(self, exchange: Exchange, response_id: str) -> None:
        head = exchange.request_head.rstrip(b"\r\n") + b"\r\n\r\n"
        self._write(
            "request",
            exchange,
            {"WARC-Concurrent-To": response_id},
            head,
            BytesIO(exchange.request_body or b""),
        )

    def _write(
        self, kind: str, exchange: Exchange, extra: _Fields, head: bytes, body: BinaryIO | None = None
    ) -> str:
        media_type = f"application/http; msgtype={'request' if kind == 'request' else 'response'}"
        fields = {"WARC-IP-Address": exchange.ip, **extra, "Content-Type": media_type}
        return self._write_record(kind, exchange.url, exchange.started_at, fields, head, body)

    def _write_record(
        self, kind: str, url: str, at: datetime, extra: _Fields, head: bytes, body: BinaryIO | None = None
    ) -> str:
        digest, size = hashlib.sha256(head), len(head)
        for chunk in _chunks(body):
            digest.update(chunk)
            size += len(chunk)
        record_id = f"<urn:uuid:{uuid4()}>"
        fields: _Fields = {
            "WARC-Type": kind,
            "WARC-Record-ID": record_id,
            "WARC-Date": _date(at),
            "WARC-Target-URI": _url(url),
            "WARC-Warcinfo-ID": self._warcinfo_id,
            **extra,
            "WARC-Block-Digest": f"sha256:{digest.hexdigest()}",
            "Content-Length": str(size),
        }
        lines = [(name, _one_line(value)) for name, value in fields.items() if value]
        header = StatusAndHeaders("", lines, protocol="WARC/1.1")
        payload = body or BytesIO()
        payload.seek(0)
        http_head = _VerbatimHead(head) if head else None
        record = ArcWarcRecord("warc", kind, header, payload, http_head, None, size)
        self._warcio.out = _GzipMembers(self._file)
        self._warcio.write_record(record)
        return record_id


def _chunks(body: BinaryIO | None) -> Iterator[bytes]:
    if body is not None:
        body.seek(0)
        while chunk := body.read(_STEP):
            yield chunk


def _response_head(exchange: Exchange, body_size: int | None) -> bytes:
    lines = [exchange.status_line.strip(b"\r\n")]
    for name, value in exchange.headers:
        prefix = b"x-orig-" if _misdescribes(name.lower(), value, exchange, body_size) else b""
        lines.append(prefix + _UNSAFE_IN_NAME.sub(b"-", name) + b": " + value)
    return b"\r\n".join(line.translate(_LINE_BREAKS) for line in lines) + b"\r\n\r\n"


def _misdescribes(name: bytes, value: bytes, exchange: Exchange, body_size: int | None) -> bool:
    if name == b"content-length":
        wrong = body_size is not None and value.strip() != b"%d" % body_size
        return wrong or exchange.truncated is not None
    return name == b"transfer-encoding"


def _one_line(text: str) -> str:
    if text.isprintable():
        return text
    return _CONTROLS.sub(" ", text).encode(errors="replace").decode()


def _url(url: str) -> str:
    return _UNSAFE_IN_URL.sub(lambda match: quote(match[0]), url)


@lru_cache(4)  # A response and its request have the same date.
def _date(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")
