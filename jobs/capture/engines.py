"""Every engine that can crawl. Each leaves WARCs as files of the job, and the later stages are the same."""

from collections.abc import Awaitable, Callable
from typing import NamedTuple

from app.capture.crawl.options import CrawlEngine
from jobs.capture.crawl import steps as builtin
from jobs.capture.crawl.steps import seal_warcs
from jobs.capture.zimit import steps as zimit
from jobs.worker.run import Run


class EngineSteps(NamedTuple):
    capture: Callable[[Run], Awaitable[None]]
    wind_up: Callable[[Run], Awaitable[None]] | None = None  # Ends what may still write, before storing.


ENGINES = {
    CrawlEngine.BUILTIN: EngineSteps(builtin.crawl),
    CrawlEngine.ZIMIT: EngineSteps(zimit.crawl, zimit.wind_up),
}


async def capture(run: Run) -> None:
    await _engine_of(run).capture(run)


async def store(run: Run) -> None:
    if wind_up := _engine_of(run).wind_up:
        await wind_up(run)
    await seal_warcs(run)


def _engine_of(run: Run) -> EngineSteps:
    return ENGINES[run.job.options.get("engine", CrawlEngine.BUILTIN)]
