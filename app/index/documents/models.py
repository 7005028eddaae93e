from tortoise import fields

from app.infra.db.model import Model, optional_text


class Document(Model):
    """What was extracted from one distinct content. Its search vector is a column that only SQL reads."""

    id = fields.BigIntField(primary_key=True)
    key = fields.UUIDField(
        unique=True, description="A hash of the payload, its charset and the extractor's version."
    )
    title = optional_text()
    language: fields.Field[str | None] = fields.CharField(16, null=True)
    snippet = fields.TextField()

    class Meta:
        table = "document"


class DocumentContent(Model):
    """A document's packed blocks, apart so that lists never load them."""

    id = fields.BigIntField(primary_key=True)
    document: fields.OneToOneRelation[Document] = fields.OneToOneField("models.Document", related_name=False)
    document_id: int
    packed = fields.BinaryField()

    class Meta:
        table = "document_content"
