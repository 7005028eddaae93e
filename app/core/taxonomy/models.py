from typing import TYPE_CHECKING
from uuid import UUID

from tortoise import fields

from app.infra.db.model import Model

if TYPE_CHECKING:
    from app.core.entries.models import Entry

MAX_NAME_CHARS = 200
MAX_SLUG_CHARS = 80
MAX_PATH_CHARS = 600  # At four bytes each, that still fits in an index.


class TaxonomyNode(Model):
    id = fields.UUIDField(primary_key=True)
    parent: "fields.ForeignKeyNullableRelation[TaxonomyNode]" = fields.ForeignKeyField(
        "models.TaxonomyNode", related_name=False, null=True, db_index=True
    )
    parent_id: UUID | None
    name = fields.CharField(MAX_NAME_CHARS)
    slug = fields.CharField(MAX_SLUG_CHARS)
    path = fields.CharField(MAX_PATH_CHARS, unique=True, description="The slugs from the top down.")

    class Meta:
        table = "taxonomy_node"


class Filing(Model):
    """An entry is filed under a node."""

    ENTRY_COLUMNS = ("entry_id",)

    id = fields.BigIntField(primary_key=True)
    entry: "fields.ForeignKeyRelation[Entry]" = fields.ForeignKeyField("models.Entry", related_name=False)
    entry_id: UUID
    node: fields.ForeignKeyRelation[TaxonomyNode] = fields.ForeignKeyField(
        "models.TaxonomyNode", related_name=False, db_index=True
    )
    node_id: UUID

    class Meta:
        table = "filing"
        unique_together = (("entry", "node"),)
