"""Reads a WARC or ARC file from end to end, or one record of it."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from app.formats.warc.arc import ArcFrame
from app.formats.warc.errors import DamagedRecord, NotWarc, SharedGzipMember
from app.formats.warc.frame import Frame, end_of
from app.formats.warc.headers import describe, read_http
from app.formats.warc.record import Damage, Position, Record
from app.formats.warc.requests import with_methods
from app.infra.http.decoders import UndecodablePayload
from app.infra.http.stream import STEP, ByteStream

DEFAULT_LIMIT = 32 * 1024 * 1024

Wants = Callable[[Record], bool]


def scan(
    path: Path,
    start: Position | None = None,
    end: int | None = None,
    *,
    wants: Wants | None = None,
    limit: int = DEFAULT_LIMIT,
    arc: bool = False,
) -> Iterator[Record | Damage]:
    """Yield every whole record and damaged stretch from `start` up to byte `end`, in order.

    A record that `wants` accepts gets its decoded `payload`, or else a `problem`, such as being over `limit`
    bytes. `wants` sees it before `method`, `length` and `next` are known.
    Raises NotWarc and SharedGzipMember.
    """
    start = start or Position(0, 0)
    with path.open("rb", buffering=STEP) as file:
        scanner = _Scanner(file, end_of(file, end), wants, limit, ArcFrame if arc else Frame)
        yield from with_methods(scanner.items(start), scanner.request_before(start))


@contextmanager
def open_record(
    path: Path, offset: int, *, decoded: bool = True, end: int | None = None
) -> Iterator[tuple[Record, Iterator[bytes]]]:
    """Open the record at `offset` and its payload, de-chunked and, if `decoded`, decompressed.

    Only a scan knows `ordinal`, `length`, `next` and `method`. If the record turns out not to be whole, the
    chunks end in DamagedRecord or UndecodablePayload.
    """
    with path.open("rb") as file:
        frame = Frame(file, offset, end_of(file, end))
        with _located(offset):
            frame.padding()
            if (
                not frame.has_signature()
                and (arc := ArcFrame(file, offset, end_of(file, end))).has_signature()
            ):
                frame = arc
            frame.open()
            record = describe(frame, 0)
            read_http(record, frame.block)
            if record.problem:
                raise UndecodablePayload(record.problem)
        yield record, _checked_payload(frame, record, decoded)


def _checked_payload(frame: Frame, record: Record, decoded: bool) -> Iterator[bytes]:
    # The last chunk is held back until the record proves whole, so that a client never gets all it expects
    # of a damaged one.
    held = b""
    with _located(frame.offset):
        for chunk in record.read_payload(frame.block, decoded=decoded):
            if held:
                yield held
            held = chunk
        frame.finish()
    if held:
        yield held


@contextmanager
def _located(offset: int) -> Iterator[None]:
    try:
        yield
    except DamagedRecord as error:
        raise DamagedRecord(
            f"The WARC file is damaged at byte {offset}: {error}. Restore it from a backup."
        ) from error
    except UndecodablePayload as error:
        raise UndecodablePayload(
            f"The record at byte {offset} cannot be decoded: {error}. Its WARC file has it as stored."
        ) from error


class _Scanner:
    def __init__(
        self, file: BinaryIO, end: int, wants: Wants | None, limit: int, framing: type[Frame]
    ) -> None:
        self._framing = framing
        self._file = file
        self._end = end
        self._wants = wants
        self._limit = limit

    def items(self, start: Position) -> Iterator[Record | Damage]:
        offset, ordinal = start.offset, start.ordinal
        while offset < self._end:
            item = self._item(offset, ordinal)
            if isinstance(item, int):
                offset += item
            else:
                offset, ordinal = item.next.offset, item.next.ordinal
                yield item

    def request_before(self, start: Position) -> Record | None:
        if start.request_offset is None:
            return None
        item = self._item(start.request_offset, start.ordinal - 1)
        return item if isinstance(item, Record) else None

    def _item(self, offset: int, ordinal: int) -> Record | Damage | int:
        """Read the item at `offset`. A number stands for that many bytes of padding."""
        frame = self._framing(self._file, offset, self._end)
        record = None
        try:
            if padding := frame.padding():
                return padding
            frame.open()
            record = describe(frame, ordinal)
            read_http(record, frame.block)
            body = ByteStream(_digested(record, frame.block)) if self._framing is ArcFrame else frame.block
            if self._wants and self._wants(record) and not record.problem:
                self._load(record, body)
            if body is not frame.block:
                for _ in body:
                    pass
            _close(record, frame.finish())
        except DamagedRecord as error:
            return self._damage(frame, ordinal, str(error), record)
        return record

    def _load(self, record: Record, body: ByteStream) -> None:
        chunks, size = [], 0
        try:
            for chunk in record.read_payload(body):
                if (size := size + len(chunk)) > self._limit:
                    record.problem = f"its content is larger than the limit of {self._limit:,} bytes"
                    return
                chunks.append(chunk)
        except UndecodablePayload as error:
            record.problem = str(error)
        else:
            record.payload = b"".join(chunks)

    def _damage(self, frame: Frame, ordinal: int, reason: str, record: Record | None) -> Damage:
        if frame.is_packed_otherwise():
            raise SharedGzipMember(frame.offset)
        resume = frame.next_start()
        if resume is None and ordinal == 0 and frame.foreign:
            raise NotWarc("This file holds no WARC records. Give a .warc or .warc.gz file.")
        following = Position(resume or self._end, ordinal + 1)
        if record:
            _close(record, following.offset)
            record.payload, record.problem = None, reason
        return Damage(frame.offset, reason, following, record)


def _digested(record: Record, body: ByteStream) -> Iterator[bytes]:
    """Compute an ARC payload's SHA-1. ARC has no digests, yet later WARCs' revisits refer to it by one."""
    digest = hashlib.sha1(usedforsecurity=False)
    for chunk in body:
        digest.update(chunk)
        yield chunk
    record.payload_digest = f"sha1:{digest.hexdigest()}"


def _close(record: Record, end: int) -> None:
    record.length = end - record.offset
    record.next = Position(end, record.ordinal + 1)
