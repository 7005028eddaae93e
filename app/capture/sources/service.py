"""Creating, changing and finding sources."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from tortoise.exceptions import IntegrityError
from tortoise.expressions import Subquery
from tortoise.queryset import QuerySet
from tortoise.transactions import in_transaction

from app.capture.sources.fields import CODE, SourceFields, capture_method, checked_code
from app.capture.sources.preflight import refuse_new_obstacle
from app.capture.sources.update import merged, readable
from app.core.accounts.viewer import Viewer
from app.core.entries.models import Entry
from app.core.entries.visibility import Access, visible
from app.core.jobs.models import JobKind
from app.core.jobs.submission import submit
from app.core.sources.models import Source
from app.infra.cron import next_time
from app.infra.errors import Conflict, Invalid, NotFound
from app.infra.preconditions import Expected, require_unchanged
from app.infra.validation import checked

BUILT_IN_SOURCE = "archive"


def next_run(source: Source | SourceFields) -> datetime | None:
    if not (source.enabled and source.schedule):
        return None
    return next_time(source.schedule, source.time_zone, datetime.now(UTC))


def visible_sources(viewer: Viewer) -> QuerySet[Source]:
    """Others know a source only through its entries."""
    if viewer.is_admin:
        return Source.all()
    return Source.filter(id__in=Subquery(visible(Entry, viewer, Access.INDEX).values("source_id")))


async def find_source(viewer: Viewer, code: str) -> Source | None:
    return await visible_sources(viewer).get_or_none(code=code) if CODE.fullmatch(code) else None


async def get_source(viewer: Viewer, code: str, field: str = "source") -> Source:
    source = await find_source(viewer, code)
    if source is None:
        raise NotFound(f"There is no source {code[:80]!r}; `perdure sources` lists them.", field)
    return source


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
    """With `merge`, a group of options in `changes` names only those to change, and None unsets one."""
    viewer.require_admin("manage sources")
    source = await get_source(viewer, code, "code")
    if changes.get("code", code) != code:
        raise Invalid("A source's code never changes; change its name instead.", "code")
    async with in_transaction():
        source = await Source.select_for_update(no_key=True).get(id=source.id)
        present = {name: getattr(source, name) for name in SourceFields.model_fields}
        fields = checked(SourceFields, {**present, **(merged(present, changes) if merge else changes)})
        if expected:
            require_unchanged(expected, readable(source))
        refuse_new_obstacle(source, Source(**fields.model_dump()), must_run=must_run)
        await _save(source, fields.model_dump(include=set(changes)))
    await source.refresh_from_db()
    if source.change_rules != present["change_rules"] and await Entry.exists(source_id=source.id):
        await submit(viewer, JobKind.DIFF, source, {"entry": None})
    return source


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


def require_enabled(source: Source) -> None:
    if not source.enabled:
        raise Conflict(f"The source {source.code!r} is disabled; enable it to give it new jobs.", "source")
