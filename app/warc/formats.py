"""Which kind of web archive a file is. Names mislead, so only its bytes count."""

import re
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from enum import StrEnum
from functools import partial
from pathlib import Path

from app.warc.decoders import GZIP_MAGIC, gunzip
from app.warc.errors import UndecodablePayload
from app.warc.stream import ByteStream

_ZIP_MAGIC = b"PK\x03\x04"
_LOOK = 4096
# Small steps, so that damage further on does not hide the start.
_READ = 64
_WARC_START = re.compile(rb"\s*WARC/[01]\.\d")
_ARC_START = re.compile(rb"\s*(filedesc://|[a-zA-Z][\w+.-]*:[^\n]* [\d.]{7,15} \d{14} [^\n]* \d+\r?\n)")
_WACZ_NAMES = (b"archive/", b"datapackage.json", b"indexes/index.", b"pages/pages.jsonl")


class ArchiveFormat(StrEnum):
    WARC = "WARC"
    ARC = "ARC"
    WACZ = "WACZ"


def sniff(path: Path) -> ArchiveFormat | None:
    """None for a file that is no archive. One that begins as an archive and is damaged is still one."""
    with path.open("rb") as file:
        start = file.read(_LOOK)
        if start.startswith(_ZIP_MAGIC):
            return ArchiveFormat.WACZ if _is_wacz(path, start) else None
        file.seek(0)
        return sniff_records(iter(partial(file.read, _READ), b""))


def sniff_records(chunks: Iterable[bytes]) -> ArchiveFormat | None:
    """Whether these bytes begin as a WARC or an ARC does, under up to two layers of gzip."""
    stream = ByteStream(chunks)
    start = b""
    with suppress(UndecodablePayload):
        for _ in range(2):
            if stream.peek(len(GZIP_MAGIC)) == GZIP_MAGIC:
                stream = ByteStream(gunzip(stream))
        while len(start) < _LOOK and (chunk := stream.read_some(_LOOK)):
            start += chunk
    if _WARC_START.match(start):
        return ArchiveFormat.WARC
    return ArchiveFormat.ARC if _ARC_START.match(start[:_LOOK]) else None


def holds_records(member_name: str) -> bool:
    """Whether a member of a zip is where a WACZ keeps its WARCs, or a multi-WACZ its parts."""
    is_file = not member_name.endswith("/")
    return is_file and (member_name.startswith("archive/") or member_name.lower().endswith(".wacz"))


def _is_wacz(path: Path, start: bytes) -> bool:
    try:
        with zipfile.ZipFile(path) as package:
            return any(map(holds_records, package.namelist()))
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        # A cut zip has lost its directory; its first member's name still tells.
        return start[30:].startswith(_WACZ_NAMES)
