"""Keeps a database from writing over a copy that knows more than it does, as after an older dump is loaded.

Before a version enters a copy, a random mark is committed to the database and then written into the storage
root. A database that has the copy's mark therefore has everything that the copy was told. One that lacks it
is older, or has gone another way since, however many changes it has made.
"""

import asyncio
import shlex
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from uuid import UUID, uuid4

import msgspec

from app.formats.ocfl.errors import DamagedObject
from app.formats.ocfl.inventory import Inventory, current_inventory
from app.formats.ocfl.root import StorageRoot
from app.formats.ocfl.staging import put_in_place
from app.infra.db.sql import fetch, fetch_value, statements
from app.infra.errors import Conflict
from app.infra.storage.files import write_synced
from app.preservation.replica.reader import is_named_as_ours

SQL = statements(__file__)
MARK_FILE = "perdure-mark.json"
_NEVER = datetime.fromtimestamp(0, UTC)


class Ahead(Conflict):
    def __init__(self, root: StorageRoot, detail: str = "") -> None:
        path = shlex.quote(str(root.path))
        super().__init__(
            f"{root.path} is ahead of this database: it holds changes that the database lacks{detail}, as "
            "after an older dump is loaded. Nothing is written to it. To catch up, stop Perdure, set "
            "PERDURE_HOME to a new folder (and PERDURE_DATABASE_URL, if you use it, to a new database), and "
            f"run `perdure restore {path}` and then `perdure replicate {path}`. To go on from this database "
            "instead, start a new copy with `perdure replicate NEW --move`."
        )


class Mark(msgspec.Struct):
    """The root's `MARK_FILE`. A home that is restored from the copy inherits all of it."""

    mark: UUID | None
    other_copies: list[UUID] = []  # The last mark of each, so that such a home may carry those on too.
    unmarked_until: datetime = _NEVER  # A copy with no mark is known if it was last written by then.


def read_mark(root: StorageRoot) -> Mark | None:
    """None for a copy that is new, was last written by release 0.1, or has lost the file."""
    try:
        mark = msgspec.json.decode((root.path / MARK_FILE).read_bytes(), type=Mark)
    except (OSError, msgspec.MsgspecError, ValueError):
        return None
    return mark if mark.mark and mark.unmarked_until.tzinfo else None


def write_mark(root: StorageRoot, mark: Mark) -> None:
    """Call this under the root's `mark_lock`, which has been held since the mark was made."""
    draft = root.path / f"{MARK_FILE}.part"
    write_synced(draft, msgspec.json.encode(mark) + b"\n")
    put_in_place(draft, root.path / MARK_FILE)


async def new_mark(root: StorageRoot) -> Mark:
    """Call this outside a transaction: the database must have the mark before the copy does."""
    mark = uuid4()
    ((others, until),) = await fetch(SQL["add"], mark, str(root.path), datetime.now(UTC))
    return Mark(mark, others, until or _NEVER)


async def is_known(root: StorageRoot) -> bool:
    """Whether this database has all that the copy was ever told."""
    # `perdure doctor` does not migrate, so it may meet the database of a release that had no marks.
    has_marks = await fetch_value("SELECT to_regclass('copy_mark')")
    if mark := await asyncio.to_thread(read_mark, root):
        return bool(has_marks and await fetch_value(SQL["is_known"], mark.mark))
    written = await asyncio.to_thread(_last_written, root)
    # Asked second, since a worker may be giving the copy its first mark and version meanwhile.
    until = await (
        fetch_value(SQL["known_until"], str(root.path)) if has_marks else fetch_value(SQL["last_run"])
    )
    return written <= (until or _NEVER)


async def require_known(root: StorageRoot) -> None:
    if not await is_known(root):
        raise Ahead(root)


def inheritance(root: StorageRoot) -> Mark:
    """What a home knows once it has been restored from the copy as it is now. This blocks."""
    return read_mark(root) or Mark(None, [], _last_written(root))


async def inherit(mark: Mark) -> None:
    await fetch(SQL["inherit"], [mark.mark or uuid4(), *mark.other_copies], mark.unmarked_until)


def inventories(root: StorageRoot) -> Iterator[Inventory]:
    """Of the archive's objects, leaving out the damaged, which are never written to."""
    for folder in filter(is_named_as_ours, root.object_folders()):
        with suppress(DamagedObject, OSError):
            yield current_inventory(folder)


def _last_written(root: StorageRoot) -> datetime:
    last = _NEVER
    for inventory in inventories(root):
        with suppress(ValueError, TypeError):
            last = max(last, datetime.fromisoformat(inventory.versions[inventory.head].created))
    return last
