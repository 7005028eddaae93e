from datetime import datetime
from enum import StrEnum

from tortoise import fields

from app.infra.db.model import Model, optional_choice


class Damage(StrEnum):
    DAMAGED = "DAMAGED"
    MISSING = "MISSING"
    UNREADABLE = "UNREADABLE"


class Blob(Model):
    """Bytes stored once, under their SHA-256."""

    sha256 = fields.CharField(64, primary_key=True)
    size = fields.BigIntField()
    released_at: fields.Field[datetime | None] = fields.DatetimeField(
        null=True, db_index=True, description="When a deleted entry let go of it. The sweep has yet to look."
    )
    offered_to: fields.Field[int | None] = fields.IntField(
        null=True, description="The source whose crawls could borrow from it until then."
    )
    damage = optional_choice(
        Damage, max_length=16, description="What is wrong with its file, until it is repaired or found sound."
    )
    is_lost = fields.BooleanField(db_default=False, description="The replica has no sound copy either.")

    class Meta:
        table = "blob"
