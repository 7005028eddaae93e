from tortoise import fields

from app.infra.db.model import Model


class InstanceSettings(Model):
    """The single row of what administrators decide while Perdure runs."""

    id = fields.IntField(primary_key=True, default=1)
    public_index_enabled = fields.BooleanField(default=False)
    public_entry_content_enabled = fields.BooleanField(default=False)
    public_archive_submission_enabled = fields.BooleanField(default=False)

    class Meta:
        table = "instance_settings"


class Report(Model):
    """What a visitor has told the administrators, such as a fault or a request to take a page down."""

    id = fields.IntField(primary_key=True)
    category = fields.CharField(32)
    description = fields.TextField()
    snapshot_id = fields.BigIntField(null=True)
    original_url = fields.TextField(null=True)
    reporter_email = fields.TextField(null=True)
    page_url = fields.TextField(null=True)
    received_at = fields.DatetimeField(auto_now_add=True)

    class Meta:
        table = "report"


class Usage(Model):
    """How often one kind of request came on one day. It says nothing of who asked, or for what."""

    id = fields.IntField(primary_key=True)
    day = fields.DateField()
    event = fields.CharField(32)
    count = fields.BigIntField()

    class Meta:
        table = "usage"
        unique_together = (("day", "event"),)
