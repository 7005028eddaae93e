"""Copies stored WARC records as they are. These functions block: use a thread."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from zlib_ng import zlib_ng

from app.formats.warc.errors import DamagedRecord
from app.formats.warc.reader import open_record, scan
from app.formats.warc.record import Position, Record
from app.formats.warc.requests import with_methods
from app.infra.errors import PerdureError
from app.infra.http.decoders import GZIP_MAGIC
from app.infra.http.stream import STEP


def head_of(path: Path, offset: int) -> Record:
    with open_record(path, offset) as (record, _):
        return record


def is_warc(path: Path, offset: int) -> bool:
    start = next(_stretch(path, offset, 4096))
    with suppress(zlib_ng.error):  # type: ignore[arg-type]  # Mistyped in its stubs.
        if start.startswith(GZIP_MAGIC):
            start = zlib_ng.decompressobj(31).decompress(start, 64)
    return start.lstrip().startswith(b"WARC/")


def whole_record(path: Path, offset: int, length: int) -> Record:
    # Past the first ordinal, a scan reports bytes that are no record as damage.
    item = next(scan(path, Position(offset, 1), offset + length), None)
    if not isinstance(item, Record):
        reason = item.reason if item else "the file ends before it"
        raise DamagedRecord(f"The record at byte {offset} is damaged: {reason}. Restore it from a backup.")
    return item


def copy(path: Path, record: Record) -> Iterator[bytes]:
    """Copy a whole record as one gzip member, without recompressing if it is stored as one."""
    chunks = _stretch(path, record.offset, record.length)
    return chunks if next(_stretch(path, record.offset, 3)) == GZIP_MAGIC else gzipped(chunks)


def gzipped(chunks: Iterable[bytes]) -> Iterator[bytes]:
    member = zlib_ng.compressobj(3, zlib_ng.DEFLATED, 31)
    yield from map(member.compress, chunks)
    yield member.flush()


def request_of(path: Path, record: Record, search_from: int) -> Record | None:
    """Find a response's request, just after or before it. `search_from` is an earlier record's offset."""
    end = record.offset + record.length
    with suppress(PerdureError):
        if head_of(path, end).type == "request":
            after = next(scan(path, Position(end, 1)), None)
            if isinstance(after, Record) and _answers(record, after):
                return after
    with suppress(PerdureError):
        for before in deque(scan(path, Position(search_from, 1), record.offset), maxlen=1):
            if isinstance(before, Record) and _answers(record, before):
                return before
    return None


def _answers(record: Record, request: Record) -> bool:
    deque(with_methods([record], request), maxlen=0)
    return record.method is not None


def _stretch(path: Path, offset: int, length: int) -> Iterator[bytes]:
    with path.open("rb") as file:
        file.seek(offset)
        while length and (chunk := file.read(min(length, STEP))):
            length -= len(chunk)
            yield chunk
        if file.tell() == offset:
            raise DamagedRecord(f"The file ends before byte {offset}. Restore it from a backup.")
