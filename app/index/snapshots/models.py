from datetime import datetime
from typing import TYPE_CHECKING
from uuid import UUID

from tortoise import fields

from app.infra.db.model import Model, optional_text

if TYPE_CHECKING:
    from app.core.entries.models import Artifact, Entry
    from app.core.sources.models import Source
    from app.index.documents.models import Document


class Capture(Model):
    """One record of a web archive: where it lies, and where its payload does."""

    ENTRY_COLUMNS = ("entry_id", "guard_id")

    id = fields.BigIntField(primary_key=True)
    artifact: "fields.ForeignKeyRelation[Artifact]" = fields.ForeignKeyField(
        "models.Artifact", related_name=False, db_index=True
    )
    artifact_id: int
    entry_id = fields.UUIDField()
    source_id = fields.IntField()
    guard_id: fields.Field[UUID | None] = fields.UUIDField(
        null=True,
        description="The entry that lent the payload, where the viewer must be able to see that too.",
    )
    url = fields.TextField()
    url_key = fields.TextField()
    captured_at = fields.DatetimeField()
    status_code: fields.Field[int | None] = fields.SmallIntField(null=True)
    media_type = optional_text()
    method = optional_text(description="The request's, where it was not GET.")
    record_id = optional_text()
    digest = optional_text(description="The payload's, as the record gives it.")
    etag = optional_text()
    last_modified = optional_text()
    location = optional_text(description="Where it redirects, resolved.")
    truncated = fields.BooleanField(default=False)

    file = fields.CharField(80, description="The blob that holds the record.")
    offset = fields.BigIntField()
    length = fields.BigIntField()

    is_revisit = fields.BooleanField(default=False)
    refers_to_id = optional_text()
    refers_to_key = optional_text()
    refers_to_date: fields.Field[datetime | None] = fields.DatetimeField(null=True)
    original_id: fields.Field[int | None] = fields.BigIntField(null=True)
    original_file: fields.Field[str | None] = fields.CharField(80, null=True)
    original_offset: fields.Field[int | None] = fields.BigIntField(null=True)

    class Meta:
        table = "capture"


class Page(Model):
    """A URL within a source."""

    id = fields.BigIntField(primary_key=True)
    source: "fields.ForeignKeyRelation[Source]" = fields.ForeignKeyField("models.Source", related_name=False)
    source_id: int
    key = fields.UUIDField(description="A hash of the URL, which may be too long to index.")
    url = fields.TextField()

    class Meta:
        table = "page"
        unique_together = (("key", "source"),)


class Snapshot(Model):
    """One capture of a page that people read. It has the id of its capture."""

    ENTRY_COLUMNS = ("entry_id", "guard_id")

    id = fields.BigIntField(primary_key=True)
    entry: "fields.ForeignKeyRelation[Entry]" = fields.ForeignKeyField("models.Entry", related_name=False)
    entry_id: UUID
    guard_id: fields.Field[UUID | None] = fields.UUIDField(null=True, description="As for its capture.")
    source_id = fields.IntField()
    page: fields.ForeignKeyRelation[Page] = fields.ForeignKeyField("models.Page", related_name=False)
    page_id: int
    document: "fields.ForeignKeyNullableRelation[Document]" = fields.ForeignKeyField(
        "models.Document", related_name=False, null=True, on_delete=fields.RESTRICT
    )
    document_id: int | None
    url = fields.TextField()
    captured_at = fields.DatetimeField()
    status_code: fields.Field[int | None] = fields.SmallIntField(null=True)
    media_type = optional_text()

    class Meta:
        table = "snapshot"
        indexes = (
            ("captured_at", "id"),
            ("source_id", "captured_at", "id"),
            ("entry_id", "captured_at", "id"),
            ("page_id", "captured_at", "id"),
        )
