"""Whether the disk that holds the archive has room for more."""

import errno
import shutil
from pathlib import Path

import asyncpg

from app.infra.settings import settings

NO_ROOM = (errno.ENOSPC, errno.EDQUOT)


def is_disk_full(error: BaseException) -> bool:
    """Whether an error means a full disk. That is not the item's fault, so it pauses the job instead."""
    if isinstance(error, OSError):
        return error.errno in NO_ROOM
    return isinstance(error, asyncpg.DiskFullError)


def shortage(folder: Path) -> str | None:
    """Return a message for the operator if this folder's volume is nearly full."""
    free = shutil.disk_usage(folder).free
    if free >= settings().min_free_bytes:
        return None
    return (
        f"The disk that holds the archive is nearly full ({free // 10**6:,} MB left, and PERDURE_MIN_FREE_BYTES "
        f"keeps {settings().min_free_bytes // 10**6:,} MB); make room, then resume the job."
    )


def free_bytes() -> int:
    """Return how many more bytes may be stored."""
    return max(shutil.disk_usage(settings().home).free - settings().min_free_bytes, 0)
