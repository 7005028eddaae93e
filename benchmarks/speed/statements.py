"""A relay in front of Postgres that counts the statements that pass."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass

from yarl import URL

_QUERY, _EXECUTE = b"Q", b"E"


@dataclass
class Counted:
    url: str = ""
    statements: int = 0


@asynccontextmanager
async def counting(database_url: str) -> AsyncIterator[Counted]:
    database, counted = URL(database_url), Counted()

    async def relay(requests: asyncio.StreamReader, client: asyncio.StreamWriter) -> None:
        replies, postgres = await asyncio.open_connection(database.host, database.port)
        answering = asyncio.create_task(_copy(replies, client))
        with suppress(asyncio.IncompleteReadError, ConnectionError):
            kind = b""  # The first message has none.
            while True:
                size = await requests.readexactly(4)
                postgres.write(kind + size + await requests.readexactly(int.from_bytes(size) - 4))
                counted.statements += kind in (_QUERY, _EXECUTE)
                kind = await requests.readexactly(1)
        answering.cancel()
        postgres.close()
        client.close()

    async with await asyncio.start_server(relay, "127.0.0.1", 0) as server:
        counted.url = str(
            database.with_port(server.sockets[0].getsockname()[1]).with_query(sslmode="disable")
        )
        yield counted


async def _copy(source: asyncio.StreamReader, sink: asyncio.StreamWriter) -> None:
    with suppress(ConnectionError):
        while chunk := await source.read(1 << 16):
            sink.write(chunk)
    sink.close()  # A client that takes its leave waits for this.
