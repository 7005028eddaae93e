"""Keeps a database from overwriting a copy that is ahead of it, as after an older dump is loaded.

Before a version enters a copy, a random token is committed to the database and then written into the storage
root. A database that has the copy's token therefore has everything in the copy. One that lacks the token is
older or has diverged. In storage (the file, its keys and the table) a token is called a mark.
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
TOKEN_FILE = "perdure-mark.json"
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


class TokenFile(msgspec.Struct):
    """The root's `TOKEN_FILE`. A home that is restored from the copy inherits all of it."""

    token: UUID | None = msgspec.field(name="mark")
    other_copies: list[UUID] = []  # The last token of each, so that such a home may carry those on too.
    unmarked_until: datetime = _NEVER  # A copy with no token is known if it was last written by then.


def read_token(root: StorageRoot) -> TokenFile | None:
    """Reads the token file. Returns None if the copy is new, is from release 0.1, or has lost the file."""
    try:
        file = msgspec.json.decode((root.path / TOKEN_FILE).read_bytes(), type=TokenFile)
    except (OSError, msgspec.MsgspecError, ValueError):
        return None
    return file if file.token and file.unmarked_until.tzinfo else None


def write_token(root: StorageRoot, file: TokenFile) -> None:
    """Writes the token file. Hold the root's `token_lock` from before `new_token` until this returns."""
    draft = root.path / f"{TOKEN_FILE}.part"
    write_synced(draft, msgspec.json.encode(file) + b"\n")
    put_in_place(draft, root.path / TOKEN_FILE)


async def new_token(root: StorageRoot) -> TokenFile:
    """Commits a new token. Call it outside a transaction: the database must have it before the copy does."""
    token = uuid4()
    ((others, until),) = await fetch(SQL["add"], token, str(root.path), datetime.now(UTC))
    return TokenFile(token, others, until or _NEVER)


async def is_known(root: StorageRoot) -> bool:
    """Whether this database has every change that was written to the copy."""
    # `perdure doctor` does not migrate, so it may meet the database of a release that had no tokens.
    has_tokens = await fetch_value("SELECT to_regclass('copy_mark')")
    if file := await asyncio.to_thread(read_token, root):
        return bool(has_tokens and await fetch_value(SQL["is_known"], file.token))
    written = await asyncio.to_thread(_last_written, root)
    # Asked second, since a worker may be giving the copy its first token and version meanwhile.
    until = await (
        fetch_value(SQL["known_until"], str(root.path)) if has_tokens else fetch_value(SQL["last_run"])
    )
    return written <= (until or _NEVER)


async def require_known(root: StorageRoot) -> None:
    if not await is_known(root):
        raise Ahead(root)


def token_to_inherit(root: StorageRoot) -> TokenFile:
    """Reads the token file that a home takes over when it is restored from this copy. This blocks."""
    return read_token(root) or TokenFile(None, [], _last_written(root))


async def inherit_token(file: TokenFile) -> None:
    await fetch(SQL["inherit"], [file.token or uuid4(), *file.other_copies], file.unmarked_until)


def inventories(root: StorageRoot) -> Iterator[Inventory]:
    """Yields the inventories of Perdure's objects. It skips damaged ones, which are never written to."""
    for folder in filter(is_named_as_ours, root.object_folders()):
        with suppress(DamagedObject, OSError):
            yield current_inventory(folder)


def _last_written(root: StorageRoot) -> datetime:
    last = _NEVER
    for inventory in inventories(root):
        with suppress(ValueError, TypeError):
            last = max(last, datetime.fromisoformat(inventory.versions[inventory.head].created))
    return last
