"""Sends a zip file as it is made."""

from collections.abc import AsyncGenerator, AsyncIterator, Iterable
from datetime import UTC, datetime
from io import BytesIO

from app.formats.zips import ZipWriter

Members = AsyncIterator[tuple[str, AsyncIterator[bytes]]]


async def zipped(
    members: Members, root: str = "", folders: Iterable[str] = ()
) -> AsyncGenerator[bytes, None]:
    """Everything lies under `root`, if there is one. The `folders` are there even if no member lies in them."""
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
    """The chunks of a member that is at hand."""
    yield content
