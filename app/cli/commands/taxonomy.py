from typing import TYPE_CHECKING, Any
from uuid import UUID

import click

from app.cli import output
from app.cli.command import group

if TYPE_CHECKING:
    from app.core.accounts.viewer import Viewer
    from app.core.taxonomy.models import TaxonomyNode

_slug = click.option("--slug", help="The last part of its path. By default it is made from the name.")
_entry = click.argument("entry", type=click.UUID)
_nodes = click.argument("nodes", nargs=-1, required=True)


@group()
def cli() -> None:
    """Shape the tree of subjects, and file entries under it.

    A node is named by its path or its id.
    """


@cli.command("list")
async def list_() -> None:
    """List the nodes, each with the number of entries under it."""
    from app.cli.runner import administrator
    from app.core.taxonomy.queries import entry_counts, visible_nodes

    async with administrator() as viewer:
        nodes = sorted(await visible_nodes(viewer), key=lambda node: node.path.split("/"))
        counts = await entry_counts(viewer, [node.id for node in nodes])
    output.result(
        {"total": len(nodes), "nodes": [_document(node) | {"entryCount": counts[node.id]} for node in nodes]},
        lambda: output.table(
            ["Path", "Name", "Entries"],
            [[node.path, node.name, f"{counts[node.id]:,}"] for node in nodes],
            if_empty="No nodes yet; `perdure taxonomy create NAME` makes one.",
        ),
    )


@cli.command()
@click.argument("name")
@click.option("--parent", metavar="NODE", help="The node above it. By default it lies at the top.")
@_slug
async def create(name: str, parent: str | None, slug: str | None) -> None:
    """Create a node."""
    from app.cli.runner import administrator
    from app.core.taxonomy.tree import create_node

    async with administrator() as viewer:
        _report("Added", await create_node(viewer, name, parent, slug))


@cli.command()
@click.argument("node")
@click.argument("name")
@_slug
async def rename(node: str, name: str, slug: str | None) -> None:
    """Rename a node. Its path, and those below it, follow its slug."""
    from app.cli.runner import administrator
    from app.core.taxonomy.tree import rename_node

    async with administrator() as viewer:
        _report("It is now", await rename_node(viewer, node, name, slug))


@cli.command()
@click.argument("node")
@click.argument("parent")
async def move(node: str, parent: str) -> None:
    """Move a node below PARENT, or to the top with /."""
    from app.cli.runner import administrator
    from app.core.taxonomy.tree import move_node

    async with administrator() as viewer:
        _report("It is now", await move_node(viewer, node, parent))


@cli.command()
@click.argument("node")
@click.option("--recursive", is_flag=True, help="Also delete the nodes below it.")
async def delete(node: str, recursive: bool) -> None:
    """Delete a node. Its entries stay in the archive."""
    from app.cli.runner import administrator
    from app.core.taxonomy.tree import delete_node

    async with administrator() as viewer:
        _report("Deleted", await delete_node(viewer, node, recursive=recursive))


@cli.command()
@_entry
@_nodes
async def assign(entry: UUID, nodes: tuple[str, ...]) -> None:
    """File an entry under more nodes."""
    from app.cli.runner import administrator
    from app.core.taxonomy import tree

    async with administrator() as viewer:
        await tree.assign(viewer, entry, nodes)
        await _report_filing(viewer, entry)


@cli.command()
@_entry
@_nodes
async def unassign(entry: UUID, nodes: tuple[str, ...]) -> None:
    """Take an entry out of some nodes."""
    from app.cli.runner import administrator
    from app.core.taxonomy import tree

    async with administrator() as viewer:
        await tree.unassign(viewer, entry, nodes)
        await _report_filing(viewer, entry)


def _document(node: "TaxonomyNode") -> dict[str, Any]:
    return {"id": node.id, "name": node.name, "slug": node.slug, "path": node.path, "parent": node.parent_id}


def _report(done: str, node: "TaxonomyNode") -> None:
    output.result(_document(node), f"{done} {node.path} ({node.name}).")


async def _report_filing(viewer: "Viewer", entry: UUID) -> None:
    from app.core.taxonomy.queries import nodes_of

    paths = [node.path for node in (await nodes_of(viewer, [entry]))[entry]]
    output.result({"entry": entry, "taxonomy": paths}, f"It is filed under {', '.join(paths) or 'no node'}.")
