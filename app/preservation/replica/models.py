from datetime import datetime

from tortoise import fields

from app.infra.db.model import Model, optional_text


class Replica(Model):
    """The single row of the remembered storage root. While it exists, triggers fill the outbox."""

    id = fields.IntField(primary_key=True, default=1)
    path = fields.TextField()
    last_success_at: fields.Field[datetime | None] = fields.DatetimeField(null=True)
    last_error = optional_text()
    failures = fields.IntField(default=0, description="Runs in a row that could not use the root.")
    not_before: fields.Field[datetime | None] = fields.DatetimeField(
        null=True, description="No run starts by itself until then."
    )

    class Meta:
        table = "replica"


class PendingChange(Model):
    """A change that the replica lacks. Writers only insert into this outbox, so none waits for another."""

    id = fields.BigIntField(primary_key=True)
    entry_id = fields.UUIDField(db_index=True, description="The root entry, or all zeros for the instance.")
    at = fields.DatetimeField()
    failures = fields.IntField(db_default=0)
    not_before: fields.Field[datetime | None] = fields.DatetimeField(null=True)
    error = optional_text()

    class Meta:
        table = "pending_change"


class DeletedEntry(Model):
    """A root entry that this home deleted. Only such a row makes replication empty an object."""

    id = fields.UUIDField(primary_key=True)

    class Meta:
        table = "deleted_entry"


class KnownArchive(Model):
    """An archive whose copies this home may write: its own, and any that it was restored from."""

    id = fields.UUIDField(primary_key=True)
    known_since = fields.DatetimeField(auto_now_add=True)

    class Meta:
        table = "known_archive"


class CopyToken(Model):
    """A token that was written to a copy. The database has all that the copy held at that point."""

    id = fields.UUIDField(primary_key=True)
    root = optional_text(description="Where it was written. One that was inherited has none.")
    at = fields.DatetimeField(description="For an inherited one, until when copies with no mark are known.")

    class Meta:
        table = "copy_mark"
        indexes = (("root", "at"),)
