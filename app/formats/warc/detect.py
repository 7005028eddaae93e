"""Detects a web archive's format from its bytes, since file names mislead."""

import re
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import BinaryIO

from app.formats.warc.arc import ArcFrame
from app.formats.warc.recompress import read_range
from app.formats.warc.wacz_members import ZIP_MAGIC, listed_members, salvaged_members
from app.infra.http.decoders import GZIP_MAGIC, UndecodablePayload, gunzip
from app.infra.http.stream import ByteStream

_LOOK = 4096
# Small steps, so that damage further on does not hide the start.
_READ = 64
_WARC_START = re.compile(rb"\s*WARC/[01]\.\d")


class ArchiveFormat(StrEnum):
    WARC = "WARC"
    ARC = "ARC"
    WACZ = "WACZ"


def sniff(path: Path) -> ArchiveFormat | None:
    """Return a file's format, or None if it is no archive. A damaged archive still counts as one."""
    size = path.stat().st_size
    with path.open("rb") as file:
        if file.read(len(ZIP_MAGIC)) != ZIP_MAGIC:
            return sniff_range(file, 0, size)
        members = listed_members(file, 0, size) or salvaged_members(file, 0, size)
        return ArchiveFormat.WACZ if any(holds_records(member.name) for member in members) else None


def sniff_range(file: BinaryIO, offset: int, end: int) -> ArchiveFormat | None:
    """Whether these bytes begin as a WARC or an ARC does, under up to two layers of gzip."""
    stream = ByteStream(read_range(file, offset, end, _READ))
    start = b""
    with suppress(UndecodablePayload):
        for _ in range(2):
            if stream.peek(len(GZIP_MAGIC)) == GZIP_MAGIC:
                stream = ByteStream(gunzip(stream))
        while len(start) < _LOOK and (chunk := stream.read_some(_LOOK)):
            start += chunk
    if _WARC_START.match(start):
        return ArchiveFormat.WARC
    start = start[:_LOOK].lstrip()
    return ArchiveFormat.ARC if start.startswith(b"filedesc://") or ArcFrame.SIGNATURE.match(start) else None


def holds_records(member_name: str) -> bool:
    """Whether a member of a zip is where a WACZ keeps its WARCs, or a multi-WACZ its parts."""
    is_file = member_name.rpartition("/")[2][:1] not in ("", ".")  # Nor a desktop's hidden file.
    return is_file and (member_name.startswith("archive/") or member_name.lower().endswith(".wacz"))
