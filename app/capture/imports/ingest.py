"""Copies archives into the store, from the local disk or from an upload."""

import asyncio
import hashlib
import re
from collections.abc import AsyncIterable, Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from app.capture.imports.discovery import FileGroup, why_no_archive
from app.core.jobs.items import Failure
from app.formats.warc.detect import ArchiveFormat, sniff
from app.infra.errors import Invalid, LimitReached, Unavailable
from app.infra.settings import settings
from app.infra.storage import pins
from app.infra.storage.disk_space import free_bytes, is_disk_full
from app.infra.storage.models import Blob
from app.infra.storage.store import Stored, blob_path
from app.infra.storage.upload import Incoming

_STEP = 4 << 20
_FORM = re.compile(rb"\s*--.+\r?\ncontent-", re.I)


@dataclass
class StoredGroup:
    """The files of one future entry, after they have been copied into the store."""

    title: str
    files: dict[str, tuple[Stored, ArchiveFormat]] = field(default_factory=dict)
    refused: list[Failure] = field(default_factory=list)


async def take_files(
    groups: Iterable[FileGroup], copied: Callable[[int], None] = lambda _: None
) -> list[StoredGroup]:
    """Copy the files into the store. `copied` is called with the size of each piece, for progress."""
    taken = []
    for found in groups:
        taken.append(group := StoredGroup(found.title, refused=list(found.refused)))
        for name, (file, kind) in found.files.items():
            try:
                group.files[name] = await _held_already(file, copied) or await _copy(file, copied), kind
            except OSError as error:
                group.refused.append(Failure(name, f"It cannot be read: {error.strerror or error}."))
    return taken


async def _held_already(file: Path, copied: Callable[[int], None]) -> Stored | None:
    """Return the file's blob if the store has it already, which spares copying a large file again."""
    size = file.stat().st_size
    if not await Blob.exists(size=size):
        return None
    with file.open("rb") as content:
        digest = (await asyncio.to_thread(hashlib.file_digest, content, "sha256")).hexdigest()
    await asyncio.to_thread(pins.pin, digest)
    if not blob_path(digest).exists():
        await asyncio.to_thread(pins.spend, digest)
        return None
    copied(size)
    return Stored(digest, size)


async def _copy(file: Path, copied: Callable[[int], None]) -> Stored:
    _require_room(file.name, file.stat().st_size)
    with file.open("rb") as content, _incoming(file.name) as incoming:
        while chunk := await asyncio.to_thread(content.read, _STEP):
            await asyncio.to_thread(incoming.write, chunk)
            copied(len(chunk))
        return await asyncio.to_thread(incoming.keep)


async def take_upload(name: str, chunks: AsyncIterable[bytes], declared_size: int | None) -> StoredGroup:
    _require_allowed(name, declared_size or 0)
    _require_room(name, declared_size or 0)
    with _incoming(name) as incoming:
        pending = bytearray()
        async for chunk in chunks:
            pending += chunk
            if len(pending) >= _STEP:
                _require_allowed(name, incoming.size + len(pending))
                _require_room(name, len(pending))
                await asyncio.to_thread(incoming.write, bytes(pending))
                pending.clear()
        _require_allowed(name, incoming.size + len(pending))
        await asyncio.to_thread(incoming.write, bytes(pending))
        if declared_size not in (None, incoming.size):
            raise Invalid(
                f"{name} broke off after {incoming.size:,} of {declared_size:,} bytes; send it again."
            )
        if (kind := await asyncio.to_thread(sniff, incoming.path)) is None:
            raise Invalid(f"{name}: {await asyncio.to_thread(_why_refused, incoming.path)}", "file")
        return StoredGroup(name, {name: (await asyncio.to_thread(incoming.keep), kind)})


def _why_refused(upload: Path) -> str:
    with upload.open("rb") as content:
        if _FORM.match(content.read(200)):
            return "It is a form, and no WARC, ARC or WACZ file; send the file itself as the request's body."
    return why_no_archive(upload)


def _require_allowed(name: str, size: int) -> None:
    if size > (most := settings().max_upload_bytes):
        raise LimitReached(
            f"{name} is larger than the {most:,} bytes of PERDURE_MAX_UPLOAD_BYTES; "
            "use `perdure import` on the server, or raise that setting."
        )


def _require_room(name: str, size: int) -> None:
    if size > free_bytes():
        raise _no_room(name)


@contextmanager
def _incoming(name: str) -> Iterator[Incoming]:
    """Open an incoming blob. A full disk becomes an error here, since there is no job yet to pause."""
    try:
        with Incoming() as incoming:
            yield incoming
    except OSError as error:
        if is_disk_full(error):
            raise _no_room(name) from None
        raise


def _no_room(name: str) -> Unavailable:
    return Unavailable(f"The disk that holds the archive has no room for {name}; make room, and try again.")
