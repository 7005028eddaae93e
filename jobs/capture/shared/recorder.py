"""Writes an attempt's WARC files, and tracks where the last whole record of each ends."""

import asyncio
import os
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple, Self
from urllib.parse import quote

from app.formats.warc.record import CORRECTED_BY_FIELD, DELETION_TYPE, IDENTIFIER_FIELD, RECORD_TYPE, Original
from app.formats.warc.writer import WarcWriter
from app.infra.network.reply import Reply
from app.infra.settings import VERSION, settings
from app.infra.storage.files import sync_path
from jobs.worker.context import JobContext

_WRITTEN_IN_PLACE = 512 * 1024  # A larger body is compressed in a thread, to keep the loop free.


class WarcOffset(NamedTuple):
    """Where the last whole record of a WARC ends, and whether the file is finished."""

    name: str
    size: int
    closed: bool


class Written(NamedTuple):
    """A response record, and where it lies."""

    original: Original
    path: Path
    offset: int


class _File:
    def __init__(self, path: Path, info: Mapping[str, str]) -> None:
        self.name = path.name
        self.stream = path.open("xb", buffering=1 << 18)
        self.writer = WarcWriter(self.stream, path.name, info)
        self.whole = 0
        self.is_listed = False  # Its name has been synced to its folder.
        self.is_torn = False  # A record has been begun and not finished.


class Recorder:
    def __init__(self, folder: Path, stem: str, info: Mapping[str, str]) -> None:
        self._folder = folder
        self._stem = stem
        self._info = {"software": f"Perdure {VERSION}", "format": "WARC File Format 1.1", **info}
        self._count = 0
        self._current: _File | None = None
        self._open: dict[str, _File] = {}
        self._lock = asyncio.Lock()

    @classmethod
    def for_attempt(cls, context: JobContext, info: Mapping[str, str] | None = None) -> Self:
        """Make a recorder whose file names hold the attempt's number, so that no two attempts share a file."""
        job = context.job
        return cls(
            context.folder, f"{job.name}-{job.id}-{job.attempt:03}", {"isPartOf": job.name, **(info or {})}
        )

    async def response(self, reply: Reply) -> Written:
        async with self._lock:
            file = self._begin()
            offset = file.whole or file.stream.tell()
            if reply.size > _WRITTEN_IN_PLACE:
                original = await asyncio.to_thread(file.writer.write_response, reply.exchange)
            else:
                original = file.writer.write_response(reply.exchange)
            self._end(file)
        return Written(original, self._folder / file.name, offset)

    async def revisit(self, reply: Reply, original: Original) -> None:
        async with self._lock:
            file = self._begin()
            file.writer.write_revisit(reply.exchange, original, not_modified=reply.status == 304)
            self._end(file)

    async def record(
        self, url: str, identifier: str, xml_bytes: bytes, corrected_by: str | None = None
    ) -> None:
        """Write a harvested record.

        `xml_bytes` is an XML document, in UTF-8 unless it declares its encoding.
        """
        await self._resource(url, identifier, RECORD_TYPE, xml_bytes, corrected_by)

    async def deletion(self, url: str, identifier: str) -> None:
        await self._resource(url, identifier, DELETION_TYPE, b"", None)

    async def _resource(
        self, url: str, identifier: str, media_type: str, body: bytes, corrected_by: str | None
    ) -> None:
        extra = {IDENTIFIER_FIELD: quote(identifier, safe=":/"), CORRECTED_BY_FIELD: corrected_by}
        await self.resource(url, datetime.now(UTC), media_type, body, extra)

    async def resource(
        self,
        url: str,
        at: datetime,
        media_type: str,
        body: bytes,
        extra: Mapping[str, str | None] | None = None,
    ) -> None:
        async with self._lock:
            file = self._begin()
            write = partial(file.writer.write_resource, url, at, media_type, body, extra=extra)
            if len(body) > _WRITTEN_IN_PLACE:
                await asyncio.to_thread(write)
            else:
                write()
            self._end(file)

    def flush(self) -> None:
        """Make the whole records readable from their files."""
        for file in self._open.values():
            file.stream.flush()

    def _begin(self) -> _File:
        if self._current is None or self._current.is_torn or self._current.whole >= settings().warc_bytes:
            self._count += 1
            self._current = _File(self._folder / f"{self._stem}-{self._count:05}.warc.gz", self._info)
            self._open[self._current.name] = self._current
        self._current.is_torn = True
        return self._current

    def _end(self, file: _File) -> None:
        file.whole, file.is_torn = file.stream.tell(), False

    def offsets(self, *, last: bool = False) -> list[WarcOffset]:
        """Return where each open file's last whole record ends.

        After a call with `last`, nothing more may be written.
        """
        return [
            WarcOffset(file.name, file.whole, not file.is_torn and (last or file is not self._current))
            for file in self._open.values()
            if file.whole
        ]

    async def sync(self, offsets: list[WarcOffset]) -> None:
        await asyncio.to_thread(self._sync, [self._open[offset.name] for offset in offsets])

    def _sync(self, files: list[_File]) -> None:
        for file in files:
            file.stream.flush()
            os.fsync(file.stream.fileno())
            if not file.is_listed:
                sync_path(self._folder)
                file.is_listed = True

    def forget(self, offsets: list[WarcOffset]) -> None:
        """Close the files that have been committed as finished."""
        for offset in offsets:
            if offset.closed:
                self._open.pop(offset.name).stream.close()

    def close(self) -> None:
        for file in self._open.values():
            with suppress(OSError):  # Bytes that a full disk refuses now were never committed.
                file.stream.close()
