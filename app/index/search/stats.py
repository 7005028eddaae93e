"""Counts and times searches. The tallies are in Redis, so that every process adds to the same ones."""

import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from itertools import accumulate
from typing import NamedTuple

from app.infra.errors import PerdureError, Unavailable
from app.infra.queue.broker import in_passing, redis

BOUNDS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0, float("inf"))
_KEY = "perdure:searches"


class SearchMeasures(NamedTuple):
    errors: int
    seconds: float
    within: list[int]  # How many searches took no longer than each of BOUNDS.


@asynccontextmanager
async def measured() -> AsyncIterator[None]:
    """Times a search and counts it. A request that is refused as invalid does not count as an error."""
    started = time.perf_counter()
    try:
        yield
    except Exception as error:
        failed = isinstance(error, Unavailable) or not isinstance(error, PerdureError)
        await _record(time.perf_counter() - started, failed)
        raise
    await _record(time.perf_counter() - started, failed=False)


async def search_measures() -> SearchMeasures:
    tallies = {name.decode(): float(value) for name, value in (await redis().hgetall(_KEY)).items()}  # type: ignore[misc]
    within = accumulate(int(tallies.get(str(bound), 0)) for bound in BOUNDS)
    return SearchMeasures(int(tallies.get("errors", 0)), tallies.get("seconds", 0), list(within))


async def _record(seconds: float, failed: bool) -> None:
    tallies = redis().pipeline()
    tallies.hincrby(_KEY, str(next(bound for bound in BOUNDS if seconds <= bound)), 1)
    tallies.hincrby(_KEY, "errors", int(failed))
    tallies.hincrbyfloat(_KEY, "seconds", seconds)
    await in_passing(tallies.execute)
