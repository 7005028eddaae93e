"""The heartbeats by which workers say that they are alive."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from app.infra.queue.broker import best_effort, redis

_KEY = "perdure:workers"
_SILENCE_SECONDS = 8


class LiveWorker(NamedTuple):
    name: str
    kinds: Sequence[str]
    lasting: bool  # False for one that a command started for the length of its own job.
    builds_zims: bool = False


async def report_alive(worker: LiveWorker) -> None:
    with best_effort():
        now, _ = await redis().time()
        await redis().zadd(_KEY, {json.dumps(worker): now})
        await redis().zremrangebyscore(_KEY, 0, now - _SILENCE_SECONDS)


async def report_gone(worker: LiveWorker) -> None:
    with best_effort():
        await redis().zrem(_KEY, json.dumps(worker))


async def live_workers() -> list[LiveWorker]:
    now, _ = await redis().time()
    return [
        LiveWorker(*json.loads(row))
        for row in await redis().zrangebyscore(_KEY, now - _SILENCE_SECONDS, "+inf")
    ]
