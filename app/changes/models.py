from enum import StrEnum
from typing import TYPE_CHECKING, Any
from uuid import UUID

from tortoise import Model, fields

if TYPE_CHECKING:
    from app.jobs.models import Job
    from app.snapshots.models import Snapshot


class ChangeKind(StrEnum):
    ADDED = "ADDED"
    EDITED = "EDITED"
    REMOVED = "REMOVED"
    MOVED = "MOVED"
    RESTORED = "RESTORED"


class Significance(StrEnum):
    CONTENT = "CONTENT"
    TEMPLATE = "TEMPLATE"
    NOISE = "NOISE"


class Change(Model):
    """What differs between a snapshot and the one before it. It has the id of the later one."""

    ENTRY_COLUMNS = ("entry_id", "guard_id", "before_entry_id", "before_guard_id")

    id = fields.BigIntField(primary_key=True)
    after: "fields.ForeignKeyRelation[Snapshot]" = fields.ForeignKeyField(
        "models.Snapshot", related_name=False, db_index=True
    )
    after_id: int
    before: "fields.ForeignKeyNullableRelation[Snapshot]" = fields.ForeignKeyField(
        "models.Snapshot", related_name=False, null=True, db_index=True
    )
    before_id: int | None
    entry_id = fields.UUIDField(db_index=True)
    guard_id: fields.Field[UUID | None] = fields.UUIDField(null=True)
    before_entry_id: fields.Field[UUID | None] = fields.UUIDField(null=True)
    before_guard_id: fields.Field[UUID | None] = fields.UUIDField(null=True)
    source_id = fields.IntField()
    page_id = fields.BigIntField(db_index=True)
    url = fields.TextField()
    captured_at = fields.DatetimeField()
    kind = fields.CharEnumField(ChangeKind, max_length=16)
    significance = fields.CharEnumField(Significance, max_length=16)
    edits: fields.Field[list[dict[str, Any]]] = fields.JSONField(
        default=list, description="Each has `section`, `removed` and `added`."
    )
    differ_version = fields.IntField()

    class Meta:
        table = "change"
        indexes = (("significance", "captured_at", "id"), ("source_id", "significance", "captured_at", "id"))


class StalePage(Model):
    """A page whose timeline a job has touched, and has yet to compare."""

    id = fields.BigIntField(primary_key=True)
    job: "fields.ForeignKeyRelation[Job]" = fields.ForeignKeyField("models.Job", related_name=False)
    job_id: int
    page_id = fields.BigIntField()
    since = fields.DatetimeField(description="The time of the earliest snapshot that was touched.")

    class Meta:
        table = "stale_page"
        unique_together = (("job", "page_id"),)
