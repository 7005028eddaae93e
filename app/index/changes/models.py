from datetime import datetime
from typing import TYPE_CHECKING, Any
from uuid import UUID

from tortoise import fields
from tortoise.contrib.postgres.fields import ArrayField

from app.index.changes.edits import ChangeKind, Significance
from app.infra.db.model import Model, optional_choice, optional_text

if TYPE_CHECKING:
    from app.core.jobs.models import Job
    from app.index.snapshots.models import Snapshot

_QUIET = "An upgrade found it long after its capture, so no feed or subscription tells of it."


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
    before_captured_at: fields.Field[datetime | None] = fields.DatetimeField(null=True)
    kind = fields.CharEnumField(ChangeKind, max_length=16)
    moved_to = optional_text(description="The page's new address, if it MOVED.")
    significance = optional_choice(
        Significance,
        max_length=16,
        description="Null, and shown to nobody, until its crawl has been judged whole.",
    )
    reason = optional_text(description="Why it is not CONTENT.")
    summary = fields.TextField(description="It quotes headings, so it counts as content.")
    sections_added = fields.IntField()
    sections_removed = fields.IntField()
    sections_changed = fields.IntField()
    lines_added = fields.IntField()
    lines_removed = fields.IntField()
    lines_changed = fields.IntField()
    ratio = fields.FloatField()
    edits: fields.Field[list[dict[str, Any]]] = fields.JSONField(description="Its `Edit`s, in order.")
    size = fields.IntField()
    truncated = fields.BooleanField()
    has_unread_part = fields.BooleanField(db_default=False, description="As for its `Comparison`.")
    is_quiet = fields.BooleanField(db_default=False, description=_QUIET)
    differ_version = fields.IntField()  # 0 for one that an upgrade withdrew, and that stays to be cited.

    prints = ArrayField(
        "bigint", description="Hashes of its edits or, for a page that came or went, of its text."
    )
    pending_for: fields.Field[int | None] = fields.BigIntField(
        null=True, description="The job that has yet to judge it beside the rest of its crawl."
    )
    found_by: fields.Field[int | None] = fields.BigIntField(
        null=True, description="The job that first found it."
    )
    found_at: fields.Field[datetime | None] = fields.DatetimeField(
        null=True, description="When it was first judged. Comparing again keeps this."
    )

    class Meta:
        table = "change"
        indexes = (
            ("significance", "captured_at", "id"),
            ("source_id", "significance", "captured_at", "id"),
            ("captured_at", "id"),
            ("source_id", "captured_at", "id"),
            ("kind", "captured_at", "id"),
            ("found_at", "id"),
            ("found_by",),
        )


class SiteEdit(Model):
    """One edit that a crawl met on many pages, or all its edits of one region. It is reported once."""

    ENTRY_COLUMNS = Change.ENTRY_COLUMNS

    id = fields.BigIntField(primary_key=True)
    example: "fields.ForeignKeyRelation[Change]" = fields.ForeignKeyField(
        "models.Change", related_name=False, db_index=True, description="It is visible when this is."
    )
    example_id: int
    entry_id = fields.UUIDField(db_index=True)
    guard_id: fields.Field[UUID | None] = fields.UUIDField(null=True)
    before_entry_id: fields.Field[UUID | None] = fields.UUIDField(null=True)
    before_guard_id: fields.Field[UUID | None] = fields.UUIDField(null=True)
    source_id = fields.IntField()
    captured_at = fields.DatetimeField()
    print = fields.BigIntField(
        description="It is among the `prints` of each of the entry's changes that has it."
    )
    pages = fields.IntField()
    summary = fields.TextField(description="Such as: The footer changed on 1,140 pages.")
    edit: fields.Field[dict[str, Any]] = fields.JSONField(description="As it is on the example's page.")
    is_quiet = fields.BooleanField(db_default=False, description=_QUIET)

    class Meta:
        table = "site_edit"
        indexes = (("source_id", "captured_at", "id"),)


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
