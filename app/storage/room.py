"""Whether the disk that holds the archive has room for more."""

import shutil
from pathlib import Path

from app.settings import settings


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
