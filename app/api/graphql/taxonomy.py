"""The taxonomy, and filing entries under it."""

from typing import Annotated

import strawberry

from app.api.graphql.entries import EntryType
from app.api.graphql.kit.connections import DEFAULT_PAGE, After, Connection, First, Nested, connection
from app.api.graphql.kit.context import UNCHECKED, Info
from app.api.graphql.kit.fields import View, argument, extend, field, object_type, resolver
from app.api.graphql.kit.mutations import mutation
from app.api.graphql.kit.pydantic_types import expected_of, input_type, optional, precondition
from app.api.graphql.kit.scalars import Json
from app.api.parameters import uuid_id
from app.core.taxonomy import tree
from app.core.taxonomy.models import TaxonomyNode
from app.core.taxonomy.queries import entry_counts, find_node, nodes_by_path, nodes_of, visible_nodes
from app.infra.db.paging import Listing

_NODE = "The node's id or path."
_SLUG = "The last part of its path. By default it is made from the name."
_PARENT = "The id or path of the node above it. By default it lies at the top."


@object_type("A subject under which entries are filed. `entries` and `search` take it as `taxonomy`.")
class TaxonomyNodeType(View[TaxonomyNode]):
    id: strawberry.ID = field("An id that no rename or move changes.")
    name: str = field("What it is called.")
    slug: str = field("The last part of its path.")
    path: str = field(
        "The slugs from the top down, such as /sciences/computer-science. No other node has it."
    )

    @resolver("The node above it; null at the top.")
    async def parent(self, info: Info) -> "TaxonomyNodeType | None":
        return TaxonomyNodeType.of(await info.context.load(TaxonomyNode, self.row.parent_id, UNCHECKED))

    @resolver("The nodes just below it, by path.")
    async def children(
        self, info: Info, first: First = DEFAULT_PAGE, after: After = None
    ) -> "Connection[TaxonomyNodeType]":
        return await _CHILDREN.page(info, self.row.id, first, after)

    @resolver("How many entries that you may list are filed under it or below it, each counted once.")
    async def entry_count(self, info: Info) -> int:
        viewer = info.context.viewer
        return await info.context.batch(entry_counts, self.row.id, lambda ids: entry_counts(viewer, ids))


_CHILDREN = Nested(TaxonomyNodeType, nodes_by_path, "parent_id")


@extend(EntryType, "The nodes to which it is assigned, by path.")
async def taxonomy_nodes(self: EntryType, info: Info) -> list[TaxonomyNodeType]:
    viewer = info.context.viewer
    nodes = await info.context.batch(nodes_of, self.row.id, lambda ids: nodes_of(viewer, ids))
    return [TaxonomyNodeType(node) for node in nodes]


@input_type("A new node.")
class TaxonomyNodeCreateInput:
    name: str = field("What it is called.")
    slug: str | None = optional(_SLUG)
    parent: str | None = optional(_PARENT)


@input_type("A node's new name.")
class TaxonomyNodeRenameInput:
    node: str = field(_NODE)
    name: str = field("What it is to be called.")
    slug: str | None = optional(_SLUG)
    expected: Json | None = precondition("`name` and `slug`")


@input_type("A node's new place.")
class TaxonomyNodeMoveInput:
    node: str = field(_NODE)
    parent: str | None = optional(_PARENT)
    expected: Json | None = precondition("`parent`, which is an id or null")


@input_type("A node to delete.")
class TaxonomyNodeDeleteInput:
    node: str = field(_NODE)
    recursive: bool | None = optional("Also delete the nodes below it, which otherwise prevent this.")
    expected: Json | None = precondition(
        "`name`, `entryCount` and `descendants`, the sorted ids of all the nodes below it"
    )


@input_type("An entry, and the nodes to file it under.")
class TaxonomyAssignInput:
    entry: strawberry.ID = field("The entry's id.")
    nodes: list[str] = field("The id or path of each node.")


@input_type("An entry, and the nodes to take it out of.")
class TaxonomyUnassignInput(TaxonomyAssignInput):
    pass


@strawberry.type
class Query:
    @resolver("Nodes, by path. A stranger sees only those that lead to an entry which they may list.")
    async def taxonomy_nodes(
        self,
        info: Info,
        roots_only: Annotated[bool, argument("Only those at the top of the tree.")] = False,
        first: First = DEFAULT_PAGE,
        after: After = None,
    ) -> Connection[TaxonomyNodeType]:
        nodes = visible_nodes(info.context.viewer)
        listing = Listing(nodes.filter(parent_id__isnull=True) if roots_only else nodes, ("path",))
        return await connection(TaxonomyNodeType, listing, first, after)

    @resolver("One node; null if there is none that you may see.")
    async def taxonomy_node(
        self,
        info: Info,
        node: Annotated[str, argument(_NODE)],
        or_former: Annotated[bool, argument("Also by a path that it had before a rename or a move.")] = False,
    ) -> TaxonomyNodeType | None:
        return TaxonomyNodeType.of(await find_node(info.context.viewer, node, or_former=or_former))


@strawberry.type
class Mutation:
    @mutation("Create a node. For administrators.")
    async def taxonomy_node_create(self, info: Info, input: TaxonomyNodeCreateInput) -> TaxonomyNodeType:
        parent, slug = input.parent or None, input.slug or None
        return TaxonomyNodeType(await tree.create_node(info.context.viewer, input.name, parent, slug))

    @mutation("Rename a node. Its path, and those below it, follow its slug. For administrators.")
    async def taxonomy_node_rename(self, info: Info, input: TaxonomyNodeRenameInput) -> TaxonomyNodeType:
        viewer = info.context.viewer
        return TaxonomyNodeType(
            await tree.rename_node(
                viewer, input.node, input.name, input.slug or None, expected_of(input.expected)
            )
        )

    @mutation("Move a node, with all that is below it. For administrators.")
    async def taxonomy_node_move(self, info: Info, input: TaxonomyNodeMoveInput) -> TaxonomyNodeType:
        return TaxonomyNodeType(
            await tree.move_node(
                info.context.viewer, input.node, input.parent or None, expected_of(input.expected)
            )
        )

    @mutation("Delete a node. Its entries stay in the archive. For administrators.")
    async def taxonomy_node_delete(self, info: Info, input: TaxonomyNodeDeleteInput) -> TaxonomyNodeType:
        viewer = info.context.viewer
        return TaxonomyNodeType(
            await tree.delete_node(
                viewer, input.node, recursive=bool(input.recursive), expected=expected_of(input.expected)
            )
        )

    @mutation("File an entry under more nodes. For its owner and administrators.")
    async def taxonomy_assign(self, info: Info, input: TaxonomyAssignInput) -> EntryType:
        return EntryType(await tree.assign(info.context.viewer, uuid_id(input.entry, "entry"), input.nodes))

    @mutation("Take an entry out of some nodes. For its owner and administrators.")
    async def taxonomy_unassign(self, info: Info, input: TaxonomyUnassignInput) -> EntryType:
        return EntryType(await tree.unassign(info.context.viewer, uuid_id(input.entry, "entry"), input.nodes))
