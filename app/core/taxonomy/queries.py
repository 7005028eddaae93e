"""Finding nodes, and what is filed under them."""

import unicodedata
from collections.abc import Sequence
from uuid import UUID

from tortoise.expressions import RawSQL
from tortoise.queryset import QuerySet

from app.core.accounts.viewer import Viewer
from app.core.taxonomy.models import MAX_PATH_CHARS, Filing, TaxonomyNode
from app.core.visibility import Access, visible_sql
from app.infra.db.paging import Listing
from app.infra.db.sql import fetch, statements
from app.infra.errors import NotFound
from app.infra.validation import storable

SQL = statements(__file__)


def visible_nodes(viewer: Viewer) -> QuerySet[TaxonomyNode]:
    """Users see every node. Strangers see only those with entries that they may see, as a name can reveal one."""
    if viewer.user_id or viewer.is_admin:
        return TaxonomyNode.all()
    return TaxonomyNode.filter(id__in=RawSQL(SQL["in_use"].format(visible=_listed(viewer))))


def nodes_by_path(viewer: Viewer) -> Listing[TaxonomyNode]:
    return Listing(visible_nodes(viewer), ("path",))


async def find_node(viewer: Viewer, reference: str, *, or_former: bool = False) -> TaxonomyNode | None:
    """Find a node by id or path. With `or_former`, an unused path finds the node that last had it."""
    typed = unicodedata.normalize("NFC", storable(reference).strip().lower())
    try:
        return await visible_nodes(viewer).get_or_none(id=UUID(typed))
    except ValueError:
        path = "/" + typed.strip("/")
    if len(path) > MAX_PATH_CHARS:
        return None
    node = await visible_nodes(viewer).get_or_none(path=path)
    if node is None and or_former and (moved := await fetch(SQL["formerly_at"], path)):
        return await visible_nodes(viewer).get_or_none(id=moved[0]["node_id"])
    return node


async def get_node(
    viewer: Viewer, reference: str, field: str = "node", *, or_former: bool = False
) -> TaxonomyNode:
    if node := await find_node(viewer, reference, or_former=or_former):
        return node
    raise NotFound(
        f"There is no taxonomy node {reference[:200]!r}; give the id or the path of one that is listed.",
        field,
    )


def filed_under(node_id: UUID, *, with_children: bool) -> str:
    """A subquery for the ids of the entries filed under a node or below it, whoever may see them."""
    entries = SQL["filed_under"].format(node=node_id.hex)
    return SQL["with_children"].format(entries=entries) if with_children else entries


async def entry_counts(viewer: Viewer, node_ids: Sequence[UUID]) -> dict[UUID, int]:
    rows = await fetch(SQL["entry_counts"].format(visible=_listed(viewer)), node_ids)
    return dict.fromkeys(node_ids, 0) | {row[0]: row[1] for row in rows}


async def nodes_of(viewer: Viewer, entry_ids: Sequence[UUID]) -> dict[UUID, list[TaxonomyNode]]:
    """The nodes of each entry. The caller must have checked that the viewer may see the entries."""
    filings = await Filing.filter(entry_id__in=entry_ids)
    nodes = {
        node.id: node for node in await visible_nodes(viewer).filter(id__in={f.node_id for f in filings})
    }
    found: dict[UUID, list[TaxonomyNode]] = {entry_id: [] for entry_id in entry_ids}
    for filing in sorted((f for f in filings if f.node_id in nodes), key=lambda f: nodes[f.node_id].path):
        found[filing.entry_id].append(nodes[filing.node_id])
    return found


def _listed(viewer: Viewer) -> str:
    return visible_sql(Filing, "f", viewer, Access.INDEX)
