"""Files entries under nodes. Doing the same twice changes nothing."""

from collections.abc import Sequence
from uuid import UUID

from app.core.accounts.viewer import Viewer
from app.core.entries.models import Entry
from app.core.entries.update import lock_own_entry
from app.core.taxonomy.models import Filing
from app.core.taxonomy.queries import get_node
from app.core.taxonomy.tree import holding_tree
from app.infra.errors import Invalid, LimitReached

MAX_NODES_OF_ENTRY = 100


async def assign(viewer: Viewer, entry_id: UUID, nodes: Sequence[str]) -> Entry:
    async with holding_tree():
        entry = await lock_own_entry(viewer, entry_id, "file it")
        filings = [Filing(entry_id=entry.id, node_id=node_id) for node_id in await _ids(viewer, nodes)]
        await Filing.bulk_create(filings, ignore_conflicts=True)
        if await Filing.filter(entry_id=entry.id).count() > MAX_NODES_OF_ENTRY:
            raise LimitReached(f"An entry is filed under at most {MAX_NODES_OF_ENTRY} nodes; unassign some.")
        return entry


async def unassign(viewer: Viewer, entry_id: UUID, nodes: Sequence[str]) -> Entry:
    async with holding_tree():
        entry = await lock_own_entry(viewer, entry_id, "file it")
        await Filing.filter(entry_id=entry.id, node_id__in=await _ids(viewer, nodes)).delete()
        return entry


async def _ids(viewer: Viewer, nodes: Sequence[str]) -> set[UUID]:
    if not 0 < len(nodes) <= MAX_NODES_OF_ENTRY:
        raise Invalid(f"Name 1 to {MAX_NODES_OF_ENTRY} nodes, each by its id or its path.", "nodes")
    return {(await get_node(viewer, node, "nodes")).id for node in nodes}
