"""Tortoise's asyncpg engine, given a URL as Postgres itself spells it (`sslmode` and the rest)."""

from typing import Any, ClassVar

import asyncpg
from tortoise.backends.asyncpg.client import AsyncpgDBClient

from app.infra.fairness import FairSlots, Party, current_party, read_meter

# The fixed ids of arrays of bool, bytea, smallint, int, bigint, float, timestamptz, uuid, tsvector and jsonb.
_ARRAY_TYPES = frozenset({1000, 1001, 1005, 1007, 1016, 1022, 1185, 2951, 3643, 3807})


class _Connection(asyncpg.Connection):
    """asyncpg asks about each array type on each connection, at 10 ms a time. This asks once in a process."""

    _arrays: ClassVar[Any] = None

    async def _introspect_types(self, oids: set[int], *rest: Any) -> Any:
        ask = super()._introspect_types  # type: ignore[misc]
        if not _ARRAY_TYPES.issuperset(oids):
            return await ask(oids, *rest)
        _Connection._arrays = _Connection._arrays or await ask(_ARRAY_TYPES, *rest)
        return _Connection._arrays

    async def fetch(self, *args: Any, **options: Any) -> Any:
        rows = await super().fetch(*args, **options)
        if meter := read_meter.get():
            meter(sum(len(value) for row in rows for value in row if isinstance(value, str | bytes)))
        return rows


class _FairPool:
    """Requests take turns at the connections. The server's own tasks, and workers, go straight to them."""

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
