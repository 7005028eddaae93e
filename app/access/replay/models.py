from tortoise import fields

from app.infra.db.model import Model


class SigningKey(Model):
    """The single row whose secret signs replay grants, so that all API processes agree."""

    id = fields.IntField(primary_key=True, default=1)
    secret = fields.TextField()

    class Meta:
        table = "signing_key"
