from datetime import UTC, datetime
from enum import StrEnum
from typing import TYPE_CHECKING, Any, NamedTuple
from uuid import UUID

from tortoise import fields

from app.core.entry_kinds import EntityKind, SourceKind
from app.core.jobs.checkpoints import Checkpoint
from app.infra.db.model import Model, optional_choice, optional_text

if TYPE_CHECKING:
    from app.core.accounts.models import User
    from app.core.sources.models import Source


class JobKind(StrEnum):
    CRAWL = "CRAWL"
    IMPORT = "IMPORT"
    ARCHIVE = "ARCHIVE"
    HARVEST = "HARVEST"
    INDEX = "INDEX"
    DIFF = "DIFF"
    DELETE = "DELETE"
    DELETE_SOURCE = "DELETE_SOURCE"
    RESTORE = "RESTORE"
    VERIFY = "VERIFY"
    REPLICATE = "REPLICATE"
    ZIM = "ZIM"
    UPGRADE = "UPGRADE"
    INDEX_FILE = "INDEX_FILE"


class JobStatus(StrEnum):
    QUEUED = "QUEUED"
    RUNNING = "RUNNING"
    RETRYING = "RETRYING"
    PAUSED = "PAUSED"
    SUCCEEDED = "SUCCEEDED"
    PARTIAL = "PARTIAL"
    FAILED = "FAILED"
    CANCELLED = "CANCELLED"


FINISHED = (JobStatus.SUCCEEDED, JobStatus.PARTIAL, JobStatus.FAILED, JobStatus.CANCELLED)


class JobStage(StrEnum):
    CAPTURE = "CAPTURE"
    STORE = "STORE"
    REPLICATE = "REPLICATE"
    DELETE = "DELETE"
    VERIFY = "VERIFY"
    INDEX = "INDEX"
    DIFF = "DIFF"
    PACKAGE = "PACKAGE"


class JobRequest(StrEnum):
    """A request to stop a job, which its worker has not acted on yet."""

    PAUSE = "PAUSE"
    CANCEL = "CANCEL"


class CleanupStatus(StrEnum):
    NONE = "NONE"
    CLEANED = "CLEANED"


class HostWait(NamedTuple):
    host: str
    until: datetime | None  # None while the host is slow to answer.

    def __str__(self) -> str:
        when = f" until {self.until:%Y-%m-%d %H:%M:%S} UTC" if self.until else ", which is slow to answer"
        return f"waiting for {self.host}{when}"


class Job(Model):
    """One operation that somebody started. Its state changes only through `lifecycle` and `control`."""

    id = fields.BigIntField(primary_key=True)
    kind = fields.CharEnumField(JobKind, max_length=32)
    name = fields.TextField()
    source: "fields.ForeignKeyNullableRelation[Source]" = fields.ForeignKeyField(
        "models.Source", related_name=False, null=True, on_delete=fields.RESTRICT, db_index=True
    )
    source_id: int | None
    owner: "fields.ForeignKeyRelation[User]" = fields.ForeignKeyField(
        "models.User", related_name=False, on_delete=fields.RESTRICT
    )
    owner_id: UUID
    parent: "fields.ForeignKeyNullableRelation[Job]" = fields.ForeignKeyField(
        "models.Job",
        related_name=False,
        null=True,
        db_index=True,
        description="The job that this is a share of.",
    )
    parent_id: int | None
    options: fields.Field[dict[str, Any]] = fields.JSONField(default=dict)

    status = fields.CharEnumField(JobStatus, max_length=16, default=JobStatus.QUEUED, db_index=True)
    stage = optional_choice(JobStage, max_length=16)
    requested = optional_choice(JobRequest, max_length=16)
    error = optional_text()
    failed_stage = optional_choice(
        JobStage, max_length=16, description="Where it failed for good, and where a retry starts."
    )
    done = fields.BigIntField(default=0)
    failed = fields.BigIntField(default=0)
    total = fields.BigIntField(default=0)
    activity: fields.Field[dict[str, Any]] = fields.JSONField(
        default=dict, description="For people who watch: `rate` in items a second, and the `current` item."
    )
    checkpoint: fields.Field[dict[str, Any]] = fields.JSONField(
        default=dict, description="What the work needs to resume. Never shown: it may hold cookies."
    )

    exit_code: fields.Field[int | None] = fields.IntField(null=True, description="Its latest container's.")

    attempt = fields.IntField(default=0, description="Counts claims, and fences each claimant's writes.")
    retries = fields.IntField(default=0)
    takeovers = fields.IntField(default=0, description="Workers lost since the job last made progress.")
    lease_until: fields.Field[datetime | None] = fields.DatetimeField(null=True)
    run_after: fields.Field[datetime | None] = fields.DatetimeField(null=True)

    created_at = fields.DatetimeField(auto_now_add=True)
    updated_at = fields.DatetimeField(auto_now_add=True, db_index=True)
    started_at: fields.Field[datetime | None] = fields.DatetimeField(null=True)
    finished_at: fields.Field[datetime | None] = fields.DatetimeField(null=True)
    cleaned_at: fields.Field[datetime | None] = fields.DatetimeField(null=True)

    class Meta:
        table = "job"

    @property
    def is_finished(self) -> bool:
        return self.status in FINISHED

    @property
    def cleanup_status(self) -> CleanupStatus:
        return CleanupStatus.CLEANED if self.cleaned_at else CleanupStatus.NONE

    @property
    def waiting(self) -> HostWait | None:
        if self.status is not JobStatus.RUNNING or not (wait := Checkpoint.of(self).waiting):
            return None
        host, until = wait
        return HostWait(host, datetime.fromtimestamp(until, UTC) if until else None)

    @property
    def notices(self) -> list[str]:
        """Messages shown with the job's result, such as what it did not capture."""
        return Checkpoint.of(self).notices

    @property
    def counts_since_retry(self) -> tuple[int, int]:
        """The items done and failed since the last retry. The error policy ignores earlier failures."""
        done, failed = Checkpoint.of(self).retried_at or (0, 0)
        return self.done - done, self.failed - failed


class JobItemStatus(StrEnum):
    PENDING = "PENDING"
    DONE = "DONE"
    FAILED = "FAILED"
    SKIPPED = "SKIPPED"


class JobItem(Model):
    """One thing that a job was asked for, or discovered."""

    id = fields.BigIntField(primary_key=True)
    job: fields.ForeignKeyRelation[Job] = fields.ForeignKeyField("models.Job", related_name=False)
    job_id: int
    key = fields.UUIDField(description="A hash of what makes the item distinct within its job.")
    locator = fields.TextField()
    status = fields.CharEnumField(JobItemStatus, max_length=16, default=JobItemStatus.PENDING)
    error = optional_text(description="Why it failed or was skipped.")
    detail: fields.Field[dict[str, Any]] = fields.JSONField(default=dict)

    # Only the items of an ARCHIVE job have these.
    parent_id: fields.Field[int | None] = fields.BigIntField(
        null=True, description="The item that listed it."
    )
    position: fields.Field[int | None] = fields.IntField(null=True)
    canonical_locator = optional_text()
    source_kind = optional_choice(SourceKind, max_length=32)
    entity_kind = optional_choice(EntityKind, max_length=32)
    entry_id: fields.Field[UUID | None] = fields.UUIDField(null=True)

    class Meta:
        table = "job_item"
        unique_together = (("job", "key"),)
        indexes = (("job_id", "status", "id"),)


class JobEvent(Model):
    """A line in a job's log."""

    id = fields.BigIntField(primary_key=True)
    job: fields.ForeignKeyRelation[Job] = fields.ForeignKeyField("models.Job", related_name=False)
    job_id: int
    at = fields.DatetimeField(auto_now_add=True)
    name = fields.CharField(64, description="Stable, for programs to branch on.")
    message = fields.TextField()

    class Meta:
        table = "job_event"
        indexes = (("job_id", "id"),)


class JobLogLine(Model):
    """A line that one of a job's containers printed."""

    id = fields.BigIntField(primary_key=True)
    job: fields.ForeignKeyRelation[Job] = fields.ForeignKeyField("models.Job", related_name=False)
    job_id: int
    text = fields.TextField()

    class Meta:
        table = "job_log_line"
        indexes = (("job_id", "id"),)


class JobFile(Model):
    """A file that an attempt writes in its job's folder. Only its committed bytes count."""

    id = fields.BigIntField(primary_key=True)
    job: fields.ForeignKeyRelation[Job] = fields.ForeignKeyField("models.Job", related_name=False)
    job_id: int
    name = fields.CharField(255)
    committed = fields.BigIntField()
    closed = fields.BooleanField(default=False, description="Its writer has let go of it.")

    class Meta:
        table = "job_file"
        unique_together = (("job", "name"),)
