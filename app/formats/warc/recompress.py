"""Unpacks records that were compressed together, so that each gets an offset of its own."""

from collections.abc import Iterable, Iterator
from typing import BinaryIO, NamedTuple

from zlib_ng import zlib_ng

from app.formats.warc.frame import Frame
from app.infra.http.decoders import GZIP_MAGIC, CutPayload, UndecodablePayload, inflate_member, inflate_raw
from app.infra.http.stream import STEP, ByteStream

RATIO_LIMIT = 200
SPARE_BYTES = 256 * 1024 * 1024
_CUT = "it is damaged: its compressed data breaks off"
_CORRUPT = "it is damaged: its compressed data is corrupt, so records just taken from it may be altered"


class Unpacked(NamedTuple):
    resume: int  # Where the packed file has more to read.
    problem: str | None = None


class _NoRoom(Exception):
    def __str__(self) -> str:
        return f"the file unpacks to more than {RATIO_LIMIT} times its size, so the rest is left unread"


def allowance(stored_size: int) -> int:
    """Return how many bytes in all may be unpacked from one file."""
    return stored_size * RATIO_LIMIT + SPARE_BYTES


def unpack_gzip(file: BinaryIO, start: int, end: int, out: BinaryIO, room: int) -> Unpacked:
    """Unpack the gzip members from `start` on, up to the first that is damaged."""
    stream = ByteStream(read_range(file, start, end))
    while stream.peek(len(GZIP_MAGIC)) == GZIP_MAGIC:
        member, written = start + stream.consumed, out.tell()
        try:
            _write(inflate_member(stream), out, room)
        except (UndecodablePayload, _NoRoom) as error:
            if member > start and Frame(file, member, end).has_signature():
                # Read in place, it may turn out to cost one record only.
                out.truncate(written)
                return Unpacked(member)
            return Unpacked(Frame(file, member, end).next_start() or end, _problem(error))
    return Unpacked(start + stream.consumed)


def unpack_deflated(
    file: BinaryIO, start: int, end: int, out: BinaryIO, room: int, crc: int | None
) -> Unpacked:
    try:
        found = _write(inflate_raw(ByteStream(read_range(file, start, end))), out, room)
    except (UndecodablePayload, _NoRoom) as error:
        return Unpacked(end, _problem(error))
    return Unpacked(end, None if crc in (None, found) else _CORRUPT)


def read_range(file: BinaryIO, start: int, end: int, step: int = STEP) -> Iterator[bytes]:
    for at in range(start, end, step):
        file.seek(at)
        yield file.read(min(step, end - at))


def _write(chunks: Iterable[bytes], out: BinaryIO, room: int) -> int:
    crc = 0
    for chunk in chunks:
        if out.tell() + len(chunk) > room:
            raise _NoRoom
        out.write(chunk)
        crc = zlib_ng.crc32(chunk, crc)
    return crc


def _problem(error: Exception) -> str:
    if isinstance(error, _NoRoom):
        return str(error)
    return _CUT if isinstance(error, CutPayload) else _CORRUPT
