from datetime import datetime

from tortoise import fields

from app.db.model import Model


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

    class Meta:
        table = "blob"
