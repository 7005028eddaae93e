"""Finds where a record begins and ends in a file, and whether it is complete."""

import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

from zlib_ng import zlib_ng

from app.formats.warc.errors import DamagedRecord, SharedGzipMember
from app.formats.warc.fields import BLANK_LINE, DIGEST_SIZES, HEAD_LIMIT, parse_digest
from app.infra.http.decoders import GZIP_MAGIC
from app.infra.http.message import Headers, parse_head
from app.infra.http.stream import STEP, ByteStream

_WARC = b"WARC/"
_TRAILER = b"\r\n\r\n"
_FIRST_READ = 8 * 1024
_SIGNATURE = re.compile(rb"WARC/[01]\.\d{1,2}\r?\n[\w-]+:")
_GZIP_START = re.compile(GZIP_MAGIC)
_ZIP_PARTS = (b"PK\x01\x02", b"PK\x03\x04", b"PK\x07\x08")  # What follows a member of a WACZ.
_CUT_SHORT = "the file ends before the record does"
_WRONG_LENGTH = "the record's Content-Length is wrong"


class Frame:
    """One record, plain or in a gzip member. Call `open`, read `block` at will, then `finish`."""

    SIGNATURE = _SIGNATURE
    MARKER = re.compile(GZIP_MAGIC + rb"|WARC/")  # Where looking for the signature is worth while.
    LOOK = 4096

    def __init__(self, file: BinaryIO, offset: int, end: int) -> None:
        self._file = file
        self._end = end
        self._member_end: int | None = None
        self._size = self._block_start = 0
        self.offset = offset
        self.gzipped = next(self._read(offset), b"").startswith(GZIP_MAGIC[:2])
        self._stream = ByteStream(self._inflate() if self.gzipped else self._read(offset))
        self.foreign = False  # Readable, but not the start of a record.
        self.fields = Headers()
        self.block = ByteStream(())

    def padding(self) -> int:
        """Count the stored bytes here that hold no record: line breaks, or an empty gzip member."""
        skipped = _skip_line_breaks(self._stream)
        if not self.gzipped:
            return skipped
        return 0 if self._stream.peek(1) else self._drain_member() - self.offset

    def open(self) -> None:
        self.fields = self._read_fields()
        length = self.fields.get("content-length", "")
        if not (length.isascii() and length.isdigit() and len(length) < 20):
            raise DamagedRecord("the record has no readable Content-Length")
        self._size, self._block_start = int(length), self._stream.consumed
        self.block = ByteStream(self._block())

    def _read_fields(self) -> Headers:
        if not self._starts_record(self._stream):
            self.foreign = True
            raise DamagedRecord("these bytes are not a WARC record")
        head = self._stream.read_through(BLANK_LINE, HEAD_LIMIT)
        # A second version line is that of a record appended after this header was cut.
        if head is None or (not self.gzipped and _SIGNATURE.search(head, 1)):
            raise DamagedRecord(f"the record's header is cut short or longer than {HEAD_LIMIT:,} bytes")
        return parse_head(head)[1]

    def _starts_record(self, stream: ByteStream) -> bool:
        return _WARC.startswith(stream.peek(len(_WARC)))

    def finish(self) -> int:
        """Make sure that the record is whole, and return the offset after it."""
        if self.gzipped:
            for _ in self.block:
                pass
            after, block_end = self._stream, 0
        elif (block_end := self.offset + self._block_start + self._size) > self._end:
            raise DamagedRecord(_CUT_SHORT)
        else:
            after = ByteStream(self._read(block_end))
        trailer = after.peek(len(_TRAILER))
        skipped = _skip_line_breaks(after)
        following = after.peek(len(_WARC))
        if self.gzipped and following:
            raise (
                SharedGzipMember(self.offset) if self._starts_record(after) else DamagedRecord(_WRONG_LENGTH)
            )
        at_boundary = (
            not following or self._starts_record(after) or following.startswith((GZIP_MAGIC, *_ZIP_PARTS))
        )
        if not self._ends_well(trailer, at_boundary):
            raise DamagedRecord(_WRONG_LENGTH)
        return self._drain_member() if self.gzipped else block_end + skipped

    def _ends_well(self, trailer: bytes, at_boundary: bool) -> bool:
        has_trailer = trailer == _TRAILER
        # Writers differ in how they end a record, so the digest settles an odd ending where it can.
        return (has_trailer and at_boundary) or self._digest_matches(default=has_trailer or at_boundary)

    def is_packed_otherwise(self) -> bool:
        """Whether damage is really a sound gzip member that was never meant to be one record.

        It may hold several, or gzip again, or a block of fixed size that the next member continues.
        """
        if not self.gzipped:
            return False
        again = type(self)(self._file, self.offset, self._end)
        try:
            if again._stream.peek(len(GZIP_MAGIC)) == GZIP_MAGIC:
                return True
            several, tail = False, b""
            for chunk in again._stream:
                window = tail + chunk
                starts = (match.start() for match in self.MARKER.finditer(window, 1))
                several = several or any(self.SIGNATURE.match(window, at, at + self.LOOK) for at in starts)
                tail = window[-256:]
            after = type(self)(self._file, again._drain_member(), self._end)
            if several or self.foreign or not after.gzipped or after.padding() or after.has_signature():
                return several
            return bool(after._drain_member())
        except DamagedRecord:
            return False

    def next_start(self) -> int | None:
        """Return the offset of the next thing after damage that starts like a record."""
        at = self.offset + 1
        if self.gzipped:
            with suppress(DamagedRecord):
                at = self._drain_member()
        marker = _GZIP_START if self.gzipped else self.MARKER
        while at < self._end:
            self._file.seek(at)
            window = self._file.read(STEP + 16)
            for match in marker.finditer(window):
                candidate = at + match.start()
                if type(self)(self._file, candidate, min(candidate + _FIRST_READ, self._end)).has_signature():
                    return candidate
            at += STEP
        return None

    def has_signature(self) -> bool:
        return self._signature_in(self._stream)

    def _signature_in(self, stream: ByteStream) -> bool:
        with suppress(DamagedRecord):
            stream.peek(self.LOOK)
        return self.SIGNATURE.match(stream.held()) is not None

    def _digest_matches(self, default: bool) -> bool:
        algorithm, _, expected = (parse_digest(self.fields.get("warc-block-digest")) or "").partition(":")
        if len(expected) != 2 * DIGEST_SIZES.get(algorithm, -1):
            return default
        again = Frame(self._file, self.offset, self._end)
        again.padding()
        again.open()
        digest = hashlib.new(algorithm, usedforsecurity=False)
        for chunk in again.block:
            digest.update(chunk)
        return digest.hexdigest() == expected

    def _block(self) -> Iterator[bytes]:
        left = self._size
        while left:
            if not (chunk := self._stream.read_some(min(left, STEP))):
                raise DamagedRecord(_WRONG_LENGTH if self.gzipped else _CUT_SHORT)
            left -= len(chunk)
            yield chunk

    def _drain_member(self) -> int:
        for _ in self._stream:
            pass
        if self._member_end is None:
            raise DamagedRecord(_CUT_SHORT)
        return self._member_end

    def _inflate(self) -> Iterator[bytes]:
        inflater, at = zlib_ng.decompressobj(31), self.offset
        for data in self._read(at):
            at += len(data)
            while True:
                try:
                    chunk = inflater.decompress(data, STEP)
                except zlib_ng.error as error:  # type: ignore[misc]  # Mistyped in its stubs.
                    raise DamagedRecord("the record's gzip member is corrupt") from error
                yield chunk
                if inflater.eof:
                    self._member_end = at - len(inflater.unused_data)
                    return
                if not (data := inflater.unconsumed_tail) and len(chunk) < STEP:
                    break
        raise DamagedRecord(_CUT_SHORT)

    def _read(self, at: int) -> Iterator[bytes]:
        size = _FIRST_READ
        while at < self._end:
            # Frames share the file; a seek within its buffer costs nothing.
            self._file.seek(at)
            if not (data := self._file.read(min(size, self._end - at))):
                return
            at, size = at + len(data), STEP
            yield data


def end_of(file: BinaryIO, end: int | None) -> int:
    size = os.fstat(file.fileno()).st_size
    return size if end is None else min(end, size)


def _skip_line_breaks(stream: ByteStream) -> int:
    before = stream.consumed
    while (ahead := stream.peek(16)).startswith((b"\r", b"\n")):
        stream.read_some(len(ahead) - len(ahead.lstrip(b"\r\n")))
    return stream.consumed - before
