"""A file on its way into the store. These methods block: use a thread."""

import hashlib
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Self

from app.infra.settings import settings
from app.infra.storage.files import make_folder
from app.infra.storage.store import Stored, keep_hashed

_ABANDONED_SECONDS = 86_400


class Incoming:
    """An upload in progress. Its file is deleted when the block ends, unless it has been kept."""

    def __init__(self) -> None:
        folder = settings().home / "incoming"
        make_folder(folder)
        _drop_abandoned(folder)
        self.path = folder / os.urandom(12).hex()
        self.size = 0
        self._file = self.path.open("xb", buffering=0)
        self._digest = hashlib.sha256()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()
        self.path.unlink(missing_ok=True)

    def write(self, chunk: bytes) -> None:
        left = memoryview(chunk)
        while left:
            left = left[self._file.write(left) :]
        self._digest.update(chunk)
        self.size += len(chunk)

    def keep(self) -> Stored:
        os.fsync(self._file.fileno())
        return keep_hashed(self.path, Stored(self._digest.hexdigest(), self.size))


def _drop_abandoned(folder: Path) -> None:
    """Delete the uploads that killed processes left behind."""
    for file in folder.iterdir():
        with suppress(FileNotFoundError):
            if file.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
                file.unlink()
