"""Creates, renames, moves and deletes nodes, and files entries under them. A node is named by id or path."""

from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from uuid import UUID

from tortoise.transactions import in_transaction

from app.core.accounts.viewer import Viewer
from app.core.entries.models import Entry
from app.core.entries.update import lock_own_entry
from app.core.taxonomy.models import MAX_PATH_CHARS, MAX_SLUG_CHARS, Filing, TaxonomyNode
from app.core.taxonomy.names import checked_name, checked_slug
from app.core.taxonomy.queries import entry_counts, get_node
from app.infra.db.sql import fetch, fetch_value, lock_until_commit, statements
from app.infra.errors import Conflict, Invalid, LimitReached
from app.infra.preconditions import Expected, require_unchanged

SQL = statements(__file__)

MAX_NODES_OF_ENTRY = 100


@asynccontextmanager
async def holding_tree() -> AsyncIterator[None]:
    """Lock the tree for one transaction, since two moves that are each valid could make a cycle together."""
    async with in_transaction():
        await lock_until_commit("taxonomy")
        yield


async def create_node(
    viewer: Viewer, name: str, parent: str | None = None, slug: str | None = None
) -> TaxonomyNode:
    viewer.require_admin("create a taxonomy node")
    name = checked_name(name)
    wanted = checked_slug(slug, name)
    async with holding_tree():
        above = await _parent(viewer, parent)
        slug = slug or await _free_slug(wanted, name, above.id if above else None)
        path = _path(above, slug)
        await _require_free(path)
        return await TaxonomyNode.create(parent=above, name=name, slug=slug, path=path)


async def rename_node(
    viewer: Viewer, reference: str, name: str, slug: str | None = None, expected: Expected = None
) -> TaxonomyNode:
    viewer.require_admin("rename a taxonomy node")
    name = checked_name(name)
    wanted = checked_slug(slug, name)
    async with holding_tree():
        node = await get_node(viewer, reference)
        require_unchanged(expected, {"name": node.name, "slug": node.slug}, {"name": name, "slug": slug})
        slug = slug or await _free_slug(wanted, name, node.parent_id, node.id)
        node.name, node.slug = name, slug
        return await _save_at(node, f"{node.path.rpartition('/')[0]}/{slug}")


async def move_node(
    viewer: Viewer, reference: str, parent: str | None, expected: Expected = None
) -> TaxonomyNode:
    viewer.require_admin("move a taxonomy node")
    async with holding_tree():
        node, above = await get_node(viewer, reference), await _parent(viewer, parent)
        present, wanted = ({"parent": id and str(id)} for id in (node.parent_id, above and above.id))
        require_unchanged(expected, present, wanted)
        if above and f"{above.path}/".startswith(f"{node.path}/"):
            raise Conflict(f"{node.path} cannot lie within itself; choose a parent outside it.", "parent")
        node.parent_id = above.id if above else None
        node.slug = await _free_slug(node.slug, node.name, node.parent_id, node.id)
        return await _save_at(node, _path(above, node.slug))


async def delete_node(
    viewer: Viewer, reference: str, *, recursive: bool = False, expected: Expected = None
) -> TaxonomyNode:
    """Delete a node. The entries filed under it stay in the archive."""
    viewer.require_admin("delete a taxonomy node")
    async with holding_tree():
        node = await get_node(viewer, reference)
        below = await TaxonomyNode.filter(path__startswith=f"{node.path}/").values_list("id")
        present = {
            "name": node.name,
            "descendants": sorted(str(id) for (id,) in below),
            "entry_count": (await entry_counts(viewer, [node.id]))[node.id],
        }
        require_unchanged(expected, present)
        if below and not recursive:
            raise Conflict(f"{node.path} has nodes below it; move them, or delete recursively.", "recursive")
        await node.delete()
        return node


async def _parent(viewer: Viewer, reference: str | None) -> TaxonomyNode | None:
    return None if reference in (None, "/") else await get_node(viewer, reference or "", "parent")


def _path(parent: TaxonomyNode | None, slug: str) -> str:
    return f"{parent.path if parent else ''}/{slug}"


async def _free_slug(wanted: str, name: str, parent_id: UUID | None, own_id: UUID | None = None) -> str:
    """A slug that no sibling has. Where two names give one slug, as "C" and "C#" do, a number is added."""
    siblings = {
        one.slug: one.name for one in await TaxonomyNode.filter(parent_id=parent_id) if one.id != own_id
    }
    slug, number = wanted, 1
    while slug in siblings:
        if siblings[slug].casefold() == name.casefold():
            raise Conflict(f"“{siblings[slug]}” is there already; choose another name or parent.", "slug")
        number += 1
        slug = f"{wanted[: MAX_SLUG_CHARS - len(str(number)) - 1].rstrip('-')}-{number}"
    return slug


async def _require_free(path: str, longest_below: int = 0) -> None:
    if len(path) + longest_below > MAX_PATH_CHARS:
        raise LimitReached(
            f"A path would pass {MAX_PATH_CHARS} characters; use shorter slugs or fewer levels."
        )
    if await TaxonomyNode.exists(path=path):
        raise Conflict(f"{path} exists already; choose another slug or parent.", "slug")


async def _save_at(node: TaxonomyNode, path: str) -> TaxonomyNode:
    if path != node.path:
        await _require_free(path, await fetch_value(SQL["longest_below"], node.path))
        await fetch(SQL["move_descendants"], node.path, path)
        node.path = path
    await node.save()
    return node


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
