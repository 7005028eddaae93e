"""Locates the members of a WACZ, so that they can be read in place."""

import io
import struct
import zipfile
from collections.abc import Iterator
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from app.infra.http.stream import STEP

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

ZIP_MAGIC = b"PK\x03\x04"
_DESCRIPTOR = b"PK\x07\x08"
_LOCAL_HEADER = struct.Struct("<4s2xHH4xII4xHH")
_ENCRYPTED, _SIZE_FOLLOWS = 1, 8
_SIZE_IS_IN_ZIP64 = 0xFFFFFFFF


class Member(NamedTuple):
    name: str
    start: int
    end: int
    method: int | None  # As zipfile numbers them; None if it is encrypted or its header is damaged.
    crc: int | None


class Window(io.RawIOBase):
    """A read-only file over a byte range of another file."""

    def __init__(self, file: BinaryIO, start: int, end: int) -> None:
        self._file, self._start, self._size, self._at = file, start, end - start, 0

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = max(0, offset + (0, self._at, self._size)[whence])
        return self._at

    def readinto(self, buffer: "WriteableBuffer") -> int:
        view = memoryview(buffer)
        self._file.seek(self._start + self._at)
        data = self._file.read(max(0, min(len(view), self._size - self._at)))
        view[: len(data)] = data
        self._at += len(data)
        return len(data)


def listed_members(file: BinaryIO, start: int, end: int) -> list[Member] | None:
    """List members from the zip's directory, in stored order. Returns None if that cannot be read."""
    try:
        with zipfile.ZipFile(Window(file, start, end)) as package:
            listed = sorted(package.infolist(), key=lambda info: info.header_offset)
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return None
    members, taken = [], start
    for info in listed:
        at = start + info.header_offset
        # Members that overlap would multiply a small file's records without limit.
        if taken <= at < end and (local := _local(file, at, end)):
            taken = min(local.start + info.compress_size, end)
            members.append(Member(info.filename, local.start, taken, local.method, info.CRC))
        else:
            members.append(Member(info.filename, at, at + 1, None, None))
    return members


def salvaged_members(file: BinaryIO, start: int, end: int) -> Iterator[Member]:
    """List members from their local headers, for a zip that has lost its directory."""
    while member := _local(file, start, end):
        if member.crc is None:
            member = member._replace(end=_find(file, _DESCRIPTOR, member.start, end))
        yield member
        start = _find(file, ZIP_MAGIC, member.end, end)


def _local(file: BinaryIO, at: int, end: int) -> Member | None:
    file.seek(at)
    header = file.read(_LOCAL_HEADER.size)
    if at + _LOCAL_HEADER.size > end or not header.startswith(ZIP_MAGIC):
        return None
    _, flags, method, crc, size, name_size, extra_size = _LOCAL_HEADER.unpack(header)
    name, extra = file.read(name_size).decode(errors="replace"), file.read(extra_size)
    if size == _SIZE_IS_IN_ZIP64 and extra.startswith(b"\x01\x00"):
        size = int.from_bytes(extra[12:20], "little")
    start = min(file.tell(), end)
    return Member(
        name,
        start,
        min(start + size, end),
        None if flags & _ENCRYPTED else method,
        None if flags & _SIZE_FOLLOWS else crc,
    )


def _find(file: BinaryIO, marker: bytes, start: int, end: int) -> int:
    for at in range(start, end, STEP):
        file.seek(at)
        if (found := file.read(STEP + len(marker)).find(marker)) >= 0:
            return min(at + found, end)
    return end
