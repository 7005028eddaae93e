"""Reading files in pieces, and writing them so that they survive a power cut. All but `streamed` block."""

import asyncio
import os
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

CHUNK_BYTES = 1 << 20


def chunks_of(file: Path) -> Iterator[bytes]:
    with file.open("rb") as stream:
        while chunk := stream.read(CHUNK_BYTES):
            yield chunk


async def streamed(stream: BinaryIO) -> AsyncIterator[bytes]:
    """Yield the rest of an open file, reading it off the event loop."""
    while chunk := await asyncio.to_thread(stream.read, CHUNK_BYTES):
        yield chunk


def sync_path(path: Path) -> None:
    """Flush a file's bytes, or a folder's entries, to disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def make_folder(folder: Path) -> None:
    """Create a folder so that it survives a power cut, as the files synced into it will."""
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        sync_path(folder.parent)


@contextmanager
def replacing(target: Path) -> Iterator[BinaryIO]:
    """Open a temporary file that is renamed to `target` once it is complete and synced."""
    partial = target.with_name(f"{target.name}.{os.urandom(6).hex()}.part")
    try:
        with partial.open("xb") as writer:
            yield writer
            writer.flush()
            os.fsync(writer.fileno())
        partial.replace(target)
        sync_path(target.parent)
    finally:
        partial.unlink(missing_ok=True)


def write_synced(file: Path, content: bytes) -> None:
    with file.open("wb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())
