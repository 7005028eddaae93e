"""A download on disk, with a note of how much of it is synced. These functions block.

A part only ever grows, and only the attempt that began it writes to it. A later attempt copies the synced bytes
of an unfinished one, so a worker that wakes from a freeze harms nothing.
"""

import os
import threading
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import msgspec

from app.infra.storage.files import CHUNK_BYTES, replacing


class PartState(msgspec.Struct):
    synced: int = 0
    validator: str | None = None  # For If-Range.
    encoding: str = ""
    media_type: str | None = None
    url: str | None = None
    finished_at: datetime | None = None


class Part:
    def __init__(self, path: Path, note: PartState) -> None:
        self.path, self.note, self.size = path, note, note.synced
        self._syncing = threading.Lock()

    @classmethod
    def begin(cls, folder: Path, key: str) -> "Part":
        path = folder / f"{key}-{os.urandom(6).hex()}"
        path.touch(exist_ok=False)
        return cls(path, PartState())

    @classmethod
    def take_over(cls, folder: Path, key: str) -> "Part":
        """Return the furthest download that an earlier attempt left, or else an empty part."""
        left = _left_before(folder, key)
        best = max(left, key=lambda part: (part.note.finished_at is not None, part.size), default=None)
        if best and best.note.finished_at:
            return best
        part = cls.begin(folder, key)
        if best:
            with suppress(FileNotFoundError), best.path.open("rb") as old, part.path.open("ab") as new:
                while chunk := old.read(min(CHUNK_BYTES, best.size - part.size)):
                    part.size += new.write(chunk)
            part.note = best.note
            part.sync()
        for earlier in left:
            earlier.discard()
        return part

    def sync(self) -> None:
        with self._syncing, self.path.open("rb") as content:
            # Copy the note before reading the size, so that a finished note has the full size.
            note = msgspec.structs.replace(self.note)
            note.synced = self.size
            os.fsync(content.fileno())
            with replacing(self.path.with_suffix(".json")) as written:
                written.write(msgspec.json.encode(note))
            self.note.synced = note.synced

    def discard(self) -> None:
        with self._syncing:
            self.path.with_suffix(".json").unlink(missing_ok=True)
            self.path.unlink(missing_ok=True)


def _left_before(folder: Path, key: str) -> list[Part]:
    parts = []
    for noted in folder.parent.glob(f"*/{key}-*.json"):
        with suppress(FileNotFoundError, msgspec.DecodeError):
            part = Part(noted.with_suffix(""), msgspec.json.decode(noted.read_bytes(), type=PartState))
            if int(noted.parent.name) < int(folder.name) and part.path.stat().st_size >= part.size:
                parts.append(part)
    return parts
