"""Tortoise's asyncpg engine, given a URL as Postgres itself spells it (`sslmode` and the rest)."""

from typing import Any

import asyncpg
from tortoise.backends.asyncpg.client import AsyncpgDBClient

from app.infra.fairness import FairSlots, Party, current_party, read_meter

_ARRAY_TYPES = "bool bytea smallint int bigint float8 timestamptz uuid tsvector jsonb"
_EVERY_ARRAY = "SELECT " + ", ".join(f"NULL::{name}[]" for name in _ARRAY_TYPES.split())


class _Connection(asyncpg.Connection):
    """A connection that meters what it reads, and looks up all array types in one go."""

    _has_met_arrays = False

    async def fetch(self, query: str, *args: Any, **options: Any) -> Any:
        if not self._has_met_arrays and "[]" in query:
            # asyncpg asks Postgres about the types that are new in a statement, at 10 ms for each statement.
            self._has_met_arrays = True
            await super().fetch(_EVERY_ARRAY)
        rows = await super().fetch(query, *args, **options)
        if meter := read_meter.get():
            meter(sum(len(value) for row in rows for value in row if isinstance(value, str | bytes)))
        return rows


class _FairPool:
    """A pool at which requests take turns. Workers and the server's own tasks do not queue."""

    def __init__(self, pool: "asyncpg.Pool[Any]") -> None:
        self._pool = pool
        self._slots = FairSlots(pool.get_max_size())
        self._holders: dict[Any, Party] = {}

    def __getattr__(self, name: str) -> Any:
        return getattr(self._pool, name)

    async def acquire(self) -> Any:
        if (party := current_party.get()) is None:
            return await self._pool.acquire()
        await self._slots.acquire(party)
        try:
            connection = await self._pool.acquire()
        except BaseException:
            self._slots.release(party)
            raise
        self._holders[connection] = party
        return connection

    async def release(self, connection: Any) -> None:
        party = self._holders.pop(connection, None)
        try:
            await self._pool.release(connection)
        finally:
            if party:
                self._slots.release(party)


async def _send_vectors_as_bytes(connection: Any) -> None:
    await connection.set_type_codec(
        "tsvector", schema="pg_catalog", encoder=bytes, decoder=bytes, format="binary"
    )


class UrlClient(AsyncpgDBClient):
    connection_class = _Connection  # type: ignore[assignment]

    def __init__(self, url: str, **options: Any) -> None:
        super().__init__(**options)
        self.url = url

    async def create_pool(self, **options: Any) -> Any:
        del options["port"]  # Tortoise's default would override the URL's.
        pool: asyncpg.Pool[Any] = await asyncpg.create_pool(
            self.url, timeout=10, init=_send_vectors_as_bytes, **options
        )
        return _FairPool(pool)


client_class = UrlClient
