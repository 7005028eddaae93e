"""Builds the parts that WACZ and pywb exports share: a WARC, its index, a page list and the omissions."""

import asyncio
import json
from collections.abc import AsyncIterator, Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from tempfile import SpooledTemporaryFile, TemporaryDirectory
from typing import IO, Any
from urllib.parse import unquote_plus

from app.access.exports import records
from app.access.exports.records import Outgoing
from app.access.exports.selection import Selection
from app.core.entries.models import Artifact, ArtifactRole
from app.formats.wacz.cdxj import SortedLines
from app.formats.warc import copy
from app.formats.warc.reader import open_record
from app.formats.warc.record import Record
from app.index.documents.content import main_text, unpack
from app.index.documents.store import packed_contents
from app.index.snapshots.models import Capture, Snapshot
from app.infra.errors import PerdureError
from app.infra.http.body import leading
from app.infra.settings import settings
from app.infra.storage.files import make_folder
from app.infra.storage.store import blob_path

WARC_NAME = "data.warc.gz"

_CHUNK_BYTES = 1 << 20
_TEXTS_AT_ONCE = 32

# Gives the key and time with which a capture's index lines begin, from its URL and time.
Labeller = Callable[[str, datetime], Iterable[str]]
_Documents = Mapping[int, tuple[int | None, str | None]]  # Each snapshot's document and title.


class Contents:
    """The parts of one export. Read `warc` to its end first, since that collects the other parts."""

    def __init__(self, selection: Selection, folder: Path, files: ExitStack, label: Labeller) -> None:
        self._selection = selection
        self._label = label
        self._entry_ids = set(selection.entry_ids)
        self._index = SortedLines(folder)
        self._pages, self._omissions, self._spool = (
            files.enter_context(SpooledTemporaryFile(_CHUNK_BYTES, dir=str(folder)))  # noqa: SIM115
            for _ in range(3)
        )
        self._size = 0
        self._damaged: set[int] = set()
        self._last_end = ("", 0)

    async def warc(self) -> AsyncIterator[bytes]:
        yield b"".join(self._counted(records.warcinfo()))
        # Originals go first, so that no revisit names one that turned out to be damaged.
        for revisits in (False, True):
            for entry_id in self._selection.entry_ids:
                for artifact in await Artifact.filter(entry_id=entry_id).order_by("path"):
                    if not (revisits or artifact.indexed_at) and artifact.role is ArtifactRole.WEB_ARCHIVE:
                        self._omit(artifact.path, "Not all of it is indexed; export again when its job ends.")
                    if not revisits and artifact.role is ArtifactRole.PRIMARY_MEDIA:
                        self._omit(artifact.path, f"It is no web archive; export {entry_id} as a folder.")
                    async for batch in self._selection.batches(artifact, revisits=revisits):
                        members = self._members(batch, await _documents(batch), await self._originals(batch))
                        async for chunk in in_thread(members):
                            yield chunk
                await self._selection.require_entry(entry_id)

    def index(self) -> Iterable[bytes]:
        """Returns the index's lines, sorted. Reading them blocks, so use `in_thread`."""
        return self._index

    async def pages(self) -> AsyncIterator[bytes]:
        yield _line({"format": "json-pages-1.0", "id": "pages", "title": "All Pages", "hasText": True})
        self._pages.seek(0)
        while pages := [json.loads(line) for line in islice(self._pages, _TEXTS_AT_ONCE)]:
            packed = await packed_contents({page["document"] for page in pages} - {None})
            async for chunk in in_thread(_with_text(page, packed) for page in pages):
                yield chunk

    def omissions(self) -> AsyncIterator[bytes]:
        return _from_start(self._omissions)

    async def _originals(self, batch: list[Capture]) -> set[int]:
        """Returns the ids of the originals that the batch's revisits name and that are exported too.

        An original counts only if the index lists it under its plain URL, as it does for a GET.
        """
        ids = {capture.original_id for capture in batch if capture.original_id} - self._damaged
        rows = self._selection.captures().filter(id__in=ids, method__isnull=True)
        found = await rows.values_list("id", "entry_id") if ids else []
        return {capture_id for capture_id, entry_id in found if entry_id in self._entry_ids}

    def _members(self, batch: list[Capture], documents: _Documents, originals: set[int]) -> Iterator[bytes]:
        for capture in batch:
            try:
                outgoing, request = self._prepare(capture, capture.original_id in originals)
            except (PerdureError, FileNotFoundError) as error:
                lost = "Its file is missing from the store; restore it."
                self._damaged.add(capture.id)
                self._omit(capture.url, str(error) if isinstance(error, PerdureError) else lost)
                continue
            offset = self._size
            yield from self._counted(outgoing.member)
            if capture.is_revisit and capture.original_file is None:
                self._omit(capture.url, "It is a revisit with no original; import the file that holds that.")
            else:
                self._selection.exported += not capture.url.startswith("urn:")  # A rendering is no capture.
                url, fields = _index_entry(capture, outgoing, request, offset, self._size - offset)
                for label in self._label(url, capture.captured_at):
                    self._index.add(f"{label} ".encode() + fields)
                if capture.id in documents:
                    self._pages.write(_page_line(capture, *documents[capture.id]))
            if request:
                yield from self._counted(copy.copy(blob_path(capture.file), request))

    def _prepare(self, capture: Capture, has_original: bool) -> tuple[Outgoing, Record | None]:
        path = blob_path(capture.file)
        if not copy.is_warc(path, capture.offset):
            return records.as_response(capture, copy.head_of(path, capture.offset), None, self._spool), None
        record = copy.whole_record(path, capture.offset, capture.length)
        file, end = self._last_end
        request = copy.request_of(path, record, end if file == capture.file and end <= record.offset else 0)
        self._last_end = (capture.file, record.offset + record.length)
        if capture.original_file is None:
            return records.as_stored(capture, record), request
        revisit = records.as_revisit(capture, record, request) if has_original else None
        return revisit or records.as_response(capture, record, request, self._spool), request

    def _counted(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            self._size += len(chunk)
            yield chunk

    def _omit(self, what: str, reason: str) -> None:
        self._omissions.write(_line(self._selection.omit(what, reason)._asdict()))


@contextmanager
def contents_of(selection: Selection, label: Labeller) -> Iterator[Contents]:
    # In the home, since the system's temporary folder may be held in memory.
    work = settings().home / "work"
    make_folder(work)
    with TemporaryDirectory(prefix="export-", dir=work) as folder, ExitStack() as files:
        yield Contents(selection, Path(folder), files, label)


async def _documents(batch: list[Capture]) -> _Documents:
    snapshots = Snapshot.filter(id__in=[capture.id for capture in batch])
    rows = await snapshots.values_list("id", "document_id", "document__title")
    return {snapshot_id: (document_id, title) for snapshot_id, document_id, title in rows}


def _index_entry(
    capture: Capture, outgoing: Outgoing, request: Record | None, offset: int, size: int
) -> tuple[str, bytes]:
    """Returns the URL under which the record is indexed, and the JSON of its CDXJ line."""
    method = request.method if request and request.method != "GET" else None
    body = _form(capture, request) if request and method else None
    url = capture.url
    if method:  # How replay tools tell other requests from a GET of the same URL.
        url += f"{'&' if '?' in url else '?'}__wb_method={method}{f'&{body}' if body else ''}"
    fields = {
        "url": capture.url,
        "mime": "warc/revisit" if outgoing.is_revisit else capture.media_type or "unk",
        "status": capture.status_code,
        "digest": outgoing.digest and outgoing.digest.removeprefix("sha1:"),
        "length": size,
        "offset": offset,
        "filename": WARC_NAME,
        "method": method,
        "requestBody": body,
    }
    return url, _line({name: str(value) for name, value in fields.items() if value is not None})


def _form(capture: Capture, request: Record) -> str | None:
    with open_record(blob_path(capture.file), request.offset) as (_, chunks):
        head, _blank, body = leading(chunks, 16 * 1024).partition(b"\r\n\r\n")
    is_form = b"application/x-www-form-urlencoded" in head.lower()
    return unquote_plus(body.decode(errors="replace")) if is_form else None


def _page_line(capture: Capture, document_id: int | None, title: str | None) -> bytes:
    time = capture.captured_at.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
    page = {"id": str(capture.id), "url": capture.url, "ts": time, "title": title or capture.url}
    return _line(page | {"document": document_id})


def _with_text(page: dict[str, Any], packed: Mapping[int, bytes]) -> bytes:
    content = packed.get(page.pop("document"))
    return _line(page | {"text": main_text(unpack(content)) if content else ""})


def _line(fields: Mapping[str, object]) -> bytes:
    return json.dumps(fields).encode() + b"\n"


def _from_start(file: IO[bytes]) -> AsyncIterator[bytes]:
    file.seek(0)
    return in_thread(file)


async def in_thread(chunks: Iterable[bytes]) -> AsyncIterator[bytes]:
    """Reads a blocking iterable in a thread, and yields its bytes in large chunks."""
    rest = iter(chunks)
    while chunk := await asyncio.to_thread(_next_chunk, rest):
        yield chunk


def _next_chunk(chunks: Iterator[bytes]) -> bytes:
    taken = bytearray()
    for chunk in chunks:
        taken += chunk
        if len(taken) >= _CHUNK_BYTES:
            break
    return bytes(taken)
