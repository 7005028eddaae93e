"""Sends a zip file as it is made."""

from collections.abc import AsyncGenerator, AsyncIterator, Iterable
from datetime import UTC, datetime
from io import BytesIO

from app.formats.zips import ZipWriter

Members = AsyncIterator[tuple[str, AsyncIterator[bytes]]]


async def zipped(
    members: Members, root: str = "", folders: Iterable[str] = ()
) -> AsyncGenerator[bytes, None]:
    """Streams a zip of the members, under the folder `root` if given.

    `folders` are included even if empty.
    """
    package, prefix, now = ZipWriter(BytesIO()), f"{root}/" if root else "", datetime.now(UTC)
    for folder in folders:
        yield package.folder(prefix + folder, now)
    async for name, chunks in members:
        # Stored, not deflated: players seek within it, and media does not shrink.
        async for chunk in package.stored(prefix + name, chunks, now):
            yield chunk
    for chunk in package.ending():
        yield chunk


async def whole(content: bytes) -> AsyncIterator[bytes]:
    """Yields bytes that are already in memory as a single chunk."""
    yield content
