"""Creating, changing and finding sources."""

import hashlib
import re
import unicodedata
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, field_validator, model_validator
from tortoise.exceptions import IntegrityError
from tortoise.expressions import Subquery
from tortoise.queryset import QuerySet
from tortoise.transactions import in_transaction

from app.accounts.viewer import Viewer
from app.changes.rules import ChangeRules
from app.crawls.options import CrawlOptions, WebUrl
from app.cron import Schedule, TimeZone, next_time
from app.entries.models import Entry, Visibility
from app.entries.visibility import Access, visible
from app.errors import Conflict, Invalid, NotFound
from app.harvests.endpoints import read_endpoint
from app.harvests.options import HarvestOptions
from app.jobs.models import JobKind
from app.jobs.submission import submit
from app.notifications.webhooks import Webhook
from app.sources.credentials import Credentials
from app.sources.models import CaptureMethod, Source
from app.validation import Checked, Text, checked, storable

_CODE = re.compile(r"[a-z0-9][a-z0-9_-]{0,63}")


def _code(value: str) -> str:
    if not _CODE.fullmatch(value):
        raise ValueError(
            f"it should be 1 to 64 lower-case letters, digits or hyphens, such as {slug(value)!r}"
        )
    return value


class SourceFields(Checked):
    code: Annotated[str, AfterValidator(_code)] = Field(description="The short name that never changes.")
    name: Text = Field(min_length=1, max_length=200, description="The name that people read.")
    description: Text | None = Field(None, max_length=10_000, description="What is followed, and why.")
    base_url: WebUrl | None = Field(None, description="The site's home address, or the catalogue's endpoint.")
    enabled: bool = Field(True, description="A disabled source takes no new jobs.")
    start_urls: list[WebUrl] = Field(
        [], max_length=10_000, description="Where a crawl starts when given no URL."
    )
    default_options: dict[str, Any] = Field({}, description="Crawl options that each job starts from.")
    harvest_options: dict[str, Any] | None = Field(
        None, description="With these, its runs harvest the catalogue at its base URL. `{}` clears them."
    )
    credentials: Credentials | None = Field(
        None,
        description="The `cookies`, `headers`, or `username` and `password` for a login, "
        "sent only to its own hosts. `{}` clears them.",
    )
    change_rules: ChangeRules | None = Field(
        None,
        description="Its `ignore_selectors`, `watch_selectors` and `ignore_patterns`. Changing them compares again.",
    )
    webhook: Webhook | None = Field(
        None,
        description="The `url` that is told of content changes and failed jobs, with its signing `secret` "
        "and perhaps `allow_private`. `{}` clears it.",
    )
    default_visibility: Visibility = Field(Visibility.PRIVATE, description="Who sees its new entries.")
    schedule: Schedule | None = Field(
        None, description="When it runs by itself, as a cron expression such as `30 2 * * MON`."
    )
    time_zone: TimeZone | None = Field(
        None, description="The schedule's time zone, such as America/Toronto (UTC if unset)."
    )

    @property
    def kind(self) -> CaptureMethod:
        return _kind(self.harvest_options)

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        if self.harvest_options:
            if not self.base_url:
                raise Invalid("base_url: a harvested source needs the address of its endpoint.", "base_url")
            read_endpoint(self.base_url, {}, self.harvest_options, "base_url")
        if self.schedule and not (self.start_urls or self.base_url):
            raise Invalid("schedule: there is nothing to run; give start URLs or a base URL.", "schedule")
        return self

    @field_validator("webhook", mode="before")
    @classmethod
    def _cleared(cls, webhook: Any) -> Any:
        return None if webhook == {} else webhook

    @field_validator("default_options")
    @classmethod
    def _valid_options(cls, options: dict[str, Any]) -> dict[str, Any]:
        return checked(CrawlOptions, options).model_dump(mode="json", exclude_unset=True)

    @field_validator("harvest_options")
    @classmethod
    def _valid_harvest_options(cls, options: dict[str, Any] | None) -> dict[str, Any] | None:
        if not options:
            return None
        if "protocol" not in options:
            raise ValueError("give a `protocol`, adlib or oai-pmh")
        choices = {
            name: value.upper().replace("-", "_")
            for name in ("protocol", "strategy")
            if isinstance(value := options.get(name), str)
        }
        return checked(HarvestOptions, options | choices).model_dump(mode="json", exclude_unset=True)


def _kind(harvest_options: dict[str, Any] | None) -> CaptureMethod:
    return CaptureMethod.HARVEST if harvest_options else CaptureMethod.CRAWL


def slug(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    code = re.sub(r"[^a-z0-9]+", "-", plain)[:64].strip("-")
    return code or f"source-{hashlib.sha256(storable(text).encode()).hexdigest()[:8]}"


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
    return await visible_sources(viewer).get_or_none(code=code) if _CODE.fullmatch(code) else None


async def get_source(viewer: Viewer, code: str, field: str = "source") -> Source:
    source = await find_source(viewer, code)
    if source is None:
        raise NotFound(f"There is no source {code[:80]!r}; `perdure sources` lists them.", field)
    return source


async def create_source(viewer: Viewer, values: Mapping[str, Any]) -> Source:
    viewer.require_admin("manage sources")
    fields = checked(SourceFields, {"name": values.get("code"), **values})
    try:
        return await Source.create(**fields.model_dump(), kind=fields.kind, next_run_at=next_run(fields))
    except IntegrityError:
        raise Conflict(
            f"The source {fields.code!r} exists; update it, or choose another code.", "code"
        ) from None


async def update_source(viewer: Viewer, code: str, changes: Mapping[str, Any]) -> Source:
    viewer.require_admin("manage sources")
    source = await get_source(viewer, code, "code")
    if changes.get("code", code) != code:
        raise Invalid("A source's code never changes; change its name instead.", "code")
    present = {name: getattr(source, name) for name in SourceFields.model_fields}
    fields = checked(SourceFields, {**present, **changes})
    if changes:  # Only these are written, so that two people's changes do not undo each other.
        await _save(source.id, fields.model_dump(include=set(changes)))
        rules = source.change_rules
        await source.refresh_from_db()
        if source.change_rules != rules and await Entry.exists(source_id=source.id):
            await submit(viewer, JobKind.DIFF, source, {"entry": None})
    return source


async def _save(source_id: int, changes: dict[str, Any]) -> None:
    async with in_transaction():
        source = await Source.select_for_update(no_key=True).get(id=source_id)
        timing = (source.enabled, source.schedule, source.time_zone)
        source.update_from_dict(changes)
        source.kind = _kind(source.harvest_options)
        if timing != (source.enabled, source.schedule, source.time_zone):  # Otherwise a due run stays due.
            source.next_run_at, source.schedule_error = next_run(source), None
        await source.save(update_fields=[*changes, "kind", "next_run_at", "schedule_error"])


async def source_for_job(code: str, **if_new: Any) -> Source:
    """The source that a new job files its work under, created if need be."""
    try:
        _code(code)
    except ValueError as error:
        raise Invalid(f"source: {error}.", "source") from None
    fields = checked(SourceFields, {"code": code, "name": code, **if_new})
    defaults = fields.model_dump(exclude={"code"}) | {"kind": fields.kind}
    source, _ = await Source.get_or_create(code=code, defaults=defaults)
    require_enabled(source)
    return source


def require_enabled(source: Source) -> None:
    if not source.enabled:
        raise Conflict(f"The source {source.code!r} is disabled; enable it to give it new jobs.", "source")
