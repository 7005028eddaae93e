from datetime import datetime
from enum import StrEnum
from typing import TYPE_CHECKING, Any
from uuid import UUID

from tortoise import fields

from app.core.entry_kinds import EntityKind, SourceKind
from app.core.visibility import Visibility
from app.infra.db.model import Model, optional_choice, optional_text

if TYPE_CHECKING:
    from app.core.accounts.models import User
    from app.core.jobs.models import Job
    from app.core.sources.models import Source
    from app.infra.storage.models import Blob

# Raise this in a release that derives other captures, pages, documents or changes from the same files.
# `perdure upgrade` then brings the entries with a lower number up to date.
DERIVED_VERSION = 2

MAX_TITLE_CHARS = 1000


class Representation(StrEnum):
    """The form in which an entry is kept, and so how a frontend shows it."""

    WEB_ARCHIVE = "WEB_ARCHIVE"
    FILE = "FILE"
    VIDEO = "VIDEO"
    AUDIO = "AUDIO"
    POST = "POST"
    COLLECTION = "COLLECTION"
    FILESET = "FILESET"
    RECORDS = "RECORDS"


class ArtifactRole(StrEnum):
    WEB_ARCHIVE = "WEB_ARCHIVE"
    DESCRIPTION = "DESCRIPTION"
    PRIMARY_MEDIA = "PRIMARY_MEDIA"
    RAW_JSON = "RAW_JSON"
    AVATAR = "AVATAR"
    SUBTITLE = "SUBTITLE"
    THUMBNAIL = "THUMBNAIL"
    MANIFEST = "MANIFEST"
    COVER = "COVER"
    DATA = "DATA"
    BUNDLE = "BUNDLE"
    RECORDS = "RECORDS"
    ERRORS = "ERRORS"
    ZIM = "ZIM"


INDEXED_ROLES = (ArtifactRole.WEB_ARCHIVE, ArtifactRole.DESCRIPTION)


class Identity(Model):
    """What all entries of one thing have in common: this video, this site, this dataset."""

    id = fields.UUIDField(
        primary_key=True, description="Derived from the key, which may be too long to index."
    )
    key = fields.TextField()

    class Meta:
        table = "identity"


class Entry(Model):
    """One archived thing at one time."""

    ENTRY_COLUMNS = ("id",)

    id = fields.UUIDField(primary_key=True)
    source: "fields.ForeignKeyRelation[Source]" = fields.ForeignKeyField(
        "models.Source", related_name=False, on_delete=fields.RESTRICT, db_index=True
    )
    source_id: int
    identity: fields.ForeignKeyRelation[Identity] = fields.ForeignKeyField(
        "models.Identity", related_name=False, on_delete=fields.RESTRICT, db_index=True
    )
    identity_id: UUID
    parent: "fields.ForeignKeyNullableRelation[Entry]" = fields.ForeignKeyField(
        "models.Entry", related_name=False, null=True, db_index=True
    )
    parent_id: UUID | None
    job: "fields.ForeignKeyNullableRelation[Job]" = fields.ForeignKeyField(
        "models.Job", related_name=False, null=True, on_delete=fields.SET_NULL, db_index=True
    )
    job_id: int | None
    owner: "fields.ForeignKeyRelation[User]" = fields.ForeignKeyField(
        "models.User", related_name=False, on_delete=fields.RESTRICT, db_index=True
    )
    owner_id: UUID
    creator: "fields.ForeignKeyNullableRelation[User]" = fields.ForeignKeyField(
        "models.User", related_name=False, null=True, on_delete=fields.SET_NULL
    )
    creator_id: UUID | None
    position = fields.IntField(default=0, description="Its place among its parent's children, from 1.")
    visibility = fields.CharEnumField(Visibility, max_length=16, default=Visibility.PRIVATE)
    source_kind = fields.CharEnumField(SourceKind, max_length=32)
    entity_kind = fields.CharEnumField(EntityKind, max_length=32)
    representation = fields.CharEnumField(Representation, max_length=32, default=Representation.WEB_ARCHIVE)
    title = optional_text()
    metadata: fields.Field[dict[str, Any]] = fields.JSONField(default=dict)
    is_condemned = fields.BooleanField(db_default=False, description="A job has begun to delete it.")
    derived_version = fields.IntField(
        db_default=1, description="The `DERIVED_VERSION` that it was indexed under."
    )
    archived_at = fields.DatetimeField()
    published_at: fields.Field[datetime | None] = fields.DatetimeField(null=True)

    class Meta:
        table = "entry"
        indexes = (("archived_at", "id"),)

    def __init__(self, **columns: Any) -> None:
        super().__init__(derived_version=DERIVED_VERSION, **columns)


class Artifact(Model):
    """One of an entry's files."""

    ENTRY_COLUMNS = ("entry_id",)

    id = fields.BigIntField(primary_key=True)
    entry: fields.ForeignKeyRelation[Entry] = fields.ForeignKeyField("models.Entry", related_name=False)
    entry_id: UUID
    blob: "fields.ForeignKeyRelation[Blob]" = fields.ForeignKeyField(
        "models.Blob", related_name=False, on_delete=fields.RESTRICT, db_index=True
    )
    blob_id: str
    role = fields.CharEnumField(ArtifactRole, max_length=32)
    path = fields.CharField(600)
    media_type = fields.CharField(255)
    indexed_at: fields.Field[datetime | None] = fields.DatetimeField(null=True)
    first_captured_at: fields.Field[datetime | None] = fields.DatetimeField(null=True)
    last_captured_at: fields.Field[datetime | None] = fields.DatetimeField(null=True)

    class Meta:
        table = "artifact"
        unique_together = (("entry", "path"),)


class Loan(Model):
    """An entry's revisits borrow payloads from another entry's file, which must outlive the lender."""

    id = fields.BigIntField(primary_key=True)
    entry: fields.ForeignKeyRelation[Entry] = fields.ForeignKeyField("models.Entry", related_name=False)
    entry_id: UUID
    lender_id = fields.UUIDField(db_index=True)
    blob: "fields.ForeignKeyRelation[Blob]" = fields.ForeignKeyField(
        "models.Blob", related_name=False, on_delete=fields.RESTRICT, db_index=True
    )
    blob_id: str
    witnessed = fields.BooleanField(
        default=False, description="Our own crawler saw that the site still served these bytes."
    )
    # These are set when the lender is deleted, so that the same people as before may see what it lent.
    lender_owner_id: fields.Field[UUID | None] = fields.UUIDField(null=True)
    lender_visibility = optional_choice(Visibility, max_length=16, db_index=True)
    read_by: fields.Field[int | None] = fields.BigIntField(
        null=True, description="The job that last listed the file's records in the lender's stead."
    )

    class Meta:
        table = "loan"
        unique_together = (("entry", "lender_id", "blob"),)
