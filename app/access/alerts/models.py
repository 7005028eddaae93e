from datetime import datetime
from enum import StrEnum
from typing import TYPE_CHECKING

from tortoise import fields

from app.infra.db.model import Model

if TYPE_CHECKING:
    from app.core.jobs.models import Job


class EventType(StrEnum):
    CHANGES_FOUND = "changes.found"
    JOB_FAILED = "job.failed"


class Delivery(Model):
    """A message for the webhook of a job's source."""

    id = fields.UUIDField(primary_key=True)
    job: "fields.ForeignKeyRelation[Job]" = fields.ForeignKeyField(
        "models.Job", related_name=False, db_index=True
    )
    job_id: int
    type = fields.CharEnumField(EventType, max_length=32)
    body = fields.TextField(description="JSON, sent unchanged at every try. Emptied after the last.")
    created_at = fields.DatetimeField(description="When the job finished.")
    tries = fields.IntField(default=0, description="Counts claims, and fences each claimant's write.")
    due_at: fields.Field[datetime | None] = fields.DatetimeField(
        null=True, db_index=True, description="The next try or, during one, its lease's end. Null when over."
    )

    class Meta:
        table = "delivery"
