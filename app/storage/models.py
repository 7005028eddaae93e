from tortoise import Model, fields


class Blob(Model):
    """Bytes stored once, under their SHA-256."""

    sha256 = fields.CharField(64, primary_key=True)
    size = fields.BigIntField()

    class Meta:
        table = "blob"
