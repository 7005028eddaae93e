"""Connections to Redis that never swallow the cancellation of the task that uses them."""

import asyncio
from typing import Any

from redis.asyncio import ConnectionPool
from redis.asyncio.connection import AbstractConnection


class _Cancellable(AbstractConnection):
    """redis-py sends through `wait_for`, which in Python 3.11 drops a cancel that comes as the send ends."""

    async def send_packed_command(self, *arguments: Any, **options: Any) -> None:
        task = asyncio.current_task()
        assert task
        cancels = task.cancelling()
        await super().send_packed_command(*arguments, **options)
        if task.cancelling() > cancels:
            await self.disconnect(nowait=True)  # Its reply must not reach the connection's next user.
            raise asyncio.CancelledError


def connection_pool(url: str) -> ConnectionPool:
    pool = ConnectionPool.from_url(url, socket_connect_timeout=3, socket_timeout=5)
    chosen = pool.connection_class  # By the URL's scheme: plain, TLS or a Unix socket.
    pool.connection_class = type(chosen.__name__, (_Cancellable, chosen), {})
    return pool
