import functools
from enum import StrEnum
from json import dumps, loads
from pathlib import Path
from typing import Any
from uuid import uuid4

from tortoise import fields, migrations
from tortoise.contrib.postgres.fields import ArrayField
from tortoise.fields.base import OnDelete
from tortoise.indexes import Index
from tortoise.migrations import operations as ops


def _choices(name: str, values: str) -> Any:
    return StrEnum(name, {value: value for value in values.split()})


# The models' enums as they were in the first release.
ArtifactRole = _choices(
    "ArtifactRole",
    "WEB_ARCHIVE DESCRIPTION PRIMARY_MEDIA RAW_JSON AVATAR SUBTITLE THUMBNAIL"
    " MANIFEST COVER DATA BUNDLE RECORDS ERRORS ZIM",
)
CaptureMethod = _choices("CaptureMethod", "CRAWL HARVEST")
ChangeKind = _choices("ChangeKind", "ADDED EDITED REMOVED MOVED RESTORED")
CredentialKind = _choices("CredentialKind", "SIGN_IN_LINK SESSION API_TOKEN")
EntityKind = _choices(
    "EntityKind", "SITE PAGE FILE VIDEO AUDIO PLAYLIST CHANNEL FEED POST THREAD DATASET CATALOGUE"
)
FailedRecordStatus = _choices("FailedRecordStatus", "OPEN RECOVERED CORRECTED")
JobItemStatus = _choices("JobItemStatus", "PENDING DONE FAILED SKIPPED")
JobKind = _choices(
    "JobKind", "CRAWL IMPORT ARCHIVE HARVEST INDEX DIFF DELETE RESTORE VERIFY REPLICATE ZIM INDEX_FILE"
)
JobRequest = _choices("JobRequest", "PAUSE CANCEL")
JobStage = _choices("JobStage", "CAPTURE STORE REPLICATE DELETE VERIFY INDEX DIFF PACKAGE")
JobStatus = _choices("JobStatus", "QUEUED RUNNING RETRYING PAUSED SUCCEEDED PARTIAL FAILED CANCELLED")
Representation = _choices("Representation", "WEB_ARCHIVE FILE VIDEO AUDIO POST COLLECTION FILESET RECORDS")
Role = _choices("Role", "ADMIN USER")
Significance = _choices("Significance", "CONTENT TEMPLATE NOISE")
SourceKind = _choices("SourceKind", "WEB IMPORT MEDIA_SITE X DATA_REPOSITORY CATALOGUE")
UserStatus = _choices("UserStatus", "ACTIVE DISABLED")
Visibility = _choices("Visibility", "PRIVATE UNLISTED PUBLIC")
EventType = StrEnum("EventType", {"CHANGES_FOUND": "changes.found", "JOB_FAILED": "job.failed"})

# What the models cannot express, in the order in which it runs.
SQL_FILES = ("lookup", "change_words", "snapshot_tally", "change_tally", "outbox")


class Migration(migrations.Migration):
    initial = True

    operations = [
        ops.CreateModel(
            name="Blob",
            fields=[
                ("sha256", fields.CharField(primary_key=True, unique=True, db_index=True, max_length=64)),
                ("size", fields.BigIntField()),
                (
                    "released_at",
                    fields.DatetimeField(
                        null=True,
                        db_index=True,
                        description="When a deleted entry let go of it. The sweep has yet to look.",
                        auto_now=False,
                        auto_now_add=False,
                    ),
                ),
                (
                    "offered_to",
                    fields.IntField(
                        null=True, description="The source whose crawls could borrow from it until then."
                    ),
                ),
            ],
            options={
                "table": "blob",
                "app": "models",
                "pk_attr": "sha256",
                "table_description": "Bytes stored once, under their SHA-256.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="DeletedEntry",
            fields=[
                ("id", fields.UUIDField(primary_key=True, default=uuid4, unique=True, db_index=True)),
            ],
            options={
                "table": "deleted_entry",
                "app": "models",
                "pk_attr": "id",
                "table_description": "A root entry that this home deleted. Nothing else ever empties an object.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="Document",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                (
                    "key",
                    fields.UUIDField(
                        unique=True,
                        description="A hash of the payload, its charset and the extractor's version.",
                    ),
                ),
                ("title", fields.TextField(null=True, unique=False)),
                ("language", fields.CharField(null=True, max_length=16)),
                ("snippet", fields.TextField(unique=False)),
            ],
            options={
                "table": "document",
                "app": "models",
                "pk_attr": "id",
                "table_description": "What was extracted from one distinct content. Its search vector is a column that only SQL reads.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="DocumentContent",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                (
                    "document",
                    fields.OneToOneField(
                        "models.Document",
                        source_field="document_id",
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                ("packed", fields.BinaryField()),
            ],
            options={
                "table": "document_content",
                "app": "models",
                "pk_attr": "id",
                "table_description": "A document's packed blocks, apart so that lists never load them.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="Identity",
            fields=[
                (
                    "id",
                    fields.UUIDField(
                        primary_key=True,
                        default=uuid4,
                        unique=True,
                        db_index=True,
                        description="Derived from the key, which may be too long to index.",
                    ),
                ),
                ("key", fields.TextField(unique=False)),
            ],
            options={
                "table": "identity",
                "app": "models",
                "pk_attr": "id",
                "table_description": "The thing itself, across its captures.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="InstanceSettings",
            fields=[
                (
                    "id",
                    fields.IntField(generated=True, primary_key=True, default=1, unique=True, db_index=True),
                ),
                ("public_index_enabled", fields.BooleanField(default=False)),
                ("public_entry_content_enabled", fields.BooleanField(default=False)),
                ("public_archive_submission_enabled", fields.BooleanField(default=False)),
            ],
            options={
                "table": "instance_settings",
                "app": "models",
                "pk_attr": "id",
                "table_description": "The single row of what administrators decide while Perdure runs.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="KnownArchive",
            fields=[
                ("id", fields.UUIDField(primary_key=True, default=uuid4, unique=True, db_index=True)),
                ("known_since", fields.DatetimeField(auto_now=False, auto_now_add=True)),
            ],
            options={
                "table": "known_archive",
                "app": "models",
                "pk_attr": "id",
                "table_description": "An archive whose copies this home may write: its own, and any that it was restored from.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="PendingChange",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                (
                    "entry_id",
                    fields.UUIDField(
                        db_index=True, description="The root entry, or all zeros for the instance."
                    ),
                ),
                ("at", fields.DatetimeField(auto_now=False, auto_now_add=False)),
                ("failures", fields.IntField(db_default=0)),
                ("not_before", fields.DatetimeField(null=True, auto_now=False, auto_now_add=False)),
                ("error", fields.TextField(null=True, unique=False)),
            ],
            options={
                "table": "pending_change",
                "app": "models",
                "pk_attr": "id",
                "table_description": "The outbox. Rows are only ever added beside each other, so that no writer waits for another.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="Replica",
            fields=[
                (
                    "id",
                    fields.IntField(generated=True, primary_key=True, default=1, unique=True, db_index=True),
                ),
                ("path", fields.TextField(unique=False)),
                ("last_success_at", fields.DatetimeField(null=True, auto_now=False, auto_now_add=False)),
                ("last_error", fields.TextField(null=True, unique=False)),
                (
                    "failures",
                    fields.IntField(default=0, description="Runs in a row that could not use the root."),
                ),
                (
                    "not_before",
                    fields.DatetimeField(
                        null=True,
                        description="No run starts by itself until then.",
                        auto_now=False,
                        auto_now_add=False,
                    ),
                ),
            ],
            options={
                "table": "replica",
                "app": "models",
                "pk_attr": "id",
                "table_description": "The single row of the remembered storage root. While it exists, triggers fill the outbox.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="SigningKey",
            fields=[
                (
                    "id",
                    fields.IntField(generated=True, primary_key=True, default=1, unique=True, db_index=True),
                ),
                ("secret", fields.TextField(unique=False)),
            ],
            options={
                "table": "signing_key",
                "app": "models",
                "pk_attr": "id",
                "table_description": "The single row whose secret signs replay grants, so that all API processes agree.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="Source",
            fields=[
                ("id", fields.IntField(generated=True, primary_key=True, unique=True, db_index=True)),
                ("code", fields.CharField(unique=True, max_length=64)),
                ("name", fields.TextField(unique=False)),
                (
                    "kind",
                    fields.CharEnumField(
                        default=CaptureMethod.CRAWL,
                        description="CRAWL: CRAWL\nHARVEST: HARVEST",
                        enum_type=CaptureMethod,
                        max_length=16,
                    ),
                ),
                ("description", fields.TextField(null=True, unique=False)),
                ("base_url", fields.TextField(null=True, unique=False)),
                ("enabled", fields.BooleanField(default=True)),
                (
                    "start_urls",
                    fields.JSONField(
                        default=list, encoder=functools.partial(dumps, separators=(",", ":")), decoder=loads
                    ),
                ),
                (
                    "default_options",
                    fields.JSONField(
                        default=dict, encoder=functools.partial(dumps, separators=(",", ":")), decoder=loads
                    ),
                ),
                (
                    "harvest_options",
                    fields.JSONField(
                        null=True, encoder=functools.partial(dumps, separators=(",", ":")), decoder=loads
                    ),
                ),
                (
                    "credentials",
                    fields.JSONField(
                        null=True,
                        description="Secret: never shown, logged or exported.",
                        encoder=functools.partial(dumps, separators=(",", ":")),
                        decoder=loads,
                    ),
                ),
                (
                    "change_rules",
                    fields.JSONField(
                        null=True, encoder=functools.partial(dumps, separators=(",", ":")), decoder=loads
                    ),
                ),
                (
                    "webhook",
                    fields.JSONField(
                        null=True,
                        description="Its `secret` is never shown, logged or exported.",
                        encoder=functools.partial(dumps, separators=(",", ":")),
                        decoder=loads,
                    ),
                ),
                (
                    "default_visibility",
                    fields.CharEnumField(
                        default=Visibility.PRIVATE,
                        description="PRIVATE: PRIVATE\nUNLISTED: UNLISTED\nPUBLIC: PUBLIC",
                        enum_type=Visibility,
                        max_length=16,
                    ),
                ),
                ("schedule", fields.TextField(null=True, unique=False)),
                ("time_zone", fields.TextField(null=True, unique=False)),
                ("next_run_at", fields.DatetimeField(null=True, auto_now=False, auto_now_add=False)),
                (
                    "schedule_error",
                    fields.TextField(
                        null=True, description="Why the last scheduled run could not start.", unique=False
                    ),
                ),
                ("created_at", fields.DatetimeField(auto_now=False, auto_now_add=True)),
                (
                    "baseline_until",
                    fields.DatetimeField(
                        null=True,
                        description="The end of the first crawl. Only a page first seen later was added.",
                        auto_now=False,
                        auto_now_add=False,
                    ),
                ),
            ],
            options={
                "table": "source",
                "app": "models",
                "pk_attr": "id",
                "table_description": "Something followed over time.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="Page",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                (
                    "source",
                    fields.ForeignKeyField(
                        "models.Source",
                        source_field="source_id",
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                ("key", fields.UUIDField(description="A hash of the URL, which may be too long to index.")),
                ("url", fields.TextField(unique=False)),
            ],
            options={
                "table": "page",
                "app": "models",
                "unique_together": (("key", "source"),),
                "pk_attr": "id",
                "table_description": "A URL within a source.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="TaxonomyNode",
            fields=[
                ("id", fields.UUIDField(primary_key=True, default=uuid4, unique=True, db_index=True)),
                (
                    "parent",
                    fields.ForeignKeyField(
                        "models.TaxonomyNode",
                        source_field="parent_id",
                        null=True,
                        db_index=True,
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                ("name", fields.CharField(max_length=200)),
                ("slug", fields.CharField(max_length=80)),
                (
                    "path",
                    fields.CharField(unique=True, description="The slugs from the top down.", max_length=600),
                ),
            ],
            options={"table": "taxonomy_node", "app": "models", "pk_attr": "id"},
            bases=["Model"],
        ),
        ops.CreateModel(
            name="User",
            fields=[
                ("id", fields.UUIDField(primary_key=True, default=uuid4, unique=True, db_index=True)),
                ("username", fields.CharField(unique=True, max_length=64)),
                ("email", fields.CharField(null=True, max_length=254)),
                ("password_hash", fields.CharField(null=True, max_length=255)),
                (
                    "status",
                    fields.CharEnumField(
                        default=UserStatus.ACTIVE,
                        description="ACTIVE: ACTIVE\nDISABLED: DISABLED",
                        enum_type=UserStatus,
                        max_length=16,
                    ),
                ),
                (
                    "role",
                    fields.CharEnumField(
                        default=Role.USER,
                        description="ADMIN: ADMIN\nUSER: USER",
                        enum_type=Role,
                        max_length=16,
                    ),
                ),
                ("created_at", fields.DatetimeField(auto_now=False, auto_now_add=True)),
                ("last_sign_in_at", fields.DatetimeField(null=True, auto_now=False, auto_now_add=False)),
            ],
            options={"table": "account", "app": "models", "pk_attr": "id"},
            bases=["Model"],
        ),
        ops.CreateModel(
            name="Credential",
            fields=[
                ("id", fields.UUIDField(primary_key=True, default=uuid4, unique=True, db_index=True)),
                (
                    "user",
                    fields.ForeignKeyField(
                        "models.User",
                        source_field="user_id",
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                (
                    "kind",
                    fields.CharEnumField(
                        description="SIGN_IN_LINK: SIGN_IN_LINK\nSESSION: SESSION\nAPI_TOKEN: API_TOKEN",
                        enum_type=CredentialKind,
                        max_length=16,
                    ),
                ),
                ("name", fields.CharField(default="", max_length=100)),
                ("secret_hash", fields.CharField(unique=True, max_length=64)),
                ("created_at", fields.DatetimeField(auto_now=False, auto_now_add=True)),
                ("last_used_at", fields.DatetimeField(null=True, auto_now=False, auto_now_add=False)),
                ("expires_at", fields.DatetimeField(null=True, auto_now=False, auto_now_add=False)),
            ],
            options={
                "table": "credential",
                "app": "models",
                "pk_attr": "id",
                "table_description": "A random secret that stands for a user. Only its hash is kept.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="Job",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                (
                    "kind",
                    fields.CharEnumField(
                        description="CRAWL: CRAWL\nIMPORT: IMPORT\nARCHIVE: ARCHIVE\nHARVEST: HARVEST\nINDEX: INDEX\nDIFF: DIFF\nDELETE: DELETE\nRESTORE: RESTORE\nVERIFY: VERIFY\nREPLICATE: REPLICATE\nZIM: ZIM\nINDEX_FILE: INDEX_FILE",
                        enum_type=JobKind,
                        max_length=32,
                    ),
                ),
                ("name", fields.TextField(unique=False)),
                (
                    "source",
                    fields.ForeignKeyField(
                        "models.Source",
                        source_field="source_id",
                        null=True,
                        db_index=True,
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.RESTRICT,
                    ),
                ),
                (
                    "owner",
                    fields.ForeignKeyField(
                        "models.User",
                        source_field="owner_id",
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.RESTRICT,
                    ),
                ),
                (
                    "parent",
                    fields.ForeignKeyField(
                        "models.Job",
                        source_field="parent_id",
                        null=True,
                        db_index=True,
                        description="The job that this is a share of.",
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                (
                    "options",
                    fields.JSONField(
                        default=dict, encoder=functools.partial(dumps, separators=(",", ":")), decoder=loads
                    ),
                ),
                (
                    "status",
                    fields.CharEnumField(
                        default=JobStatus.QUEUED,
                        db_index=True,
                        description="QUEUED: QUEUED\nRUNNING: RUNNING\nRETRYING: RETRYING\nPAUSED: PAUSED\nSUCCEEDED: SUCCEEDED\nPARTIAL: PARTIAL\nFAILED: FAILED\nCANCELLED: CANCELLED",
                        enum_type=JobStatus,
                        max_length=16,
                    ),
                ),
                (
                    "stage",
                    fields.CharEnumField(
                        null=True,
                        description="CAPTURE: CAPTURE\nSTORE: STORE\nREPLICATE: REPLICATE\nDELETE: DELETE\nVERIFY: VERIFY\nINDEX: INDEX\nDIFF: DIFF\nPACKAGE: PACKAGE",
                        enum_type=JobStage,
                        max_length=16,
                    ),
                ),
                (
                    "requested",
                    fields.CharEnumField(
                        null=True,
                        description="PAUSE: PAUSE\nCANCEL: CANCEL",
                        enum_type=JobRequest,
                        max_length=16,
                    ),
                ),
                ("error", fields.TextField(null=True, unique=False)),
                (
                    "failed_stage",
                    fields.CharEnumField(
                        null=True,
                        description="Where it failed for good, and where a retry starts.",
                        enum_type=JobStage,
                        max_length=16,
                    ),
                ),
                ("done", fields.BigIntField(default=0)),
                ("failed", fields.BigIntField(default=0)),
                ("total", fields.BigIntField(default=0)),
                (
                    "activity",
                    fields.JSONField(
                        default=dict,
                        description="For people who watch: `rate` in items a second, and the `current` item.",
                        encoder=functools.partial(dumps, separators=(",", ":")),
                        decoder=loads,
                    ),
                ),
                (
                    "checkpoint",
                    fields.JSONField(
                        default=dict,
                        description="What the work needs to resume. Never shown: it may hold cookies.",
                        encoder=functools.partial(dumps, separators=(",", ":")),
                        decoder=loads,
                    ),
                ),
                ("exit_code", fields.IntField(null=True, description="Its latest container's.")),
                (
                    "attempt",
                    fields.IntField(
                        default=0, description="Counts claims, and fences each claimant's writes."
                    ),
                ),
                ("retries", fields.IntField(default=0)),
                (
                    "takeovers",
                    fields.IntField(default=0, description="Workers lost since the job last made progress."),
                ),
                ("lease_until", fields.DatetimeField(null=True, auto_now=False, auto_now_add=False)),
                ("run_after", fields.DatetimeField(null=True, auto_now=False, auto_now_add=False)),
                ("created_at", fields.DatetimeField(auto_now=False, auto_now_add=True)),
                ("updated_at", fields.DatetimeField(db_index=True, auto_now=False, auto_now_add=True)),
                ("started_at", fields.DatetimeField(null=True, auto_now=False, auto_now_add=False)),
                ("finished_at", fields.DatetimeField(null=True, auto_now=False, auto_now_add=False)),
                ("cleaned_at", fields.DatetimeField(null=True, auto_now=False, auto_now_add=False)),
            ],
            options={
                "table": "job",
                "app": "models",
                "pk_attr": "id",
                "table_description": "One operation that somebody started. Its state changes only through `lifecycle` and `control`.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="Delivery",
            fields=[
                ("id", fields.UUIDField(primary_key=True, default=uuid4, unique=True, db_index=True)),
                (
                    "job",
                    fields.ForeignKeyField(
                        "models.Job",
                        source_field="job_id",
                        db_index=True,
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                (
                    "type",
                    fields.CharEnumField(
                        description="CHANGES_FOUND: changes.found\nJOB_FAILED: job.failed",
                        enum_type=EventType,
                        max_length=32,
                    ),
                ),
                (
                    "body",
                    fields.TextField(
                        description="JSON, sent unchanged at every try. Emptied after the last.", unique=False
                    ),
                ),
                (
                    "created_at",
                    fields.DatetimeField(
                        description="When the job finished.", auto_now=False, auto_now_add=False
                    ),
                ),
                (
                    "tries",
                    fields.IntField(
                        default=0, description="Counts claims, and fences each claimant's write."
                    ),
                ),
                (
                    "due_at",
                    fields.DatetimeField(
                        null=True,
                        db_index=True,
                        description="The next try or, during one, its lease's end. Null when over.",
                        auto_now=False,
                        auto_now_add=False,
                    ),
                ),
            ],
            options={
                "table": "delivery",
                "app": "models",
                "pk_attr": "id",
                "table_description": "A message for the webhook of a job's source.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="Entry",
            fields=[
                ("id", fields.UUIDField(primary_key=True, default=uuid4, unique=True, db_index=True)),
                (
                    "source",
                    fields.ForeignKeyField(
                        "models.Source",
                        source_field="source_id",
                        db_index=True,
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.RESTRICT,
                    ),
                ),
                (
                    "identity",
                    fields.ForeignKeyField(
                        "models.Identity",
                        source_field="identity_id",
                        db_index=True,
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.RESTRICT,
                    ),
                ),
                (
                    "parent",
                    fields.ForeignKeyField(
                        "models.Entry",
                        source_field="parent_id",
                        null=True,
                        db_index=True,
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                (
                    "job",
                    fields.ForeignKeyField(
                        "models.Job",
                        source_field="job_id",
                        null=True,
                        db_index=True,
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.SET_NULL,
                    ),
                ),
                (
                    "owner",
                    fields.ForeignKeyField(
                        "models.User",
                        source_field="owner_id",
                        db_index=True,
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.RESTRICT,
                    ),
                ),
                (
                    "creator",
                    fields.ForeignKeyField(
                        "models.User",
                        source_field="creator_id",
                        null=True,
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.SET_NULL,
                    ),
                ),
                (
                    "position",
                    fields.IntField(default=0, description="Its place among its parent's children, from 1."),
                ),
                (
                    "visibility",
                    fields.CharEnumField(
                        default=Visibility.PRIVATE,
                        description="PRIVATE: PRIVATE\nUNLISTED: UNLISTED\nPUBLIC: PUBLIC",
                        enum_type=Visibility,
                        max_length=16,
                    ),
                ),
                (
                    "source_kind",
                    fields.CharEnumField(
                        description="WEB: WEB\nIMPORT: IMPORT\nMEDIA_SITE: MEDIA_SITE\nX: X\nDATA_REPOSITORY: DATA_REPOSITORY\nCATALOGUE: CATALOGUE",
                        enum_type=SourceKind,
                        max_length=32,
                    ),
                ),
                (
                    "entity_kind",
                    fields.CharEnumField(
                        description="SITE: SITE\nPAGE: PAGE\nFILE: FILE\nVIDEO: VIDEO\nAUDIO: AUDIO\nPLAYLIST: PLAYLIST\nCHANNEL: CHANNEL\nFEED: FEED\nPOST: POST\nTHREAD: THREAD\nDATASET: DATASET\nCATALOGUE: CATALOGUE",
                        enum_type=EntityKind,
                        max_length=32,
                    ),
                ),
                (
                    "representation",
                    fields.CharEnumField(
                        default=Representation.WEB_ARCHIVE,
                        description="WEB_ARCHIVE: WEB_ARCHIVE\nFILE: FILE\nVIDEO: VIDEO\nAUDIO: AUDIO\nPOST: POST\nCOLLECTION: COLLECTION\nFILESET: FILESET\nRECORDS: RECORDS",
                        enum_type=Representation,
                        max_length=32,
                    ),
                ),
                ("title", fields.TextField(null=True, unique=False)),
                (
                    "metadata",
                    fields.JSONField(
                        default=dict, encoder=functools.partial(dumps, separators=(",", ":")), decoder=loads
                    ),
                ),
                (
                    "is_condemned",
                    fields.BooleanField(description="A job has begun to delete it.", db_default=False),
                ),
                ("archived_at", fields.DatetimeField(auto_now=False, auto_now_add=False)),
                ("published_at", fields.DatetimeField(null=True, auto_now=False, auto_now_add=False)),
            ],
            options={
                "table": "entry",
                "app": "models",
                "indexes": [Index(fields=["archived_at", "id"])],
                "pk_attr": "id",
                "table_description": "One archived thing at one time.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="Artifact",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                (
                    "entry",
                    fields.ForeignKeyField(
                        "models.Entry",
                        source_field="entry_id",
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                (
                    "blob",
                    fields.ForeignKeyField(
                        "models.Blob",
                        source_field="blob_id",
                        db_index=True,
                        db_constraint=True,
                        to_field="sha256",
                        related_name=False,
                        on_delete=OnDelete.RESTRICT,
                    ),
                ),
                (
                    "role",
                    fields.CharEnumField(
                        description="WEB_ARCHIVE: WEB_ARCHIVE\nDESCRIPTION: DESCRIPTION\nPRIMARY_MEDIA: PRIMARY_MEDIA\nRAW_JSON: RAW_JSON\nAVATAR: AVATAR\nSUBTITLE: SUBTITLE\nTHUMBNAIL: THUMBNAIL\nMANIFEST: MANIFEST\nCOVER: COVER\nDATA: DATA\nBUNDLE: BUNDLE\nRECORDS: RECORDS\nERRORS: ERRORS\nZIM: ZIM",
                        enum_type=ArtifactRole,
                        max_length=32,
                    ),
                ),
                ("path", fields.CharField(max_length=600)),
                ("media_type", fields.CharField(max_length=255)),
                ("indexed_at", fields.DatetimeField(null=True, auto_now=False, auto_now_add=False)),
                ("first_captured_at", fields.DatetimeField(null=True, auto_now=False, auto_now_add=False)),
                ("last_captured_at", fields.DatetimeField(null=True, auto_now=False, auto_now_add=False)),
            ],
            options={
                "table": "artifact",
                "app": "models",
                "unique_together": (("entry", "path"),),
                "pk_attr": "id",
                "table_description": "One of an entry's files.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="Capture",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                (
                    "artifact",
                    fields.ForeignKeyField(
                        "models.Artifact",
                        source_field="artifact_id",
                        db_index=True,
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                ("entry_id", fields.UUIDField()),
                ("source_id", fields.IntField()),
                (
                    "guard_id",
                    fields.UUIDField(
                        null=True,
                        description="The entry that lent the payload, where the viewer must be able to see that too.",
                    ),
                ),
                ("url", fields.TextField(unique=False)),
                ("url_key", fields.TextField(unique=False)),
                ("captured_at", fields.DatetimeField(auto_now=False, auto_now_add=False)),
                ("status_code", fields.SmallIntField(null=True)),
                ("media_type", fields.TextField(null=True, unique=False)),
                (
                    "method",
                    fields.TextField(
                        null=True, description="The request's, where it was not GET.", unique=False
                    ),
                ),
                ("record_id", fields.TextField(null=True, unique=False)),
                (
                    "digest",
                    fields.TextField(
                        null=True, description="The payload's, as the record gives it.", unique=False
                    ),
                ),
                ("etag", fields.TextField(null=True, unique=False)),
                ("last_modified", fields.TextField(null=True, unique=False)),
                (
                    "location",
                    fields.TextField(null=True, description="Where it redirects, resolved.", unique=False),
                ),
                ("truncated", fields.BooleanField(default=False)),
                ("file", fields.CharField(description="The blob that holds the record.", max_length=80)),
                ("offset", fields.BigIntField()),
                ("length", fields.BigIntField()),
                ("is_revisit", fields.BooleanField(default=False)),
                ("refers_to_id", fields.TextField(null=True, unique=False)),
                ("refers_to_key", fields.TextField(null=True, unique=False)),
                ("refers_to_date", fields.DatetimeField(null=True, auto_now=False, auto_now_add=False)),
                ("original_id", fields.BigIntField(null=True)),
                ("original_file", fields.CharField(null=True, max_length=80)),
                ("original_offset", fields.BigIntField(null=True)),
            ],
            options={
                "table": "capture",
                "app": "models",
                "pk_attr": "id",
                "table_description": "One record of a web archive: where it lies, and where its payload does.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="FailedRecord",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                (
                    "entry",
                    fields.ForeignKeyField(
                        "models.Entry",
                        source_field="entry_id",
                        db_index=True,
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                (
                    "locator",
                    fields.TextField(
                        description="For people: its identifier, or else its position.", unique=False
                    ),
                ),
                ("identifier", fields.TextField(null=True, unique=False)),
                (
                    "request",
                    fields.JSONField(
                        default=dict,
                        description="What its protocol needs to ask for it again.",
                        encoder=functools.partial(dumps, separators=(",", ":")),
                        decoder=loads,
                    ),
                ),
                ("reason", fields.TextField(unique=False)),
                ("received", fields.BinaryField(null=True, description="What the endpoint sent for it.")),
                (
                    "status",
                    fields.CharEnumField(
                        default=FailedRecordStatus.OPEN,
                        description="OPEN: OPEN\nRECOVERED: RECOVERED\nCORRECTED: CORRECTED",
                        enum_type=FailedRecordStatus,
                        max_length=16,
                    ),
                ),
                ("correction", fields.BinaryField(null=True)),
                (
                    "corrected_by",
                    fields.ForeignKeyField(
                        "models.User",
                        source_field="corrected_by_id",
                        null=True,
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.SET_NULL,
                    ),
                ),
                ("settled_at", fields.DatetimeField(null=True, auto_now=False, auto_now_add=False)),
            ],
            options={
                "table": "failed_record",
                "app": "models",
                "pk_attr": "id",
                "table_description": "A record that a harvest could not take, kept for review and for the next run to ask for again.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="Filing",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                (
                    "entry",
                    fields.ForeignKeyField(
                        "models.Entry",
                        source_field="entry_id",
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                (
                    "node",
                    fields.ForeignKeyField(
                        "models.TaxonomyNode",
                        source_field="node_id",
                        db_index=True,
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
            ],
            options={
                "table": "filing",
                "app": "models",
                "unique_together": (("entry", "node"),),
                "pk_attr": "id",
                "table_description": "An entry is filed under a node.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="JobEvent",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                (
                    "job",
                    fields.ForeignKeyField(
                        "models.Job",
                        source_field="job_id",
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                ("at", fields.DatetimeField(auto_now=False, auto_now_add=True)),
                ("name", fields.CharField(description="Stable, for programs to branch on.", max_length=64)),
                ("message", fields.TextField(unique=False)),
            ],
            options={
                "table": "job_event",
                "app": "models",
                "indexes": [Index(fields=["job_id", "id"])],
                "pk_attr": "id",
                "table_description": "A line in a job's log.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="JobFile",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                (
                    "job",
                    fields.ForeignKeyField(
                        "models.Job",
                        source_field="job_id",
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                ("name", fields.CharField(max_length=255)),
                ("committed", fields.BigIntField()),
                ("closed", fields.BooleanField(default=False, description="Its writer has let go of it.")),
            ],
            options={
                "table": "job_file",
                "app": "models",
                "unique_together": (("job", "name"),),
                "pk_attr": "id",
                "table_description": "A file that an attempt writes in its job's folder. Only its committed bytes count.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="JobItem",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                (
                    "job",
                    fields.ForeignKeyField(
                        "models.Job",
                        source_field="job_id",
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                (
                    "key",
                    fields.UUIDField(description="A hash of what makes the item distinct within its job."),
                ),
                ("locator", fields.TextField(unique=False)),
                (
                    "status",
                    fields.CharEnumField(
                        default=JobItemStatus.PENDING,
                        description="PENDING: PENDING\nDONE: DONE\nFAILED: FAILED\nSKIPPED: SKIPPED",
                        enum_type=JobItemStatus,
                        max_length=16,
                    ),
                ),
                (
                    "error",
                    fields.TextField(null=True, description="Why it failed or was skipped.", unique=False),
                ),
                (
                    "detail",
                    fields.JSONField(
                        default=dict, encoder=functools.partial(dumps, separators=(",", ":")), decoder=loads
                    ),
                ),
                ("parent_id", fields.BigIntField(null=True, description="The item that listed it.")),
                ("position", fields.IntField(null=True)),
                ("canonical_locator", fields.TextField(null=True, unique=False)),
                (
                    "source_kind",
                    fields.CharEnumField(
                        null=True,
                        description="WEB: WEB\nIMPORT: IMPORT\nMEDIA_SITE: MEDIA_SITE\nX: X\nDATA_REPOSITORY: DATA_REPOSITORY\nCATALOGUE: CATALOGUE",
                        enum_type=SourceKind,
                        max_length=32,
                    ),
                ),
                (
                    "entity_kind",
                    fields.CharEnumField(
                        null=True,
                        description="SITE: SITE\nPAGE: PAGE\nFILE: FILE\nVIDEO: VIDEO\nAUDIO: AUDIO\nPLAYLIST: PLAYLIST\nCHANNEL: CHANNEL\nFEED: FEED\nPOST: POST\nTHREAD: THREAD\nDATASET: DATASET\nCATALOGUE: CATALOGUE",
                        enum_type=EntityKind,
                        max_length=32,
                    ),
                ),
                ("entry_id", fields.UUIDField(null=True)),
            ],
            options={
                "table": "job_item",
                "app": "models",
                "unique_together": (("job", "key"),),
                "indexes": [Index(fields=["job_id", "status", "id"])],
                "pk_attr": "id",
                "table_description": "One thing that a job was asked for, or discovered.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="JobLogLine",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                (
                    "job",
                    fields.ForeignKeyField(
                        "models.Job",
                        source_field="job_id",
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                ("text", fields.TextField(unique=False)),
            ],
            options={
                "table": "job_log_line",
                "app": "models",
                "indexes": [Index(fields=["job_id", "id"])],
                "pk_attr": "id",
                "table_description": "A line that one of a job's containers printed.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="Loan",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                (
                    "entry",
                    fields.ForeignKeyField(
                        "models.Entry",
                        source_field="entry_id",
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                ("lender_id", fields.UUIDField(db_index=True)),
                (
                    "blob",
                    fields.ForeignKeyField(
                        "models.Blob",
                        source_field="blob_id",
                        db_index=True,
                        db_constraint=True,
                        to_field="sha256",
                        related_name=False,
                        on_delete=OnDelete.RESTRICT,
                    ),
                ),
                (
                    "witnessed",
                    fields.BooleanField(
                        default=False,
                        description="Our own crawler saw that the site still served these bytes.",
                    ),
                ),
                ("lender_owner_id", fields.UUIDField(null=True)),
                (
                    "lender_visibility",
                    fields.CharEnumField(
                        null=True,
                        db_index=True,
                        description="PRIVATE: PRIVATE\nUNLISTED: UNLISTED\nPUBLIC: PUBLIC",
                        enum_type=Visibility,
                        max_length=16,
                    ),
                ),
                (
                    "read_by",
                    fields.BigIntField(
                        null=True,
                        description="The job that last listed the file's records in the lender's stead.",
                    ),
                ),
            ],
            options={
                "table": "loan",
                "app": "models",
                "unique_together": (("entry", "lender_id", "blob"),),
                "pk_attr": "id",
                "table_description": "An entry's revisits borrow payloads from another entry's file, which must outlive the lender.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="Snapshot",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                (
                    "entry",
                    fields.ForeignKeyField(
                        "models.Entry",
                        source_field="entry_id",
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                ("guard_id", fields.UUIDField(null=True, description="As for its capture.")),
                ("source_id", fields.IntField()),
                (
                    "page",
                    fields.ForeignKeyField(
                        "models.Page",
                        source_field="page_id",
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                (
                    "document",
                    fields.ForeignKeyField(
                        "models.Document",
                        source_field="document_id",
                        null=True,
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.RESTRICT,
                    ),
                ),
                ("url", fields.TextField(unique=False)),
                ("captured_at", fields.DatetimeField(auto_now=False, auto_now_add=False)),
                ("status_code", fields.SmallIntField(null=True)),
                ("media_type", fields.TextField(null=True, unique=False)),
            ],
            options={
                "table": "snapshot",
                "app": "models",
                "indexes": [
                    Index(fields=["captured_at", "id"]),
                    Index(fields=["source_id", "captured_at", "id"]),
                    Index(fields=["entry_id", "captured_at", "id"]),
                    Index(fields=["page_id", "captured_at", "id"]),
                ],
                "pk_attr": "id",
                "table_description": "One capture of a page that people read. It has the id of its capture.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="Change",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                (
                    "after",
                    fields.ForeignKeyField(
                        "models.Snapshot",
                        source_field="after_id",
                        db_index=True,
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                (
                    "before",
                    fields.ForeignKeyField(
                        "models.Snapshot",
                        source_field="before_id",
                        null=True,
                        db_index=True,
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                ("entry_id", fields.UUIDField(db_index=True)),
                ("guard_id", fields.UUIDField(null=True)),
                ("before_entry_id", fields.UUIDField(null=True)),
                ("before_guard_id", fields.UUIDField(null=True)),
                ("source_id", fields.IntField()),
                ("page_id", fields.BigIntField(db_index=True)),
                ("url", fields.TextField(unique=False)),
                ("captured_at", fields.DatetimeField(auto_now=False, auto_now_add=False)),
                ("before_captured_at", fields.DatetimeField(null=True, auto_now=False, auto_now_add=False)),
                (
                    "kind",
                    fields.CharEnumField(
                        description="ADDED: ADDED\nEDITED: EDITED\nREMOVED: REMOVED\nMOVED: MOVED\nRESTORED: RESTORED",
                        enum_type=ChangeKind,
                        max_length=16,
                    ),
                ),
                (
                    "moved_to",
                    fields.TextField(
                        null=True, description="The page's new address, if it MOVED.", unique=False
                    ),
                ),
                (
                    "significance",
                    fields.CharEnumField(
                        null=True,
                        description="Null, and shown to nobody, until its crawl has been judged whole.",
                        enum_type=Significance,
                        max_length=16,
                    ),
                ),
                ("reason", fields.TextField(null=True, description="Why it is not CONTENT.", unique=False)),
                (
                    "summary",
                    fields.TextField(
                        description="It quotes headings, so it counts as content.", unique=False
                    ),
                ),
                ("sections_added", fields.IntField()),
                ("sections_removed", fields.IntField()),
                ("sections_changed", fields.IntField()),
                ("lines_added", fields.IntField()),
                ("lines_removed", fields.IntField()),
                ("lines_changed", fields.IntField()),
                ("ratio", fields.FloatField()),
                (
                    "edits",
                    fields.JSONField(
                        description="`app.changes.edits.Edit`s.",
                        encoder=functools.partial(dumps, separators=(",", ":")),
                        decoder=loads,
                    ),
                ),
                ("size", fields.IntField()),
                ("truncated", fields.BooleanField()),
                ("differ_version", fields.IntField()),
                (
                    "prints",
                    ArrayField(
                        description="Hashes of its edits or, for a page that came or went, of its text.",
                        element_type="BIGINT",
                    ),
                ),
                (
                    "pending_for",
                    fields.BigIntField(
                        null=True,
                        description="The job that has yet to judge it beside the rest of its crawl.",
                    ),
                ),
                ("found_by", fields.BigIntField(null=True, description="The job that first found it.")),
                (
                    "found_at",
                    fields.DatetimeField(
                        null=True,
                        description="When it was first judged. Comparing again keeps this.",
                        auto_now=False,
                        auto_now_add=False,
                    ),
                ),
            ],
            options={
                "table": "change",
                "app": "models",
                "indexes": [
                    Index(fields=["significance", "captured_at", "id"]),
                    Index(fields=["source_id", "significance", "captured_at", "id"]),
                    Index(fields=["captured_at", "id"]),
                    Index(fields=["source_id", "captured_at", "id"]),
                    Index(fields=["kind", "captured_at", "id"]),
                    Index(fields=["found_at", "id"]),
                    Index(fields=["found_by"]),
                ],
                "pk_attr": "id",
                "table_description": "What differs between a snapshot and the one before it. It has the id of the later one.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="SiteEdit",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                (
                    "example",
                    fields.ForeignKeyField(
                        "models.Change",
                        source_field="example_id",
                        db_index=True,
                        description="It is visible when this is.",
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                ("entry_id", fields.UUIDField(db_index=True)),
                ("guard_id", fields.UUIDField(null=True)),
                ("before_entry_id", fields.UUIDField(null=True)),
                ("before_guard_id", fields.UUIDField(null=True)),
                ("source_id", fields.IntField()),
                ("captured_at", fields.DatetimeField(auto_now=False, auto_now_add=False)),
                (
                    "print",
                    fields.BigIntField(
                        description="It is among the `prints` of each of the entry's changes that has it."
                    ),
                ),
                ("pages", fields.IntField()),
                (
                    "summary",
                    fields.TextField(description="Such as: The footer changed on 1,140 pages.", unique=False),
                ),
                (
                    "edit",
                    fields.JSONField(
                        description="As it is on the example's page.",
                        encoder=functools.partial(dumps, separators=(",", ":")),
                        decoder=loads,
                    ),
                ),
            ],
            options={
                "table": "site_edit",
                "app": "models",
                "indexes": [Index(fields=["source_id", "captured_at", "id"])],
                "pk_attr": "id",
                "table_description": "One edit that a crawl met on many pages, or all its edits of one region. It is reported once.",
            },
            bases=["Model"],
        ),
        ops.CreateModel(
            name="StalePage",
            fields=[
                ("id", fields.BigIntField(generated=True, primary_key=True, unique=True, db_index=True)),
                (
                    "job",
                    fields.ForeignKeyField(
                        "models.Job",
                        source_field="job_id",
                        db_constraint=True,
                        to_field="id",
                        related_name=False,
                        on_delete=OnDelete.CASCADE,
                    ),
                ),
                ("page_id", fields.BigIntField()),
                (
                    "since",
                    fields.DatetimeField(
                        description="The time of the earliest snapshot that was touched.",
                        auto_now=False,
                        auto_now_add=False,
                    ),
                ),
            ],
            options={
                "table": "stale_page",
                "app": "models",
                "unique_together": (("job", "page_id"),),
                "pk_attr": "id",
                "table_description": "A page whose timeline a job has touched, and has yet to compare.",
            },
            bases=["Model"],
        ),
        *(ops.RunSQL(Path(__file__).with_name(f"0001_{name}.sql").read_text("utf-8")) for name in SQL_FILES),
    ]
