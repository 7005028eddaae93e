from datetime import datetime
from enum import StrEnum
from typing import Any

from tortoise import fields

from app.core.visibility import Visibility
from app.infra.db.model import Model, optional_text


class CaptureMethod(StrEnum):
    """How a source's own runs capture it."""

    CRAWL = "CRAWL"
    HARVEST = "HARVEST"


class Source(Model):
    """Something followed over time."""

    id = fields.IntField(primary_key=True)
    code = fields.CharField(64, unique=True)
    name = fields.TextField()
    kind = fields.CharEnumField(CaptureMethod, max_length=16, default=CaptureMethod.CRAWL)
    description = optional_text()
    base_url = optional_text()
    enabled = fields.BooleanField(default=True)
    start_urls: fields.Field[list[str]] = fields.JSONField(default=list)
    default_options: fields.Field[dict[str, Any]] = fields.JSONField(default=dict)
    harvest_options: fields.Field[dict[str, Any] | None] = fields.JSONField(null=True)
    credentials: fields.Field[dict[str, Any] | None] = fields.JSONField(
        null=True, description="Secret: never shown, logged or exported."
    )
    change_rules: fields.Field[dict[str, list[str]] | None] = fields.JSONField(null=True)
    webhook: fields.Field[dict[str, Any] | None] = fields.JSONField(
        null=True, description="Its `secret` is never shown, logged or exported."
    )
    default_visibility = fields.CharEnumField(Visibility, max_length=16, default=Visibility.PRIVATE)
    schedule = optional_text()
    time_zone = optional_text()
    next_run_at: fields.Field[datetime | None] = fields.DatetimeField(null=True)
    schedule_error = optional_text(description="Why the last scheduled run could not start.")
    created_at = fields.DatetimeField(auto_now_add=True)
    baseline_until: fields.Field[datetime | None] = fields.DatetimeField(
        null=True, description="The end of the first crawl. Only a page first seen later was added."
    )

    class Meta:
        table = "source"

    @property
    def starts(self) -> list[str]:
        """Where its own crawls start."""
        return self.start_urls or ([self.base_url] if self.base_url else [])
