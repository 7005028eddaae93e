"""Whether the disk that holds the archive has room for more."""

import errno
import shutil
from pathlib import Path

import asyncpg

from app.infra.settings import settings

NO_ROOM = (errno.ENOSPC, errno.EDQUOT)


def is_disk_full(error: BaseException) -> bool:
    """That is no fault of the item in hand, so it pauses a job and fails nothing."""
    if isinstance(error, OSError):
        return error.errno in NO_ROOM
    return isinstance(error, asyncpg.DiskFullError)


def shortage(folder: Path) -> str | None:
    """What to tell the operator, if the volume of this folder is nearly full."""
    free = shutil.disk_usage(folder).free
    if free >= settings().min_free_bytes:
        return None
    return (
        f"The disk that holds the archive is nearly full ({free // 10**6:,} MB left, and PERDURE_MIN_FREE_BYTES "
        f"keeps {settings().min_free_bytes // 10**6:,} MB); make room, then resume the job."
    )


def free_bytes() -> int:
    """How much may still be stored."""
    return max(shutil.disk_usage(settings().home).free - settings().min_free_bytes, 0)
