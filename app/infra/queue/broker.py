"""The process's connection to Redis. Postgres holds the truth, so a lost message only costs time."""

import asyncio
import json
import logging
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from typing import Any
from urllib.parse import urlsplit

from arq.connections import ArqRedis
from arq.constants import job_key_prefix
from arq.utils import timestamp_ms
from redis.asyncio import ConnectionPool
from redis.asyncio.connection import AbstractConnection
from redis.exceptions import RedisError

from app.infra.errors import Unavailable

FUNCTION = "run_job"
QUEUE_ERRORS = (RedisError, OSError)
_PATIENCE_SECONDS = 1
_SHUNNED_SECONDS = 5

# arq ignores a message that it already holds, even one that is deferred or has dropped out of its queue.
_BRING_FORWARD = (
    "return redis.call('EXISTS', KEYS[1]) == 1 and redis.call('ZADD', KEYS[2], 'LT', 'CH', unpack(ARGV))"
)

log = logging.getLogger(__name__)
_connection: ArqRedis | None = None
_shunned_until = 0.0


def serialize(message: dict[str, Any]) -> bytes:
    # arq's default is pickle, with which whoever can write to Redis could run code in a worker.
    return json.dumps(message).encode()


def redis() -> ArqRedis:
    assert _connection is not None, "the broker is not connected"
    return _connection


@asynccontextmanager
async def connected(url: str) -> AsyncIterator[None]:
    global _connection
    pool = connection_pool(url)
    _connection = ArqRedis(pool, job_serializer=serialize, job_deserializer=json.loads)
    try:
        try:
            await _connection.ping()
        except QUEUE_ERRORS as error:
            raise Unavailable(
                f"Redis at {urlsplit(url).netloc.rpartition('@')[2]} cannot be used ({error}); "
                "check that it runs and that PERDURE_REDIS_URL is right."
            ) from error
        yield
    finally:
        _connection = None
        await pool.disconnect()


@contextmanager
def best_effort() -> Iterator[None]:
    try:
        yield
    except QUEUE_ERRORS as error:
        log.debug("queue_unreachable", extra={"error": str(error)})


async def in_passing(command: Callable[[], Awaitable[Any]]) -> Any:
    """Make an optional Redis call. If Redis fails, return None and skip such calls for a while."""
    global _shunned_until
    if time.monotonic() < _shunned_until:
        return None
    try:
        async with asyncio.timeout(_PATIENCE_SECONDS):
            return await command()
    except QUEUE_ERRORS as error:
        _shunned_until = time.monotonic() + _SHUNNED_SECONDS
        log.warning("queue_unreachable", extra={"error": repr(error)})
        return None


def queue_name(kind: str) -> str:
    """Name a job kind's queue. Each kind has its own, so that long jobs never hold up short ones."""
    return f"perdure:queue:{kind}"


def message_id(job_id: int, attempt: int) -> str:
    return f"{job_id}:{attempt}"


async def enqueue(kind: str, job_id: int, attempt: int, delay: float | None = None) -> None:
    """Offer a job to the workers. Offering the same attempt again adds no second message."""
    name, queue = message_id(job_id, attempt), queue_name(kind)
    with best_effort():
        is_new = await redis().enqueue_job(FUNCTION, job_id, _job_id=name, _queue_name=queue, _defer_by=delay)
        if is_new or (not delay and await _bring_forward(name, queue)):
            await publish("queued", [kind, delay or 0])


async def _bring_forward(name: str, queue: str) -> bool:
    script = redis().register_script(_BRING_FORWARD)
    return bool(await script([job_key_prefix + name, queue], [timestamp_ms(), name]))


async def publish(topic: str, message: object) -> None:
    with best_effort():
        await redis().publish(f"perdure:{topic}", json.dumps(message))


async def listen(topic: str) -> AsyncIterator[Any]:
    """Yield a topic's messages for ever, and None whenever some may have been missed."""
    while True:
        with best_effort():
            async with redis().pubsub() as channel:
                await channel.subscribe(f"perdure:{topic}")
                while True:
                    if message := await channel.get_message(timeout=60):
                        yield json.loads(message["data"]) if message["type"] == "message" else None
        await asyncio.sleep(0.5)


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
