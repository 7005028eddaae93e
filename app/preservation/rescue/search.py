"""Searches the catalogue. A query is plain text, with no operators or wildcards."""

import os
import re
import sqlite3
import unicodedata
from typing import Any, NamedTuple

from app.infra.errors import Invalid, NotFound
from app.preservation.rescue.catalogue import Catalogue
from app.preservation.rescue.files import File, State

MAX_WORDS = 50
_COLUMNS = ", ".join(("key", "folder", *File._fields))
_HOLDER = (
    "SELECT folder, file_name, size, digest, content_path FROM files WHERE file_id = ? AND size IS NOT NULL"
)
_ACCENTS = re.compile("[\u0300-\u036f]")


class Hit(NamedTuple):
    key: str
    folder: str  # That of the object with its bytes, within the root.
    file: File


class Damage(NamedTuple):
    folder: str
    object_id: str | None
    fault: str


class Totals(NamedTuple):
    objects: int
    files: int
    damaged: int


def words_of(file: File) -> str:
    return _folded(" ".join((file.object_id, file.title, file.file_id, file.reference, file.url, file.path)))


def _folded(text: str) -> str:
    clean = text.encode(errors="replace").decode().replace("\0", "\ufffd")
    return _ACCENTS.sub("", unicodedata.normalize("NFKD", clean).casefold())


def search(catalogue: Catalogue, query: str, limit: int, offset: int = 0) -> tuple[list[Hit], int]:
    """Returns a page of the files that match every word, current ones first, and the total."""
    if len(words := _folded(query).split()) > MAX_WORDS:
        raise Invalid(f"A search has at most {MAX_WORDS} words; leave some out.", "search")
    matching = "FROM files WHERE " + (" AND ".join(["instr(words, ?)"] * len(words)) or "1")
    order = "ORDER BY state, title COLLATE NOCASE, object_id, path, rowid"
    with catalogue.connected() as db:
        total = db.execute(f"SELECT count(*) {matching}", words).fetchone()[0]
        if offset >= total:
            return [], total
        page = [*words, min(limit, total - offset), offset]
        rows = db.execute(f"SELECT {_COLUMNS} {matching} {order} LIMIT ? OFFSET ?", page)
        return [_hit(db, row) for row in rows], total


def find(catalogue: Catalogue, key: str) -> Hit:
    with catalogue.connected() as db:
        if row := db.execute(f"SELECT {_COLUMNS} FROM files WHERE key = ?", [key]).fetchone():
            return _hit(db, row)
    raise NotFound("The copy holds no such file; search for it again.")


def _hit(db: sqlite3.Connection, row: tuple[Any, ...]) -> Hit:
    folder, file = row[1], File(*row[2:])
    if not file.content_path and (held := db.execute(_HOLDER, [file.file_id]).fetchone()):
        folder, name, size, digest, path = held
        file = file._replace(file_name=name, size=size, digest=digest, content_path=path)
    return Hit(row[0], os.fsdecode(folder), file._replace(state=State(file.state)))


def damaged(catalogue: Catalogue, limit: int, offset: int = 0) -> list[Damage]:
    asked = "SELECT folder, object_id, fault FROM objects WHERE fault IS NOT NULL ORDER BY 1 LIMIT ? OFFSET ?"
    with catalogue.connected() as db:
        return [Damage(os.fsdecode(row[0]), *row[1:]) for row in db.execute(asked, [limit, offset])]


def totals(catalogue: Catalogue) -> Totals:
    tables = ("objects", "files", "objects WHERE fault IS NOT NULL")
    with catalogue.connected() as db:
        return Totals(*(db.execute(f"SELECT count(*) FROM {table}").fetchone()[0] for table in tables))
