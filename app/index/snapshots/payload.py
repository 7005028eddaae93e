"""Reads a capture's payload from its file, with one seek."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from contextlib import ExitStack
from dataclasses import dataclass

from app.formats.warc.file_names import disposition_header, file_name
from app.formats.warc.mime_sniff import is_vague, suffix_of
from app.formats.warc.reader import open_record
from app.formats.warc.record import Record
from app.index.snapshots.models import Capture
from app.infra.errors import NotFound, Unavailable
from app.infra.http.message import Headers
from app.infra.storage.damage import damage_among, damage_header
from app.infra.storage.models import Damage
from app.infra.storage.store import blob_path


@dataclass
class Payload:
    headers: Headers
    content_type: str | None
    chunks: AsyncIterator[bytes]  # Free of transfer and content encoding.
    fields: Headers  # Of its WARC record.
    sniffed_type: str | None  # What it is, where the declared type says otherwise or nothing.
    is_whole: bool
    damage: Damage | None  # Of a file that it is read from, though perhaps not in this record.

    def named(self, url: str, *, attachment: bool | None = None) -> dict[str, str]:
        """Returns the Content-Disposition header.

        By default the payload is an attachment if it was sent as one.
        """
        sent = self.headers.get("Content-Disposition", "")
        if attachment is None:
            attachment = sent.lower().startswith("attachment")
        name = file_name(sent, url)
        if name and "." not in name:
            name += suffix_of(self.sniffed_type or self.content_type)
        return {"Content-Disposition": disposition_header(name, attachment=attachment)}

    @property
    def warning(self) -> dict[str, str]:
        """The headers that warn a client that the payload is incomplete or damaged."""
        return ({} if self.is_whole else {"X-Archive-Incomplete": "true"}) | damage_header(self.damage)


async def open_payload(capture: Capture) -> Payload:
    if capture.is_revisit and capture.original_file is None:
        raise NotFound(
            f"The capture of {capture.url} is a revisit or a 304 whose original is not in the archive; "
            "import the file that holds the original."
        )
    # A file that was unpacked from a blob has that blob's name, and a suffix.
    damage = await damage_among(
        file.partition(".")[0] for file in (capture.file, capture.original_file) if file
    )
    stack = ExitStack()
    try:
        record, first, rest = await asyncio.to_thread(_open, capture, stack)
    except BaseException:
        stack.close()
        raise
    declared = (record.fields if record.type == "resource" else record.headers).get("Content-Type")
    sniffed = record.read_as if record.read_as != record.media_type else None
    content_type = declared or capture.media_type
    is_whole = not (capture.truncated or record.truncated)
    return Payload(
        record.headers, content_type, _stream(first, rest, stack), record.fields, sniffed, is_whole, damage
    )


def _open(capture: Capture, stack: ExitStack) -> tuple[Record, list[bytes], Iterator[bytes]]:
    """Opens the record and reads its first chunks, so that most damage is known before a reply begins."""
    file, offset = capture.original_file or capture.file, capture.original_offset
    try:
        record, chunks = stack.enter_context(
            open_record(blob_path(file), capture.offset if offset is None else offset)
        )
        if capture.is_revisit:
            with open_record(blob_path(capture.file), capture.offset) as (revisit, _):
                if revisit.status not in (None, 304):
                    is_alike = revisit.media_type == record.media_type or is_vague(revisit.media_type)
                    revisit.read_as = record.read_as if is_alike else revisit.media_type
                    record = revisit
    except FileNotFoundError:
        raise Unavailable(
            f"The file that holds {capture.url} is missing from the store; "
            + ("reindex the archive." if "." in file else "restore it.")
        ) from None
    return record, _take(chunks), chunks


_READ_BYTES = 1 << 20


def _take(chunks: Iterator[bytes]) -> list[bytes]:
    """Reads about a megabyte of chunks. An empty last chunk means the end."""
    taken, size = [], 0
    for chunk in chunks:
        taken.append(chunk)
        if (size := size + len(chunk)) >= _READ_BYTES:
            return taken
    return [*taken, b""]


async def _stream(taken: list[bytes], rest: Iterator[bytes], stack: ExitStack) -> AsyncIterator[bytes]:
    with stack:
        yield b"".join(taken)
        while taken[-1]:
            taken = await asyncio.to_thread(_take, rest)
            yield b"".join(taken)
