"""The CAPTURE stage of a built-in crawl, with its extra seeds, and the storing of any crawl's WARCs."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, closing, suppress
from itertools import filterfalse

from app.capture.crawl.checkpoint import CrawlCheckpoint
from app.capture.crawl.options import DEFAULT_DEPTH, CrawlEngine, CrawlPlan, CrawlScope
from app.capture.crawl.scope import Scope
from app.capture.runs.crawl import guard_for
from app.core.entries.models import Artifact, Entry
from app.core.sources.credentials import login_for
from app.index.snapshots.models import Page
from app.infra.browser import browser_pool
from app.infra.errors import PerdureError
from app.infra.network import urls
from app.infra.network.client import HttpClient
from app.infra.network.pages import route_of
from app.infra.storage.files import make_folder
from app.infra.validation import checked
from jobs.capture.crawl.commits import Committer
from jobs.capture.crawl.dedup import known_pages
from jobs.capture.crawl.discovery import Discovery
from jobs.capture.crawl.engine import Engine
from jobs.capture.crawl.health import CrawlHealth
from jobs.capture.crawl.outcome import conclude, fail_refusals, note_dead_end
from jobs.capture.crawl.rendering import RenderingVisitor
from jobs.capture.crawl.rendering_report import report_rendering
from jobs.capture.crawl.resume import begin
from jobs.capture.crawl.robots import Robots
from jobs.capture.crawl.sampling import Sampler
from jobs.capture.crawl.target import DiscoveryPath, Role, Target
from jobs.capture.crawl.visitor import Visitor
from jobs.capture.monitor.monitor import Monitor
from jobs.capture.shared.fetcher import Fetcher
from jobs.capture.shared.recorder import Recorder
from jobs.capture.shared.warc_files import seal_files
from jobs.worker.context import JobContext


async def crawl(context: JobContext) -> None:
    job, plan = context.job, checked(CrawlPlan, context.job.options)
    await asyncio.to_thread(make_folder, context.folder)
    entry_id = await begin(context, plan)
    scope = Scope(plan, CrawlCheckpoint.of(job).roots or plan.start_urls)
    dedup_source = job.source_id if await Page.exists(source_id=job.source_id) else None
    client = HttpClient(
        guard_for(plan, plan.start_urls),
        timeout=plan.timeout_seconds,
        user_agent=plan.user_agent,
    )
    info = {"robots": "obey" if plan.obey_robots else "ignore", "http-header-user-agent": client.user_agent}
    async with client, browser_pool().in_use(), AsyncExitStack() as opened:
        fetcher = Fetcher(client, plan, context.folder, await login_for(job.source_id))
        with closing(fetcher), closing(Recorder.for_attempt(context, info)) as recorder:
            discovery = Discovery(plan, scope)
            renderer = None
            if plan.engine is not CrawlEngine.BUILTIN:
                sampler = (
                    Sampler(job.source_id) if plan.engine is CrawlEngine.AUTO and job.source_id else None
                )
                renderer = RenderingVisitor(
                    plan, discovery, fetcher, recorder, context, dedup_source, sampler
                )
                opened.callback(renderer.close)
            visitor = renderer or Visitor(plan, discovery, fetcher, recorder, context.parsers, dedup_source)
            committer = Committer(context, entry_id, recorder, scope)
            health = CrawlHealth(Monitor(context, plan), fetcher, scope)
            engine = Engine(context, plan, visitor, committer, health, dedup_source)
            later = [sitemaps(plan, scope, visitor.robots)]
            later += [earlier_pages(plan, discovery, dedup_source)] if dedup_source else []
            try:
                await engine.drain()
                for batches in later:
                    # Even if the start page is gone, the site's other pages must be checked.
                    is_up = job.done or visitor.is_start_missing
                    if is_up and not CrawlCheckpoint.of(job).seeded and not engine.limit:
                        async for targets in batches:
                            await committer.seed(targets)
                        await engine.drain()
            except BaseException:
                with suppress(Exception):  # Whatever stopped the crawl may stop this too, and matters more.
                    await engine.stop()
                    if health.monitor.treatment.was_refused:
                        await fail_refusals(context)
                raise
            await engine.stop()
            was_refused = health.monitor.treatment.was_refused or await health.ended_in_refusals()
    await report_rendering(context, committer.renderings, renderer.no_browser if renderer else None)
    await note_dead_end(context, plan)
    await conclude(context, engine.limit, was_refused=was_refused, is_transient=committer.had_transient_error)


async def seal_warcs(context: JobContext) -> None:
    entry = await Entry.filter(job_id=context.job.id).first()
    if entry is None:
        return
    await seal_files(context, entry, remedy="crawl the site again")
    async with context.transaction():
        if await Artifact.exists(entry_id=entry.id):
            entry.metadata["unfinished"] = context.job.failed_stage is not None
            await entry.save(update_fields=["metadata"])
        else:
            await entry.delete()


async def sitemaps(plan: CrawlPlan, scope: Scope, robots: Robots) -> AsyncIterator[list[Target]]:
    if not plan.sitemaps or plan.scope is CrawlScope.PAGE or not plan.max_depth:
        return
    for origin in dict.fromkeys(map(urls.origin, scope.roots)):
        with suppress(PerdureError):  # The start URL has already failed for the same reason.
            listed = (await robots.rules_for(f"{origin}/")).sitemaps or ["/sitemap.xml"]
            found = (urls.resolve(one, f"{origin}/") for one in listed)
            yield [Target(url, DiscoveryPath(Role.SITEMAP)) for url in found if url]


async def earlier_pages(plan: CrawlPlan, discovery: Discovery, source_id: int) -> AsyncIterator[list[Target]]:
    """Yield the pages known from earlier crawls.

    They are fetched even if nothing links to them now, or their removal would go unseen.
    """
    scope = discovery.scope
    via = DiscoveryPath(depth=1 if plan.max_depth >= DEFAULT_DEPTH else plan.max_depth)
    async for known in known_pages(source_id, plan.max_depth):
        unmet = filterfalse(discovery.has_met, known)
        resolved = (base + route_of(url) for url in unmet if (base := urls.resolve(url)))
        yield [Target(url, via) for url in resolved if scope.contains(url) or scope.takes_document(url)]
