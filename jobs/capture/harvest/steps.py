"""The CAPTURE stage of a harvest."""

import asyncio
from collections.abc import Callable
from contextlib import closing

from app.capture.harvest.checkpoint import HarvestCheckpoint
from app.capture.harvest.options import HarvestPlan, HarvestProtocol, HarvestStrategy
from app.core.entries.models import Entry
from app.core.sources.credentials import login_for
from app.infra.concurrency import both
from app.infra.errors import Unavailable
from app.infra.network import urls
from app.infra.network.client import HttpClient
from app.infra.network.guard import AddressGuard
from app.infra.storage.files import make_folder
from app.infra.validation import checked
from jobs.capture.harvest import failures, history, pager
from jobs.capture.harvest.adlib import AdLib
from jobs.capture.harvest.commits import Committer
from jobs.capture.harvest.endpoint import Endpoint
from jobs.capture.harvest.oai import OaiPmh
from jobs.capture.harvest.pager import Pager
from jobs.capture.harvest.protocol import Catalogue
from jobs.capture.harvest.refetch import Recovery
from jobs.capture.harvest.resume import begin
from jobs.capture.shared.recorder import Recorder
from jobs.worker.context import JobContext

PROTOCOLS: dict[HarvestProtocol, Callable[[HarvestPlan, Endpoint], Catalogue]] = {
    HarvestProtocol.ADLIB: AdLib,
    HarvestProtocol.OAI_PMH: OaiPmh,
}


async def harvest(context: JobContext) -> None:
    job, plan = context.job, checked(HarvestPlan, context.job.options)
    await asyncio.to_thread(make_folder, context.folder)
    guard = AddressGuard([urls.host(plan.url)] if plan.allow_private else ())
    async with HttpClient(guard, timeout=plan.timeout_seconds) as client:
        endpoint = Endpoint(plan, client, await login_for(job.source_id), context.parsers)
        catalogue = PROTOCOLS[plan.protocol](plan, endpoint)
        entry = await begin(context, plan, catalogue)
        with closing(Recorder.for_attempt(context)) as recorder:
            committer = Committer(context, plan, entry, recorder)
            recovery = Recovery(context, plan, catalogue, committer)
            listing = Pager(context, plan, catalogue, committer, recovery)
            reading = asyncio.ensure_future(listing.read())
            await both(reading, recovery.run_alongside(reading))
            if listing.dead_end:
                raise Unavailable(listing.dead_end)
            if entry and not HarvestCheckpoint.of(job).followed_up:
                await _follow_up(context, plan, catalogue, entry, committer)
                await recovery.drain()
            await committer.commit(last=True)
            saved = HarvestCheckpoint.of(job)
            if not committer.known and not saved.shortfall and plan.only_failed is None:
                await context.notice("no_records", _why_empty(plan, saved.since))


def _why_empty(plan: HarvestPlan, since: str | None) -> str:
    if since:
        return f"The endpoint lists no record that has changed since {since[:10]}."
    asked = [f"{name} {value!r}" for name in history.QUERY[plan.protocol] if (value := getattr(plan, name))]
    return f"The endpoint lists no records for the {' and the '.join(asked)}; check the spelling."


async def _follow_up(
    context: JobContext, plan: HarvestPlan, catalogue: Catalogue, entry: Entry, committer: Committer
) -> None:
    """After the list has ended, queue the records that it left out: earlier failures, and those that may be gone."""
    change = HarvestCheckpoint.change()
    # The count is saved, since what is queued below adds to it.
    change.listed = listed = HarvestCheckpoint.of(context.job).listed or committer.known
    await committer.commit(change=change)
    state = HarvestCheckpoint.of(context.job)
    if shortfall := pager.shortfall(state, listed):
        shortfall += " Reading the list again did not settle it; harvest it again"
        shortfall += "." if catalogue.lists_exactly else ", with ignore_count if its counts are always wrong."
    is_whole = plan.only_failed is None and not shortfall
    is_clean = is_whole and not state.since and not context.job.failed
    if plan.only_failed is not None or (plan.strategy is HarvestStrategy.MODIFIED and state.since):
        async for wanted in failures.to_ask_again(entry, plan):
            await committer.commit(wanted=wanted)
    if is_clean and catalogue.lists_exactly:
        async for wanted in history.unlisted(entry, plan):
            await committer.commit(wanted=wanted)
    async with context.transaction() as advance:
        if is_clean:
            await failures.settle_nameless(entry)
        if is_whole:
            await history.note_whole_list(entry, state.began)
        change = advance.checkpoint(HarvestCheckpoint)
        change.followed_up, change.shortfall = True, shortfall
