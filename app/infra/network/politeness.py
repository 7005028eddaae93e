"""Spaces the requests to a host, across all jobs and workers. Without Redis, each job still spaces its own."""

import asyncio
import time
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime

from app.infra.network.waits import keep_away
from app.infra.queue.broker import best_effort, redis
from app.infra.times import parse_http_date

MAX_RETRY_AFTER = 3600
_LOOK_SECONDS = 0.5
_HOSTS_REMEMBERED = 5000

# Takes the host's turn if it is free, and otherwise says in how many milliseconds it will be.
_TAKE_TURN = """
local wait = redis.call('PTTL', KEYS[1])
if ARGV[1] ~= '0' then wait = math.max(wait, redis.call('PTTL', KEYS[2])) end
if wait > 0 then return wait end
if ARGV[1] ~= '0' then redis.call('SET', KEYS[2], 1, 'PX', ARGV[1]) end
return 0
"""
_HOLD = (
    "if redis.call('PTTL', KEYS[1]) < tonumber(ARGV[1]) then redis.call('SET', KEYS[1], 1, 'PX', ARGV[1]) end"
)


@dataclass
class _Host:
    line: asyncio.Lock
    free_at: float = 0
    looked_at: float = 0


class Pacer:
    def __init__(self) -> None:
        self._hosts: dict[str, _Host] = {}
        self._sleepers = 0

    @property
    def is_waiting(self) -> bool:
        return self._sleepers > 0

    async def turn(self, host: str, delay: float) -> None:
        """Wait until the host may be asked. The next request then waits `delay` seconds."""
        state = self._state(host)
        async with state.line:
            while (wait := state.free_at - time.monotonic()) > 0 or (
                wait := await self._shared_wait(host, delay)
            ):
                self._sleepers += 1
                try:
                    await keep_away(wait, host)
                finally:
                    self._sleepers -= 1
            state.free_at = max(state.free_at, time.monotonic() + delay)

    async def hold(self, host: str, seconds: float) -> None:
        """Keep every job away from the host for a while."""
        state = self._state(host)
        state.free_at = max(state.free_at, time.monotonic() + seconds)
        with best_effort():
            await redis().execute_command(
                "EVAL", _HOLD, 1, f"perdure:held:{host}", _milliseconds(seconds) or 1
            )  # type: ignore[no-untyped-call]

    async def _shared_wait(self, host: str, delay: float) -> float:
        state = self._state(host)
        if not delay and time.monotonic() - state.looked_at < _LOOK_SECONDS:
            return 0  # At full speed, an occasional look for another job's hold will do.
        wait: int = 0
        with best_effort():
            keys = (f"perdure:held:{host}", f"perdure:turn:{host}")
            wait = await redis().execute_command("EVAL", _TAKE_TURN, 2, *keys, _milliseconds(delay))  # type: ignore[no-untyped-call]
        state.looked_at = 0 if wait else time.monotonic()
        return wait / 1000

    def _state(self, host: str) -> _Host:
        if host not in self._hosts:
            if len(self._hosts) >= _HOSTS_REMEMBERED:
                now = time.monotonic()
                self._hosts = {
                    name: h for name, h in self._hosts.items() if h.line.locked() or h.free_at > now
                }
            self._hosts[host] = _Host(asyncio.Lock())
        return self._hosts[host]


def _milliseconds(seconds: float) -> int:
    return round(seconds * 1000)


def hold_asked(status: int, headers: Mapping[str, str]) -> float | None:
    """Return the seconds for which a response asks us to keep away, if it does."""
    return retry_after(headers.get("Retry-After"), headers.get("Date")) if status in (429, 503) else None


def retry_after(header: str | None, server_date: str | None = None) -> float | None:
    """Return the seconds in a Retry-After header, up to a ceiling. A date is read by the server's clock."""
    text = (header or "").strip()
    if text.isascii() and text.replace(".", "", 1).isdigit():
        return min(float(text), MAX_RETRY_AFTER)
    if until := parse_http_date(text):
        return min(
            max((until - (parse_http_date(server_date) or datetime.now(UTC))).total_seconds(), 0),
            MAX_RETRY_AFTER,
        )
    return None
