"""Starts crawls."""

from collections.abc import Mapping, Sequence
from typing import Any

from app.capture.crawl.options import CrawlOptions, CrawlPlan
from app.capture.sources.destinations import Destination
from app.capture.sources.fields import slug
from app.capture.sources.preflight import refuse_for_source
from app.capture.sources.present_options import with_own_options
from app.capture.sources.service import create_source, source_for_job
from app.core.accounts.viewer import Viewer
from app.core.jobs.models import Job, JobKind
from app.core.jobs.submission import submit
from app.core.sources.models import CaptureMethod
from app.core.sources.queries import find_source, get_source
from app.core.visibility import Visibility
from app.infra.errors import Conflict, Invalid
from app.infra.network import urls
from app.infra.network.guard import AddressGuard
from app.infra.validation import checked


async def start_crawl(
    viewer: Viewer,
    start_urls: Sequence[str] = (),
    *,
    source_code: str | None = None,
    visibility: Visibility | None = None,
    options: Mapping[str, Any] | None = None,
    new_source: bool = False,
) -> Job:
    """Queue a crawl with its source's defaults, overridden by `options`.

    With no URL, the source's start URLs are used. With `new_source`, the source must not exist yet, and is
    created with all that it needs to run by itself.
    """
    viewer.require_admin("start a crawl")
    seeds = _seeds(start_urls)
    if seeds:
        source_code = source_code or slug(urls.host(seeds[0]))
        known = await find_source(viewer, source_code)
    elif source_code:
        known = await get_source(viewer, source_code)
        seeds = known.starts
    if not seeds or not source_code:
        raise Invalid("Give a URL to crawl, or a source that has start URLs.", "url")
    if known and new_source:
        raise Conflict(f"The source {source_code!r} exists; join it, or choose another code.", "source")
    if known and known.kind is CaptureMethod.HARVEST:
        raise Conflict(
            f"The source {source_code!r} is a catalogue; harvest it, or crawl under another source.", "source"
        )

    # Everything is checked before a new source is made, so that a refusal leaves nothing behind.
    chosen = checked(CrawlOptions, {**(known.default_options if known else {}), **(options or {})})
    refuse_for_source(chosen, known)
    guard = guard_for(chosen, seeds)
    for seed in seeds:
        guard.check_literal(urls.host(seed))
    setup = {"base_url": urls.origin(seeds[0]), "start_urls": seeds}
    if new_source:
        lasting = {"default_options": {"allow_private": True}} if chosen.allow_private else {}
        source = await create_source(viewer, {"code": source_code, **setup, **lasting}, must_run=True)
    else:
        source = await source_for_job(source_code, **setup)
    shown_to = Destination(source.code, source, visibility).visibility
    plan = checked(CrawlPlan, {**chosen.model_dump(), "start_urls": seeds, "visibility": shown_to})
    return await submit(viewer, JobKind.CRAWL, source, with_own_options(plan.model_dump(mode="json"), source))


def guard_for(options: CrawlOptions, start_urls: Sequence[str]) -> AddressGuard:
    return AddressGuard(map(urls.host, start_urls) if options.allow_private else ())


def _seeds(typed: Sequence[str]) -> list[str]:
    try:
        return list(dict.fromkeys(map(urls.typed_url, typed)))
    except ValueError as error:
        raise Invalid(f"url: {error}.", "url") from None
