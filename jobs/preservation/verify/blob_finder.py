"""Finds bytes anywhere in the copy: in any object, and in any version."""

import os
import sqlite3
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from pathlib import Path
from threading import Event, Lock

from app.formats.ocfl.errors import DamagedObject, NoRoot
from app.formats.ocfl.hierarchy import Hierarchy
from app.formats.ocfl.inventory import current_inventory
from app.formats.ocfl.validation import survey


class Holdings:
    """Reads every inventory once, at the first need, into a temporary database. Its methods block."""

    def __init__(self, root: Path | None, halt: Event) -> None:
        self._root, self._halt = root, halt
        self._lock = Lock()
        self._index: sqlite3.Connection | None = None

    def files_with(self, *digests: str) -> list[Path]:
        """Those that are said to have one of these digests. Whoever reads one checks that."""
        with self._lock:
            if self._index is None:
                index = sqlite3.connect("", check_same_thread=False)
                index.execute("CREATE TABLE held (digest, file, PRIMARY KEY (digest, file)) WITHOUT ROWID")
                with suppress(NoRoot):
                    index.executemany("INSERT OR IGNORE INTO held VALUES (?, ?)", self._listed())
                self._index = index
            rows = (self._index.execute("SELECT file FROM held WHERE digest = ?", [one]) for one in digests)
            return sorted({Path(os.fsdecode(file)) for found in rows for (file,) in found})

    def _listed(self) -> Iterator[tuple[str, bytes]]:
        for folder in Hierarchy(self._root).walk() if self._root else ():
            if self._halt.is_set():
                raise CancelledError
            if isinstance(folder, Path):
                yield from ((digest, os.fsencode(folder / path)) for digest, path in _digests_in(folder))

    def close(self) -> None:
        if self._index:
            with self._lock:
                self._index.close()


def _digests_in(folder: Path) -> Iterator[tuple[str, str]]:
    try:
        inventory = current_inventory(folder)
    except (DamagedObject, OSError):
        if not (older := survey(folder).inventory):
            return
        inventory = older
    for block in (inventory.manifest, inventory.fixity.get("sha256", {})):
        yield from ((digest.lower(), path) for digest, paths in block.items() for path in paths)
