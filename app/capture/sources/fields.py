"""The fields that people may set on a source, and their validation."""

import hashlib
import re
import unicodedata
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from app.capture.crawl.options import CrawlOptions
from app.capture.harvest.endpoints import read_endpoint
from app.capture.harvest.options import HarvestOptions
from app.core.sources.credentials import Credentials
from app.core.sources.models import CaptureMethod
from app.core.sources.queries import CODE
from app.core.sources.webhooks import Webhook
from app.core.visibility import Visibility
from app.index.changes.rules import ChangeRules
from app.infra.cron import Schedule, TimeZone
from app.infra.errors import Invalid
from app.infra.network.urls import WebUrl
from app.infra.validation import Checked, Text, checked, storable


def checked_code(value: str) -> str:
    if not CODE.fullmatch(value):
        raise ValueError(
            f"it should be 1 to 64 lower-case letters, digits or hyphens, such as {slug(value)!r}"
        )
    return value


class SourceFields(Checked):
    code: Annotated[str, AfterValidator(checked_code)] = Field(
        description="The short name that never changes."
    )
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
        return capture_method(self.harvest_options)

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


def capture_method(harvest_options: dict[str, Any] | None) -> CaptureMethod:
    return CaptureMethod.HARVEST if harvest_options else CaptureMethod.CRAWL


def slug(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    code = re.sub(r"[^a-z0-9]+", "-", plain)[:64].strip("-")
    return code or f"source-{hashlib.sha256(storable(text).encode()).hexdigest()[:8]}"
