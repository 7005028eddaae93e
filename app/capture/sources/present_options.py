"""Brings a job's options up to date with those of its source."""

from collections.abc import Mapping
from typing import Any

from app.capture.crawl.options import CrawlOptions, CrawlPlan
from app.capture.harvest.endpoints import read_endpoint
from app.capture.harvest.options import HarvestOptions
from app.capture.sources.destinations import destination_of
from app.capture.sources.preflight import refuse_for_source
from app.core.jobs.models import Job, JobKind
from app.core.sources.models import CaptureMethod, Source
from app.core.visibility import Visibility
from app.infra.validation import checked

# A job's saved progress depends on these, so only a job that starts over can take new values for them.
_FIXED = {
    *("start_urls", "engine", "zimit_arguments", "scope", "include", "max_depth", "name_template"),
    *("url", "protocol", "strategy", "database", "search", "prefix", "set"),
    *("date_format", "server_time_zone", "page_size", "sample_size"),
}
_NARROWEST_FIRST = [Visibility.PRIVATE, Visibility.UNLISTED, Visibility.PUBLIC]


def with_own_options(plan: Mapping[str, Any], source: Source) -> dict[str, Any]:
    """A new job's options, plus `own_options`: the names of those that differ from its source's."""
    own = [name for name, value in _options_of(source).items() if plan.get(name) != value]
    return {**plan, "own_options": own}


async def source_changes(job: Job, *, start_over: bool) -> dict[str, Any]:
    """The source's options that now differ from the job's, except those chosen for the job alone."""
    destination = await destination_of(job)
    source = destination and destination.source
    if not (destination and source) or job.kind.value != source.kind.value or job.options.get("only_failed"):
        return {}
    kept = job.options.get("own_options")
    if kept is None:  # Release 0.1.0 did not note them.
        kept = ["start_urls", "url", *(["allow_private"] if job.options.get("allow_private") else [])]
    present = _options_of(source)
    # An option that the job's release did not have yet counts as the default that it runs with.
    model = CrawlOptions if job.kind is JobKind.CRAWL else HarvestOptions
    before = {name: field.default for name, field in model.model_fields.items()} | job.options
    if start_over:  # Starting over never shows a capture to more people.
        choices = [Visibility(before["visibility"]), destination.visibility, source.default_visibility]
        present["visibility"] = min(choices, key=_NARROWEST_FIRST.index).value
    return {
        name: value
        for name, value in present.items()
        if name not in kept and (start_over or name not in _FIXED) and value != before.get(name)
    }


async def present_options(job: Job, source: Source | None, *, start_over: bool) -> dict[str, Any]:
    options = job.options | await source_changes(job, start_over=start_over)
    if job.kind is JobKind.CRAWL:
        refuse_for_source(checked(CrawlPlan, options), source)
    return options


def _options_of(source: Source) -> dict[str, Any]:
    if source.kind is CaptureMethod.HARVEST:
        endpoint, options = read_endpoint(source.base_url or "", {}, source.harvest_options or {})
        return options.model_dump(mode="json") | {"url": endpoint}
    starts = {"start_urls": source.starts} if source.starts else {}
    return checked(CrawlOptions, source.default_options).model_dump(mode="json") | starts
