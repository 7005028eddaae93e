"""Tortoise's asyncpg engine, given a URL as Postgres itself spells it (`sslmode` and the rest)."""

from typing import Any, ClassVar

import asyncpg
from tortoise.backends.asyncpg.client import AsyncpgDBClient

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


async def _send_vectors_as_bytes(connection: Any) -> None:
    await connection.set_type_codec(
        "tsvector", schema="pg_catalog", encoder=bytes, decoder=bytes, format="binary"
    )


class UrlClient(AsyncpgDBClient):
    connection_class = _Connection  # type: ignore[assignment]

    def __init__(self, url: str, **options: Any) -> None:
        super().__init__(**options)
        self.url = url

    async def create_pool(self, **options: Any) -> "asyncpg.Pool[Any]":
        del options["port"]  # Tortoise's default would override the URL's.
        pool: asyncpg.Pool[Any] = await asyncpg.create_pool(
            self.url, timeout=10, init=_send_vectors_as_bytes, **options
        )
        return pool


client_class = UrlClient
