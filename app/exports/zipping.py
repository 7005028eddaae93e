"""What it takes to send a zip file as it is made."""

from datetime import UTC, datetime
from zipfile import ZipInfo


def member_info(path: str) -> ZipInfo:
    """Stored, not deflated: players seek within it, and media does not shrink."""
    info = ZipInfo(path, datetime.now(UTC).timetuple()[:6])
    info.external_attr = 0o100644 << 16
    return info


class Pipe:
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
