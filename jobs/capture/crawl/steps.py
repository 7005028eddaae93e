"""The CAPTURE stage of a crawl."""

import asyncio
from contextlib import closing, suppress

from app.capture.crawl.options import CrawlPlan
from app.capture.crawl.scope import Scope
from app.capture.crawl.start import guard_for
from app.core.sources.credentials import login_for
from app.index.snapshots.models import Page
from app.infra.network.client import HttpClient
from app.infra.storage.files import make_folder
from app.infra.validation import checked
from jobs.capture.crawl import seeds
from jobs.capture.crawl.commits import Ledger
from jobs.capture.crawl.discovery import Discovery
from jobs.capture.crawl.engine import Engine
from jobs.capture.crawl.health import Health
from jobs.capture.crawl.outcome import conclude, fail_refusals, note_dead_end
from jobs.capture.crawl.resume import begin
from jobs.capture.crawl.visitor import Visitor
from jobs.capture.monitor.monitor import Monitor
from jobs.capture.shared.fetcher import Fetcher
from jobs.capture.shared.recorder import Recorder
from jobs.worker.run import Run


async def crawl(run: Run) -> None:
    job, plan = run.job, checked(CrawlPlan, run.job.options)
    await asyncio.to_thread(make_folder, run.folder)
    entry_id = await begin(run, plan)
    scope = Scope(plan, job.checkpoint.get("roots") or plan.start_urls)
    lending_source = job.source_id if await Page.exists(source_id=job.source_id) else None
    client = HttpClient(
        guard_for(plan, plan.start_urls),
        timeout=plan.timeout_seconds,
        user_agent=plan.user_agent,
    )
    info = {"robots": "obey" if plan.obey_robots else "ignore", "http-header-user-agent": client.user_agent}
    async with client:
        fetcher = Fetcher(client, plan, run.folder, await login_for(job.source_id))
        with closing(fetcher), closing(Recorder.for_attempt(run, info)) as recorder:
            discovery = Discovery(plan, scope)
            visitor = Visitor(plan, discovery, fetcher, recorder, run.parsers, lending_source)
            ledger = Ledger(run, entry_id, recorder, scope)
            health = Health(Monitor(run, plan), fetcher, scope)
            engine = Engine(run, plan, visitor, ledger, health, lending_source)
            later = [seeds.sitemaps(plan, scope, visitor.robots)]
            later += [seeds.earlier_pages(plan, discovery, lending_source)] if lending_source else []
            try:
                await engine.drain()
                for batches in later:
                    # A site whose start page has gone may have other pages, or have lost those too.
                    is_up = job.done or visitor.is_start_missing
                    if is_up and not job.checkpoint.get("seeded") and not engine.limit:
                        async for targets in batches:
                            await ledger.seed(targets)
                        await engine.drain()
            except BaseException:
                with suppress(Exception):  # Whatever stopped the crawl may stop this too, and matters more.
                    await engine.stop()
                    if health.monitor.treatment.was_refused:
                        await fail_refusals(run)
                raise
            await engine.stop()
            was_refused = health.monitor.treatment.was_refused or await health.ended_in_refusals()
    await note_dead_end(run, plan)
    await conclude(run, engine.limit, was_refused=was_refused, may_pass=ledger.met_passing_fault)
