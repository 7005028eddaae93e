"""Runs hand-written SQL, inside the current transaction if there is one."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from asyncpg import Record
from tortoise import Tortoise


def statements(module_file: str) -> dict[str, str]:
    """Read the `.sql` file beside a module, in which each statement follows a line `-- name: ...`."""
    parts = re.split(r"^-- name: (\w+)$", Path(module_file).with_suffix(".sql").read_text(), flags=re.M)
    return {name: text.strip() for name, text in zip(parts[1::2], parts[2::2], strict=True)}


async def fetch(sql: str, *arguments: Any) -> list[Record]:
    async with Tortoise.get_connection("default").acquire_connection() as connection:
        rows: list[Record] = await connection.fetch(sql, *arguments)
        return rows


async def fetch_value(sql: str, *arguments: Any) -> Any:
    rows = await fetch(sql, *arguments)
    return rows[0][0] if rows else None


def columns(rows: Iterable[Sequence[Any]]) -> list[Sequence[Any]]:
    """Turn rows into one array for each column, for a bulk statement to `unnest`."""
    return list(zip(*rows, strict=True))


async def lock_until_commit(name: str) -> None:
    await fetch("SELECT pg_advisory_xact_lock(hashtextextended($1, 0))", name)


async def reuse_plans() -> None:
    """Let Postgres reuse plans for the rest of a transaction that writes many rows and reads only by key.

    Our sessions plan each statement afresh, and so would each row's check of each foreign key. A plan that
    is kept must use an index, even if the table is still small.
    """
    await fetch(
        "SELECT set_config('plan_cache_mode', 'auto', true), set_config('enable_seqscan', 'off', true)"
    )
