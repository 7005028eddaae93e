"""Writes a zip of any number of small members. `zipfile` would keep an object in memory for each."""

import shutil
import struct
from datetime import datetime
from typing import IO

from zlib_ng import zlib_ng

_VERSION = 45  # The first with zip64.
_MADE_ON_UNIX = 3 << 8
_UTF8_NAMES = 1 << 11
_DEFLATED = 8
_FILE_MODE = 0o100644 << 16
_SEE_ZIP64, _SEE_ZIP64_COUNT = 0xFFFFFFFF, 0xFFFF


class ZipWriter:
    """The directory waits in `spool` until `finish`. A member must be under 4 GB. Its methods block."""

    def __init__(self, file: IO[bytes], spool: IO[bytes]) -> None:
        self._file = file
        self._spool = spool
        self.count = 0

    def add(self, name: str, data: bytes, at: datetime) -> None:
        path, offset, packed = name.encode(), self._file.tell(), zlib_ng.compress(data, 6, -15)
        time = at.hour << 11 | at.minute << 5 | at.second // 2
        date = max(at.year - 1980, 0) << 9 | at.month << 5 | at.day
        shared = struct.pack("<5H", _VERSION, _UTF8_NAMES, _DEFLATED, time, date)
        shared += struct.pack("<3LH", zlib_ng.crc32(data), len(packed), len(data), len(path))
        self._file.write(b"PK\3\4" + shared + b"\0\0" + path + packed)
        extra = struct.pack("<2HQ", 1, 8, offset) if offset >= _SEE_ZIP64 else b""
        place = struct.pack("<4H2L", len(extra), 0, 0, 0, _FILE_MODE, min(offset, _SEE_ZIP64))
        self._spool.write(
            b"PK\1\2" + struct.pack("<H", _MADE_ON_UNIX | _VERSION) + shared + place + path + extra
        )
        self.count += 1

    def finish(self) -> None:
        start, size = self._file.tell(), self._spool.tell()
        self._spool.seek(0)
        shutil.copyfileobj(self._spool, self._file)
        if self.count >= _SEE_ZIP64_COUNT or start + size >= _SEE_ZIP64:
            totals = (self.count, self.count, size, start)
            self._file.write(b"PK\6\6" + struct.pack("<Q2H2L4Q", 44, _VERSION, _VERSION, 0, 0, *totals))
            self._file.write(b"PK\6\7" + struct.pack("<LQL", 0, start + size, 1))
        count = min(self.count, _SEE_ZIP64_COUNT)
        totals = (count, count, min(size, _SEE_ZIP64), min(start, _SEE_ZIP64))
        self._file.write(b"PK\5\6" + struct.pack("<4H2LH", 0, 0, *totals, 0))
