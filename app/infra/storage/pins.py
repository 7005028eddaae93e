"""A pin is an empty file that says: these bytes are in the store, and the row that needs them is yet to come.

A pin keeps its file from being freed. It also shows which files a failed job may have left, so nothing ever
has to take a file for an orphan only because the database does not know it. These functions block.
"""

import fcntl
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from app.infra.settings import settings

_OPEN, _SPENT = ".open", ".spent"


def gate(sha256: str) -> BinaryIO:
    """Return the lock file. Pinning takes a shared lock on it, and freeing a blob an exclusive one."""
    _folder(sha256).mkdir(parents=True, exist_ok=True)
    return (_folder(sha256) / "lock").open("a+b")


def pin(sha256: str) -> None:
    """Pin a hash. Call this before looking whether the store has the bytes."""
    with gate(sha256) as lock:
        fcntl.flock(lock, fcntl.LOCK_SH)
        (_folder(sha256) / f"{sha256}.{os.urandom(6).hex()}{_OPEN}").touch()


def spend(sha256: str) -> None:
    """End one pin. Its file stays for the sweep, since the row may still be rolled back."""
    for path in _folder(sha256).glob(f"{sha256}.*{_OPEN}"):
        with suppress(FileNotFoundError):  # Another writer of the same bytes took this one.
            path.rename(path.with_suffix(_SPENT))
            return


def is_pinned(sha256: str) -> bool:
    return any(map(_holds, _folder(sha256).glob(f"{sha256}.*{_OPEN}")))


def prefixes() -> list[str]:
    return [folder.name for folder in _folder("").glob("??")]


def ended(prefix: str) -> list[Path]:
    """List the pins that were spent or have lapsed, for hashes with these first two digits."""
    return [path for path in _folder(prefix).glob("*.*") if not _holds(path)]


def _holds(path: Path) -> bool:
    try:
        return path.suffix == _OPEN and time.time() - path.stat().st_mtime < settings().orphan_grace_seconds
    except FileNotFoundError:
        return False


def _folder(sha256: str) -> Path:
    return settings().home / "claims" / sha256[:2]
