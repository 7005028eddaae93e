"""Starts harvests."""

from collections.abc import Mapping
from typing import Any

from app.capture.harvest.endpoints import read_endpoint
from app.capture.harvest.options import HarvestOptions, HarvestPlan, HarvestProtocol, HarvestStrategy
from app.capture.sources.destinations import Destination
from app.capture.sources.fields import slug
from app.capture.sources.present_options import with_own_options
from app.capture.sources.service import source_for_job, update_source
from app.core.accounts.viewer import Viewer
from app.core.jobs.models import Job, JobKind
from app.core.jobs.submission import submit
from app.core.sources.models import CaptureMethod, Source
from app.core.sources.queries import find_source, get_source, require_enabled
from app.core.visibility import Visibility
from app.infra.errors import Conflict, Invalid
from app.infra.network import urls
from app.infra.network.guard import AddressGuard
from app.infra.validation import checked


async def start_harvest(
    viewer: Viewer,
    url: str | None = None,
    *,
    source_code: str | None = None,
    visibility: Visibility | None = None,
    options: Mapping[str, Any] | None = None,
) -> Job:
    """Queue a harvest with its source's options, overridden by `options`.

    With no URL, the source's is used.
    """
    viewer.require_admin("start a harvest")
    overrides = dict(options or {})
    if url:
        source_code = source_code or _default_code(*read_endpoint(url, {}, overrides))
        known = await find_source(viewer, source_code)
    elif source_code:
        known = await get_source(viewer, source_code)
    else:
        raise Invalid("Give the URL of an endpoint, or a source that is harvested.", "url")
    remembered = (known.harvest_options if known else None) or {}
    if url:
        endpoint, chosen = read_endpoint(url, remembered, overrides)
    elif known and known.base_url and remembered:
        endpoint, chosen = read_endpoint(known.base_url, {}, {**remembered, **overrides})
    else:
        raise _not_harvested(source_code)

    # Everything is checked before a source is made or changed, so that a refusal leaves nothing behind.
    host = urls.host(endpoint)
    AddressGuard([host] if chosen.allow_private else ()).check_literal(host)
    setup = {"base_url": endpoint, "harvest_options": _lasting(chosen)}
    if known and known.kind is not CaptureMethod.HARVEST:
        require_enabled(known)
        if not await _is_unused(known, endpoint):
            raise _not_harvested(source_code)
        await update_source(viewer, source_code, setup)
    source = await source_for_job(source_code, **setup)
    shown_to = Destination(source.code, source, visibility).visibility
    plan = checked(HarvestPlan, {**chosen.model_dump(), "url": endpoint, "visibility": shown_to})
    return await submit(
        viewer, JobKind.HARVEST, source, with_own_options(plan.model_dump(mode="json"), source)
    )


def _default_code(endpoint: str, options: HarvestOptions) -> str:
    """Make a source code from the host and the database or set.

    The host alone may also be crawled, or serve several catalogues.
    """
    part = options.database if options.protocol is HarvestProtocol.ADLIB else options.set
    return slug(f"{urls.host(endpoint)}-{part or 'records'}")


def _lasting(options: HarvestOptions) -> dict[str, Any]:
    """Return the options to save on the source.

    SAMPLE is left out, or the source's later runs would be samples too.
    """
    passing = {"strategy"} if options.strategy is HarvestStrategy.SAMPLE else set()
    return options.model_dump(mode="json", exclude_unset=True, exclude=passing)


async def _is_unused(source: Source, endpoint: str) -> bool:
    """Whether the source has no jobs and nothing that sets it up for crawling, so that it may become a catalogue."""
    elsewhere = source.base_url and urls.origin(source.base_url) != urls.origin(endpoint)
    return not (source.start_urls or source.schedule or elsewhere or await Job.exists(source_id=source.id))


def _not_harvested(code: str) -> Conflict:
    return Conflict(
        f"The source {code!r} is not a catalogue; name another source, "
        "or give this one a base URL and harvest options.",
        "source",
    )
