"""Limits how often somebody may do something, over all processes or, while Redis is away, within each."""

import math
import time
from dataclasses import dataclass

from app.infra.errors import TooOften
from app.infra.queue.broker import in_passing, redis

_COUNT = """
local count = redis.call('INCR', KEYS[1])
redis.call('PEXPIRE', KEYS[1], ARGV[1], 'NX')
return {count, redis.call('PTTL', KEYS[1])}
"""
_REFUND = "if redis.call('EXISTS', KEYS[1]) == 1 then redis.call('DECR', KEYS[1]) end"
_WINDOWS_KEPT = 10_000
_windows: dict[str, tuple[int, float]] = {}


@dataclass(frozen=True)
class RateLimit:
    """Allows so many `times` within a window that opens with the first of them. Zero lifts the limit."""

    what: str  # A plural, such as "searches". Limits of one name share their counts.
    times: int
    seconds: int = 60

    async def spend(self, who: str) -> None:
        if not self.times:
            return
        count, seconds_left = await _count(self._key(who), self.seconds)
        if count > self.times:
            wait = max(1, math.ceil(seconds_left))
            raise TooOften(
                f"The limit is {self.times:,} {self.what} in {self.seconds} s; try again in {wait} s.", wait
            )

    async def refund(self, who: str) -> None:
        """Take back one `spend`, which turned out not to count."""
        key = self._key(who)
        if key in _windows:
            count, end = _windows[key]
            _windows[key] = (count - 1, end)
        await in_passing(lambda: redis().execute_command("EVAL", _REFUND, 1, key))  # type: ignore[no-untyped-call]

    async def forget(self, who: str) -> None:
        _windows.pop(self._key(who), None)
        await in_passing(lambda: redis().delete(self._key(who)))

    def _key(self, who: str) -> str:
        return f"perdure:rate:{self.what}:{who}"


async def _count(key: str, seconds: int) -> tuple[int, float]:
    shared = await in_passing(lambda: redis().execute_command("EVAL", _COUNT, 1, key, seconds * 1000))  # type: ignore[no-untyped-call]
    return (shared[0], shared[1] / 1000) if shared else _count_here(key, seconds)


def _count_here(key: str, seconds: int) -> tuple[int, float]:
    now = time.monotonic()
    count, end = _windows.pop(key, (0, now))
    if end <= now:
        count, end = 0, now + seconds
    if len(_windows) >= _WINDOWS_KEPT:
        del _windows[next(iter(_windows))]
    _windows[key] = (count + 1, end)
    return count + 1, end - now
