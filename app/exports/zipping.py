"""What it takes to send a zip file as it is made."""

from collections.abc import AsyncGenerator, AsyncIterator, Iterable
from datetime import UTC, datetime
from zipfile import ZipFile, ZipInfo

Members = AsyncIterator[tuple[str, AsyncIterator[bytes]]]


def _member_info(path: str) -> ZipInfo:
    """Stored, not deflated: players seek within it, and media does not shrink."""
    info = ZipInfo(path, datetime.now(UTC).timetuple()[:6])
    info.external_attr = 0o100644 << 16
    return info


class _Pipe:
    """Holds what the zip has written until it is taken."""

    def __init__(self) -> None:
        self._held: list[bytes] = []

    def write(self, data: bytes, /) -> int:
        self._held.append(data)
        return len(data)

    def take(self) -> bytes:
        held, self._held = self._held, []
        return b"".join(held)

    def flush(self) -> None:
        pass

    def close(self) -> None:
        pass


async def zipped(
    members: Members, root: str = "", folders: Iterable[str] = ()
) -> AsyncGenerator[bytes, None]:
    """Everything lies under `root`, if there is one. The `folders` are there even if no member lies in them."""
    pipe, prefix = _Pipe(), f"{root}/" if root else ""
    with ZipFile(pipe, "w") as package:
        for folder in folders:
            package.mkdir(prefix + folder, 0o755)
        async for name, chunks in members:
            with package.open(_member_info(prefix + name), "w", force_zip64=True) as member:
                async for chunk in chunks:
                    member.write(chunk)
                    yield pipe.take()
    yield pipe.take()


async def whole(content: bytes) -> AsyncIterator[bytes]:
    """The chunks of a member that is at hand."""
    yield content
