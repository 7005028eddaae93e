"""Creates and opens the SQLite catalogue of a root. It can always be rebuilt from the root."""

import hashlib
import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_cache_path

from app.infra.errors import Conflict, Invalid, PerdureError, Unavailable

_OURS = int.from_bytes(b"Prd1")
_SCHEMA = f"""
BEGIN IMMEDIATE;
PRAGMA application_id = {_OURS};
CREATE TABLE IF NOT EXISTS root (path BLOB PRIMARY KEY);
CREATE TABLE IF NOT EXISTS objects (folder BLOB PRIMARY KEY, object_id TEXT, stamp TEXT, fault TEXT);
CREATE INDEX IF NOT EXISTS damaged ON objects (folder) WHERE fault IS NOT NULL;
CREATE TABLE IF NOT EXISTS files (
    key TEXT PRIMARY KEY, folder BLOB REFERENCES objects ON DELETE CASCADE, words TEXT,
    object_id TEXT, version TEXT, last_version TEXT, created TEXT, state INTEGER,
    title TEXT, file_id TEXT, reference TEXT, url TEXT, path TEXT, file_name TEXT,
    size INTEGER, digest TEXT, content_path TEXT
);
CREATE INDEX IF NOT EXISTS by_folder ON files (folder);
CREATE INDEX IF NOT EXISTS held ON files (file_id) WHERE size IS NOT NULL;
CREATE INDEX IF NOT EXISTS as_listed ON files (state, title COLLATE NOCASE, object_id, path);
COMMIT;
"""


@dataclass(frozen=True)
class Catalogue:
    root: Path
    file: Path

    @contextmanager
    def connected(self) -> Iterator[sqlite3.Connection]:
        """Opens a connection, for use by one thread."""
        try:
            with closing(sqlite3.connect(self.file, timeout=30)) as db:
                db.executescript("PRAGMA foreign_keys = ON; PRAGMA synchronous = NORMAL")
                yield db
        except sqlite3.Error as error:
            raise Unavailable(
                f"The catalogue {self.file} cannot be used ({error}); "
                "remove it, or name another file with --catalogue."
            ) from None


@contextmanager
def catalogue_of(root: Path, file: Path | None = None) -> Iterator[Catalogue]:
    """Opens the catalogue at `file`, or else in the user's cache, or failing that in a temporary folder."""
    with ExitStack() as stack:
        name = f"rescue-{hashlib.sha256(os.fsencode(root)).hexdigest()[:16]}.sqlite"
        try:
            catalogue = _prepared(root, file or user_cache_path("perdure") / name)
        except PerdureError:
            if file:
                raise
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="perdure-rescue-"))
            catalogue = _prepared(root, Path(folder) / name)
        yield catalogue


def _prepared(root: Path, file: Path) -> Catalogue:
    catalogue = Catalogue(root, Path(os.path.realpath(file)))
    if catalogue.file.is_relative_to(root):
        raise Invalid(f"{file} is inside the root, which is never written to; name a file outside it.")
    try:
        catalogue.file.parent.mkdir(parents=True, exist_ok=True)
        # It names private entries.
        os.close(os.open(catalogue.file, os.O_RDWR | os.O_CREAT, 0o600))
    except OSError as error:
        raise Unavailable(
            f"The catalogue {file} cannot be written ({error.strerror}); name another file with --catalogue."
        ) from None
    with catalogue.connected() as db:
        is_ours = db.execute("PRAGMA application_id").fetchone()[0] == _OURS
        if not is_ours and db.execute("SELECT 1 FROM sqlite_master").fetchone():
            raise Conflict(f"{file} is some other database; name a new file with --catalogue.")
        db.execute("PRAGMA journal_mode = WAL")
        db.executescript(_SCHEMA)
        with db:
            if db.execute("DELETE FROM root WHERE path != ?", [os.fsencode(root)]).rowcount:
                db.execute("DELETE FROM objects")
            db.execute("INSERT OR IGNORE INTO root VALUES (?)", [os.fsencode(root)])
    return catalogue
