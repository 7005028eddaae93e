"""Crawls each edition of the sample site, as any other site is crawled."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from urllib.parse import urlsplit

from app.capture.runs.crawl import start_crawl
from app.capture.sources.service import create_source, update_source
from app.core.accounts.viewer import Viewer
from app.core.jobs.control import cancel_job
from app.core.jobs.models import Job, JobKind, JobStatus
from app.core.jobs.queries import visible_jobs
from app.core.sources.queries import find_source
from app.infra.errors import Conflict
from app.operations.demo.site import EDITIONS, NAME, sample_site

Wait = Callable[[Viewer, Job], Awaitable[Job]]

_DESCRIPTION = "Perdure's sample site. It exists only while the demo captures it."


async def capture_editions(viewer: Viewer, code: str, wait: Wait) -> list[Job]:
    """Crawls the editions that the source lacks. Returns the jobs, up to the first that failed."""
    source = await find_source(viewer, code)
    if source and source.description != _DESCRIPTION:
        raise Conflict(f"The source {code!r} holds something else; choose another with --source.", "source")
    crawls = visible_jobs(viewer).filter(kind=JobKind.CRAWL, status=JobStatus.SUCCEEDED).order_by("id")
    jobs = await crawls.filter(source_id=source.id) if source else []
    if len(jobs) >= len(EDITIONS):
        return jobs
    # An interrupted demo resumes on the same port, since the port is part of each page's URL.
    async with sample_site(urlsplit(source.base_url or "").port if source else None) as site:
        if source is None:
            fields = {"code": code, "name": NAME, "description": _DESCRIPTION, "base_url": site.url}
            await create_source(viewer, fields)
        for edition in EDITIONS[len(jobs) :]:
            await _next_second()
            site.publish(edition)
            jobs.append(await _crawl(viewer, code, wait))
            if jobs[-1].status is not JobStatus.SUCCEEDED:
                return jobs
    await update_source(viewer, code, {"enabled": False})
    return jobs


async def _next_second() -> None:
    """Waits for the next second, since replay addresses tell captures apart only by the second."""
    await asyncio.sleep(1 - time.time() % 1)


async def _crawl(viewer: Viewer, code: str, wait: Wait) -> Job:
    job = await start_crawl(viewer, source_code=code, options={"allow_private": True, "workers": 4})
    try:
        return await wait(viewer, job)
    except asyncio.CancelledError:
        with suppress(Conflict):
            await cancel_job(viewer, job.id)  # The sample site stops with this process.
        raise asyncio.CancelledError("The demo has stopped; `perdure demo` finishes it.") from None
