"""The table of crawl engines. Each leaves WARCs as files of the job, so the later stages are shared."""

from collections.abc import Awaitable, Callable
from typing import NamedTuple

from app.capture.crawl.options import CrawlEngine
from jobs.capture.crawl import steps as builtin
from jobs.capture.crawl.steps import seal_warcs
from jobs.capture.zimit import steps as zimit
from jobs.worker.context import JobContext


class EngineSteps(NamedTuple):
    capture: Callable[[JobContext], Awaitable[None]]
    # Stops whatever may still write.
    shut_down: Callable[[JobContext], Awaitable[None]] | None = None


ENGINES = {
    CrawlEngine.AUTO: EngineSteps(builtin.crawl),
    CrawlEngine.BROWSER: EngineSteps(builtin.crawl),
    CrawlEngine.BUILTIN: EngineSteps(builtin.crawl),
    CrawlEngine.ZIMIT: EngineSteps(zimit.crawl, zimit.shut_down),
}


async def capture(context: JobContext) -> None:
    await _engine_of(context).capture(context)


async def store(context: JobContext) -> None:
    if shut_down := _engine_of(context).shut_down:
        await shut_down(context)
    await seal_warcs(context)


def _engine_of(context: JobContext) -> EngineSteps:
    return ENGINES[context.job.options.get("engine", CrawlEngine.BUILTIN)]
