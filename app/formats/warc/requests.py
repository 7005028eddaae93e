"""Gives each capture the method of its request, which writers put just before or just after it."""

from collections.abc import Iterable, Iterator

from app.formats.warc.errors import SharedGzipMember
from app.formats.warc.fields import parse_id
from app.formats.warc.record import Damage, Record


def with_methods(items: Iterable[Record | Damage], request: Record | None) -> Iterator[Record | Damage]:
    """Yield the items with `method` set. `request` is the record just before them, if that is a request."""
    waiting: Record | None = None
    try:
        for item in items:
            record = item if isinstance(item, Record) else None
            if waiting:
                _pair(record, waiting)
                yield waiting
                waiting = None
            if record and record.is_capture and not _pair(request, record):
                waiting = record
            request = None
            if record and record.type == "request":
                request = record
                record.next = record.next._replace(request_offset=record.offset)
            if not waiting:
                yield item
    except SharedGzipMember:
        if waiting:
            yield waiting
        raise
    if waiting:
        yield waiting


def _pair(request: Record | None, capture: Record) -> bool:
    if request is None or request.type != "request":
        return False
    of_request, of_capture = _concurrent_to(request), _concurrent_to(capture)
    if of_request or of_capture:
        paired = capture.record_id in of_request or request.record_id in of_capture
    else:
        paired = (request.url, request.date) == (capture.url, capture.date)
    if paired:
        capture.method = request.method
    return paired


def _concurrent_to(record: Record) -> list[str | None]:
    return [parse_id(value) for value in record.fields.getall("warc-concurrent-to", []) if value]
