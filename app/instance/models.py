from tortoise import fields

from app.db.model import Model


class InstanceSettings(Model):
    """The single row of what administrators decide while Perdure runs."""

    id = fields.IntField(primary_key=True, default=1)
    public_index_enabled = fields.BooleanField(default=False)
    public_entry_content_enabled = fields.BooleanField(default=False)
    public_archive_submission_enabled = fields.BooleanField(default=False)

    class Meta:
        table = "instance_settings"
