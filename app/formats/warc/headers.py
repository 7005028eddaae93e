"""Turns the WARC header and the HTTP head of a frame into a Record."""

import re

from app.formats.warc.fields import BLANK_LINE, HEAD_LIMIT, parse_date, parse_digest, parse_id, parse_url
from app.formats.warc.file_names import file_name
from app.formats.warc.frame import Frame
from app.formats.warc.mime_sniff import SNIFFED_BYTES, is_doubtful, sniff
from app.formats.warc.record import Position, Record
from app.formats.warc.statuses import parse_status, shortfall, status_line_at
from app.infra.http.body import leading
from app.infra.http.message import parse_content_type, parse_head
from app.infra.http.stream import STEP, ByteStream

_METHOD = re.compile(rb"([A-Z-]{1,20}) ")


def describe(frame: Frame, ordinal: int) -> Record:
    """Build a Record from the WARC header. The caller sets `length` and `next`."""
    fields = frame.fields
    kind = fields.get("warc-type", "").lower()
    truncated = fields.get("warc-truncated") or ("segmented" if "warc-segment-number" in fields else None)
    return Record(
        offset=frame.offset,
        ordinal=ordinal,
        next=Position(frame.offset, ordinal),
        type=kind,
        record_id=parse_id(fields.get("warc-record-id")),
        url=parse_url(fields.get("warc-target-uri")),
        date=parse_date(fields.get("warc-date")),
        payload_digest=parse_digest(fields.get("warc-payload-digest")),
        refers_to_id=parse_id(fields.get("warc-refers-to")),
        refers_to_url=parse_url(fields.get("warc-refers-to-target-uri")),
        refers_to_date=parse_date(fields.get("warc-refers-to-date")),
        profile=fields.get("warc-profile", "").rstrip(">").rpartition("/")[2] or None,
        truncated=None if kind == "revisit" else truncated,
        fields=fields,
    )


def read_http(record: Record, block: ByteStream) -> None:
    """Fill in the record's HTTP status and headers, and leave the block at the start of the body."""
    if record.type == "request":
        if method := _METHOD.match(block.peek(21)):
            record.method = method[1].decode()
    elif record.type == "resource":
        record.media_type, record.charset = parse_content_type(record.fields.getall("content-type", []))
        _sniff(record, block)
    elif record.is_capture:
        # Interim answers (100 Continue, 103 Early Hints) may stand before the real one.
        while not record.problem and (blank := status_line_at(block)) is not None:
            block.read_some(blank)
            _read_response_head(record, block)
            if not record.status or record.status >= 200:
                break
        record.media_type, record.charset = parse_content_type(record.headers.getall("content-type", []))
        if not record.repeats:
            size = int(record.fields["content-length"]) - block.consumed
            record.truncated = record.truncated or shortfall(record.status, record.headers, size)
            _sniff(record, block)


def _sniff(record: Record, block: ByteStream) -> None:
    record.read_as = record.media_type
    if is_doubtful(record.media_type):
        start = leading(record.read_payload(ByteStream([block.peek(2 * STEP)])), SNIFFED_BYTES)
        name = file_name(record.headers.get("content-disposition", ""), record.url or "")
        record.read_as = sniff(record.media_type, start, name)


def _read_response_head(record: Record, block: ByteStream) -> None:
    head = block.read_through(BLANK_LINE, HEAD_LIMIT)
    if head is None:
        if len(block.peek(HEAD_LIMIT + 1)) > HEAD_LIMIT:
            record.problem = f"its HTTP headers are longer than {HEAD_LIMIT:,} bytes"
            return
        # With no body to follow, some writers leave the blank line out.
        head = b"".join(block)
    line, record.headers = parse_head(head)
    record.status = parse_status(line)
