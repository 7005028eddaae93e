"""Lays out a zip of any number of members. `zipfile` would keep an object in memory for each."""

import struct
from collections.abc import AsyncIterator, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import IO

from zlib_ng import zlib_ng

_VERSION = 45  # The first with zip64.
_MADE_ON_UNIX = 3 << 8
_SIZES_FOLLOW, _UTF8_NAMES = 1 << 3, 1 << 11
_STORED, _DEFLATED = 0, 8
_FILE_MODE, _FOLDER_MODE = 0o100644 << 16, 0o40755 << 16 | 0x10
_SEE_ZIP64, _SEE_ZIP64_COUNT = 0xFFFFFFFF, 0xFFFF
_LARGEST_PLAIN = 2**31 - 1  # Some readers take the old fields to be signed.


@dataclass
class _Member:
    path: bytes
    at: datetime
    offset: int
    method: int = _STORED
    flags: int = _UTF8_NAMES
    crc: int = 0
    size: int = 0
    packed_size: int = 0

    def fields(self, packed_size: int, size: int, extra: bytes) -> bytes:
        """Pack the fields that a member's local header and its directory entry have in common."""
        time = self.at.hour << 11 | self.at.minute << 5 | self.at.second // 2
        date = max(self.at.year - 1980, 0) << 9 | self.at.month << 5 | self.at.day
        lengths = packed_size, size, len(self.path), len(extra)
        return struct.pack("<5H3L2H", _VERSION, self.flags, self.method, time, date, self.crc, *lengths)

    def header(self, packed_size: int, size: int, extra: bytes = b"") -> bytes:
        return b"PK\3\4" + self.fields(packed_size, size, extra) + self.path + extra

    def directory_line(self) -> bytes:
        # ReplayWeb.page takes a member with no extra field here to have none in its own header either.
        is_wide = self.flags & _SIZES_FOLLOW or max(self.size, self.packed_size) > _LARGEST_PLAIN
        wide = [self.size, self.packed_size] if is_wide else []
        size, packed_size = (_SEE_ZIP64, _SEE_ZIP64) if is_wide else (self.size, self.packed_size)
        offset = _SEE_ZIP64 if self.offset > _LARGEST_PLAIN else self.offset
        extra = _zip64(*wide, *([self.offset] if offset == _SEE_ZIP64 else []))
        mode = _FOLDER_MODE if self.path.endswith(b"/") else _FILE_MODE
        start = struct.pack("<4sH", b"PK\1\2", _MADE_ON_UNIX | _VERSION)
        place = struct.pack("<3H2L", 0, 0, 0, mode, offset)
        return start + self.fields(packed_size, size, extra) + place + self.path + extra


class ZipWriter:
    """Each method gives the zip's next bytes, to be written or sent. The directory waits in `spool`."""

    def __init__(self, spool: IO[bytes]) -> None:
        self._spool = spool
        self._offset = 0
        self.count = 0

    def folder(self, name: str, at: datetime) -> bytes:
        member = _Member(f"{name}/".encode(), at, self._offset)
        self._list(member)
        return self._counted(member.header(0, 0))

    def deflated(self, name: str, data: bytes, at: datetime) -> bytes:
        """Add a compressed member, which must be in memory and under 4 GB."""
        packed = zlib_ng.compress(data, 6, -15)
        member = _Member(name.encode(), at, self._offset, _DEFLATED)
        member.crc, member.size, member.packed_size = zlib_ng.crc32(data), len(data), len(packed)
        self._list(member)
        return self._counted(member.header(len(packed), len(data)) + packed)

    async def stored(self, name: str, chunks: AsyncIterator[bytes], at: datetime) -> AsyncIterator[bytes]:
        """Add an uncompressed member of any size, which need not be known beforehand."""
        member = _Member(name.encode(), at, self._offset, flags=_UTF8_NAMES | _SIZES_FOLLOW)
        yield self._counted(member.header(_SEE_ZIP64, _SEE_ZIP64, _zip64(0, 0)))
        async for chunk in chunks:
            member.crc = zlib_ng.crc32(chunk, member.crc)
            member.size = member.packed_size = member.size + len(chunk)
            yield self._counted(chunk)
        self._list(member)
        yield self._counted(struct.pack("<4sL2Q", b"PK\7\x08", member.crc, member.size, member.size))

    def ending(self) -> Iterator[bytes]:
        start, size = self._offset, self._spool.tell()
        self._spool.seek(0)
        while chunk := self._spool.read(1 << 20):
            yield chunk
        if self.count >= _SEE_ZIP64_COUNT or max(start, size) > _LARGEST_PLAIN:
            totals = (self.count, self.count, size, start)
            yield struct.pack("<4sQ2H2L4Q", b"PK\6\6", 44, _VERSION, _VERSION, 0, 0, *totals)
            yield struct.pack("<4sLQL", b"PK\6\7", 0, start + size, 1)
        count = min(self.count, _SEE_ZIP64_COUNT)
        totals = (count, count, min(size, _SEE_ZIP64), min(start, _SEE_ZIP64))
        yield struct.pack("<4s4H2LH", b"PK\5\6", 0, 0, *totals, 0)

    def _list(self, member: _Member) -> None:
        self._spool.write(member.directory_line())
        self.count += 1

    def _counted(self, data: bytes) -> bytes:
        self._offset += len(data)
        return data


def _zip64(*numbers: int) -> bytes:
    return struct.pack(f"<2H{len(numbers)}Q", 1, 8 * len(numbers), *numbers) if numbers else b""
