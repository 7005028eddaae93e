"""The table of records that harvests failed on."""

from datetime import datetime
from enum import StrEnum
from typing import TYPE_CHECKING, Any
from uuid import UUID

from tortoise import fields

from app.infra.db.model import Model, optional_text

if TYPE_CHECKING:
    from app.core.accounts.models import User
    from app.core.entries.models import Entry


class FailedRecordStatus(StrEnum):
    OPEN = "OPEN"
    RECOVERED = "RECOVERED"
    CORRECTED = "CORRECTED"


class FailedRecord(Model):
    """A record that a harvest could not take, kept for review and for the next run to ask for again."""

    ENTRY_COLUMNS = ("entry_id",)

    id = fields.BigIntField(primary_key=True)
    entry: "fields.ForeignKeyRelation[Entry]" = fields.ForeignKeyField(
        "models.Entry", related_name=False, db_index=True
    )
    entry_id: UUID
    locator = fields.TextField(description="For people: its identifier, or else its position.")
    identifier = optional_text()
    request: fields.Field[dict[str, Any]] = fields.JSONField(
        default=dict, description="What its protocol needs to ask for it again."
    )
    reason = fields.TextField()
    received: fields.Field[bytes | None] = fields.BinaryField(
        null=True, description="What the endpoint sent for it."
    )
    status = fields.CharEnumField(FailedRecordStatus, max_length=16, default=FailedRecordStatus.OPEN)
    correction: fields.Field[bytes | None] = fields.BinaryField(null=True)
    corrected_by: "fields.ForeignKeyNullableRelation[User]" = fields.ForeignKeyField(
        "models.User", related_name=False, null=True, on_delete=fields.SET_NULL
    )
    corrected_by_id: UUID | None
    settled_at: fields.Field[datetime | None] = fields.DatetimeField(null=True)

    class Meta:
        table = "failed_record"
