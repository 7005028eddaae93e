"""Creating and changing sources."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from tortoise.exceptions import IntegrityError
from tortoise.transactions import in_transaction

from app.capture.crawl.options import CrawlOptions
from app.capture.harvest.options import HarvestOptions
from app.capture.sources.fields import SourceFields, capture_method, checked_code
from app.capture.sources.preflight import refuse_new_obstacle
from app.core.accounts.viewer import Viewer
from app.core.entries.models import Entry
from app.core.jobs.models import JobKind
from app.core.jobs.submission import submit
from app.core.sources.credentials import credential_names
from app.core.sources.models import Source
from app.core.sources.queries import BUILT_IN_SOURCE, get_source, require_enabled
from app.core.sources.webhooks import webhook_of
from app.index.changes.rules import ChangeRules
from app.infra.cron import next_time
from app.infra.errors import Conflict, Invalid
from app.infra.preconditions import Expected, require_unchanged
from app.infra.validation import checked

OPTION_GROUPS = ("default_options", "harvest_options", "change_rules")


def next_run(source: Source | SourceFields) -> datetime | None:
    if not (source.enabled and source.schedule):
        return None
    return next_time(source.schedule, source.time_zone, datetime.now(UTC))


async def create_source(viewer: Viewer, values: Mapping[str, Any], *, must_run: bool = False) -> Source:
    viewer.require_admin("manage sources")
    fields = checked(SourceFields, {"name": values.get("code"), **values})
    refuse_new_obstacle(None, Source(**fields.model_dump()), must_run=must_run)
    try:
        return await Source.create(**fields.model_dump(), kind=fields.kind, next_run_at=next_run(fields))
    except IntegrityError:
        raise Conflict(
            f"The source {fields.code!r} exists; update it, or choose another code.", "code"
        ) from None


async def update_source(
    viewer: Viewer,
    code: str,
    changes: Mapping[str, Any],
    *,
    must_run: bool = False,
    merge: bool = False,
    expected: Expected = None,
) -> Source:
    """Change a source. With `merge`, a group of options names only those to change, and None unsets one."""
    viewer.require_admin("manage sources")
    source = await get_source(viewer, code, "code")
    if changes.get("code", code) != code:
        raise Invalid("A source's code never changes; change its name instead.", "code")
    async with in_transaction():
        source = await Source.select_for_update(no_key=True).get(id=source.id)
        present = {name: getattr(source, name) for name in SourceFields.model_fields}
        fields = checked(SourceFields, {**present, **(_merged(present, changes) if merge else changes)})
        if expected:
            require_unchanged(expected, _readable(source))
        refuse_new_obstacle(source, Source(**fields.model_dump()), must_run=must_run)
        await _save(source, fields.model_dump(include=set(changes)))
    await source.refresh_from_db()
    if source.change_rules != present["change_rules"] and await Entry.exists(source_id=source.id):
        await submit(viewer, JobKind.DIFF, source, {"entry": None})
    return source


def _merged(present: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Complete each group of options in `changes` from `present`. None unsets an option."""
    whole = dict(changes)
    for group in OPTION_GROUPS:
        if changes.get(group) is not None:
            options = {**(present[group] or {}), **changes[group]}
            whole[group] = {name: value for name, value in options.items() if value is not None}
    return whole


def _readable(source: Source) -> dict[str, Any]:
    """The source as an administrator reads it: with defaults filled in, and without secrets."""
    names, webhook, harvest = credential_names(source), webhook_of(source), source.harvest_options
    return {name: getattr(source, name) for name in SourceFields.model_fields} | {
        "default_options": checked(CrawlOptions, source.default_options).model_dump(mode="json"),
        "chosen_options": dict.fromkeys(CrawlOptions.model_fields) | source.default_options,
        "harvest_options": harvest and checked(HarvestOptions, harvest).model_dump(mode="json"),
        "change_rules": checked(ChangeRules, source.change_rules or {}).model_dump(mode="json"),
        "credentials": names and {"cookie_names": names["cookies"], "header_names": names["headers"]},
        "webhook": webhook and {"url": webhook.url, "allow_private": webhook.allow_private},
    }


async def _save(source: Source, changes: dict[str, Any]) -> None:
    timing = (source.enabled, source.schedule, source.time_zone)
    source.update_from_dict(changes)
    source.kind = capture_method(source.harvest_options)
    if timing != (source.enabled, source.schedule, source.time_zone):  # Otherwise a due run stays due.
        source.next_run_at, source.schedule_error = next_run(source), None
    await source.save(update_fields=[*changes, "kind", "next_run_at", "schedule_error"])


async def source_for_job(code: str, **if_new: Any) -> Source:
    """The source that a new job files its work under, created if need be."""
    try:
        checked_code(code)
    except ValueError as error:
        raise Invalid(f"source: {error}.", "source") from None
    fields = checked(SourceFields, {"code": code, "name": code, **if_new})
    defaults = fields.model_dump(exclude={"code"}) | {"kind": fields.kind}
    source, _ = await Source.get_or_create(code=code, defaults=defaults)
    require_enabled(source)
    return source


async def source_to_file_under(viewer: Viewer, code: str | None) -> Source:
    if code and code != BUILT_IN_SOURCE:
        viewer.require_admin("choose a source")
        return await source_for_job(code)
    return await source_for_job(BUILT_IN_SOURCE, name="Archive", description="Things archived one by one.")
