"""Brings the catalogue in line with the root. Only new, changed and damaged objects are read."""

import hashlib
import os
import sqlite3
import threading
import time
from collections.abc import Callable
from pathlib import Path

from app.infra.errors import PerdureError
from app.preservation.rescue.catalogue import Catalogue
from app.preservation.rescue.files import File, files_of
from app.preservation.rescue.objects import best_inventory, object_folders, readable_root, stamp_of
from app.preservation.rescue.search import words_of

_INSERT = f"INSERT OR REPLACE INTO files VALUES (?, ?, ?{', ?' * len(File._fields)})"


def scan(catalogue: Catalogue) -> int:
    """Updates the catalogue and returns the number of objects read.

    Each is searchable as soon as it is read.
    """
    root, read = readable_root(catalogue.root), 0
    with catalogue.connected() as db:
        db.execute("CREATE TEMP TABLE seen (folder BLOB PRIMARY KEY)")

        def seen(folder: Path) -> bytes:
            name = os.fsencode(folder.relative_to(root))
            db.execute("INSERT OR IGNORE INTO seen VALUES (?)", [name])
            return name

        def unreadable(error: OSError) -> None:
            with db:
                row = [seen(Path(error.filename)), _cannot_read(error)]
                db.execute("INSERT OR REPLACE INTO objects VALUES (?, NULL, NULL, ?)", row)

        for folder in object_folders(root, unreadable):
            with db:
                name = seen(folder)
            stamp = stamp_of(folder)
            sound = "SELECT 1 FROM objects WHERE folder = ? AND stamp = ? AND fault IS NULL"
            if not db.execute(sound, [name, stamp]).fetchone():
                with db:
                    _record(db, folder, name, stamp)
                read += 1
        readable_root(root)  # A volume that went away meanwhile must not empty the catalogue.
        with db:
            db.execute("DELETE FROM objects WHERE folder NOT IN (SELECT folder FROM seen)")
    return read


def _record(db: sqlite3.Connection, folder: Path, name: bytes, stamp: str) -> None:
    faults: list[str] = []
    inventory = None
    db.execute("DELETE FROM objects WHERE folder = ?", [name])
    db.execute("INSERT INTO objects VALUES (?, NULL, ?, NULL)", [name, stamp])
    try:
        if inventory := best_inventory(folder, faults):
            files = files_of(folder, inventory, faults)
            db.executemany(_INSERT, ((_key(name, file), name, words_of(file), *file) for file in files))
    except OSError as error:
        faults.append(_cannot_read(error))
    row = [inventory.id if inventory else None, _summary(faults), name]
    db.execute("UPDATE objects SET object_id = ?, fault = ? WHERE folder = ?", row)


def _key(folder: bytes, file: File) -> str:
    """Returns a file's key. It is the same at every scan, so that links on an open page keep working."""
    return hashlib.sha256(b"\0".join([folder, file.version.encode(), file.path.encode()])).hexdigest()[:32]


def _cannot_read(error: OSError) -> str:
    return f"It cannot be read ({error.strerror}); check its permissions and its disk."


def _summary(faults: list[str]) -> str | None:
    if not (distinct := list(dict.fromkeys(faults))):
        return None
    rest = f" And {len(distinct) - 3:,} more." if len(distinct) > 3 else ""
    return " ".join(distinct[:3]).encode(errors="replace").decode()[:2000] + rest


class Watcher(threading.Thread):
    """Scans again and again, for as long as the process lives."""

    def __init__(self, catalogue: Catalogue, seconds: float, report: Callable[[str], None]) -> None:
        super().__init__(daemon=True)
        self._catalogue, self._seconds, self._report = catalogue, seconds, report
        self.notice: str | None = "The copy is still being read, so more files may appear."

    def run(self) -> None:
        while True:
            try:
                scan(self._catalogue)
                self.notice = None
            except (PerdureError, OSError) as error:
                if self.notice != str(error):
                    self._report(str(error))
                self.notice = str(error)
            time.sleep(self._seconds)
