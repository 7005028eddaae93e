"""Tracks the objects that the replica lacks. The key is a root entry's id, or `INSTANCE`."""

from typing import NamedTuple
from uuid import UUID

from app.formats.ocfl.root import StorageRoot
from app.infra.db.sql import fetch, fetch_value, statements
from app.infra.validation import storable
from app.preservation.replica.format import INSTANCE_ID, object_id_of

SQL = statements(__file__)
INSTANCE = UUID(int=0)


class Backlog(NamedTuple):
    objects: int
    lag_seconds: float
    error: str | None


def object_id_for(key: UUID) -> str:
    return INSTANCE_ID if key == INSTANCE else object_id_of(key)


async def all_objects(start: UUID, limit: int) -> list[UUID]:
    """Lists the keys of all objects from `start` on, in order, including deleted entries."""
    found = [row[0] for row in await fetch(SQL["everything"], UUID(int=max(start.int - 1, 0)), limit)]
    return [INSTANCE, *found] if start == INSTANCE else found


async def due_objects(start: UUID, limit: int) -> list[UUID]:
    return [row[0] for row in await fetch(SQL["due"], start, limit)]


async def note_everything() -> None:
    await fetch(SQL["note_everything"], INSTANCE)


async def changes_to(key: UUID, root: StorageRoot) -> list[int]:
    """Returns the ids of an object's pending changes, or none if `root` is not the replica.

    Call it before reading the object's rows, so that a later change stays pending.
    """
    changes: list[int] = await fetch_value(SQL["seen"], key, str(root.path))
    return changes


async def acknowledge(changes: list[int]) -> None:
    if changes:
        await fetch(SQL["acknowledge"], changes)


async def postpone(changes: list[int], key: UUID, root: StorageRoot, error: str) -> None:
    await fetch(SQL["postpone"], changes, key, str(root.path), storable(error))


async def backlog() -> Backlog:
    return Backlog(*(await fetch(SQL["backlog"]))[0])
