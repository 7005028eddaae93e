from typing import TYPE_CHECKING, Any
from uuid import UUID

import click

from app.cli import flags, output
from app.cli.command import group
from app.infra.errors import Invalid

if TYPE_CHECKING:
    from collections.abc import Iterator

    from app.core.accounts.viewer import Viewer
    from app.core.entries.models import Entry

_entry_id = click.argument("entry_id", metavar="ID", type=click.UUID)


def _kind_flags() -> "Iterator[click.Option]":
    from app.capture.datasets.manifest import DatasetPlatform
    from app.core.entry_kinds import EntityKind, SourceKind

    for name, kind, words in (("entity", EntityKind, "are this"), ("source", SourceKind, "came from this")):
        choice = flags.EnumChoice(kind, case_sensitive=False)
        yield click.Option([f"--{name}-kind"], type=choice, help=f"Only those that {words}.")
    platforms = flags.EnumChoice(DatasetPlatform, case_sensitive=False)
    yield click.Option(["--platform"], type=platforms, help="Only datasets from this platform.")
    yield click.Option(["--platform-id"], metavar="ID", help="Only datasets with this id on their platform.")


@group()
def cli() -> None:
    """List, show, change and delete what is archived."""


@cli.command("list", late_flags=_kind_flags)
@flags.only_source
@click.option("--taxonomy", metavar="NODE", help="Only those filed under this node or below it.")
@click.option("--title", metavar="WORDS", help="Only those whose title has all these words.")
@click.option("--include-children", is_flag=True, help="Also the entries that are parts of others.")
@flags.limit(20, 1000)
async def list_(limit: int, **filters: Any) -> None:
    """List entries, newest first."""
    from app.access.entry_list import EntryFilter, list_entries
    from app.cli.runner import administrator

    async with administrator() as viewer:
        listing = await list_entries(viewer, EntryFilter(**filters))
        entries, total = (await listing.slice(limit)).rows, await listing.count()
    rows: list[list[object]] = [
        [e.id, output.moment(e.archived_at), e.entity_kind, e.visibility, e.title] for e in entries
    ]
    output.result(
        {"total": total, "entries": [_summary(entry) for entry in entries]},
        lambda: output.table(["Id", "Archived", "Kind", "Visibility", "Title"], rows, if_empty="No entries."),
    )
    output.note_the_rest(len(entries), total)


@cli.command()
@_entry_id
async def show(entry_id: UUID) -> None:
    """Show an entry, with its files and its children."""
    from app.cli.runner import administrator
    from app.core.entries.queries import get_entry

    async with administrator() as viewer:
        await _report(viewer, await get_entry(viewer, entry_id))


@cli.command()
@_entry_id
@click.option("--title", help="Its title; an empty one clears it.")
@click.option(
    "--visibility",
    type=click.Choice(["private", "unlisted", "public"], case_sensitive=False),
    help="Who may see it and its children.",
)
@click.option("--owner", metavar="USERNAME", help="Give it and its children to this user.")
async def update(entry_id: UUID, title: str | None, visibility: str | None, owner: str | None) -> None:
    """Change an entry."""
    from app.cli.runner import administrator
    from app.core.accounts.users import user_named
    from app.core.entries.update import update_entry

    asked: dict[str, Any] = {"title": title, "visibility": visibility and visibility.upper(), "owner": owner}
    if not (changes := {name: value for name, value in asked.items() if value is not None}):
        raise Invalid("There is nothing to change; give --title, --visibility or --owner.")
    async with administrator() as viewer:
        if owner is not None:
            changes["owner"] = (await user_named(viewer, owner)).id
        await _report(viewer, await update_entry(viewer, entry_id, changes))


@cli.command()
@_entry_id
@flags.detach
async def delete(entry_id: UUID, detach: bool) -> int:
    """Delete an entry and its children for good, and free the files that nothing else needs."""
    from app.cli.job_runner import run_job
    from app.core.entries.deletion import start_deletion

    return await run_job(lambda viewer: start_deletion(viewer, entry_id), detach=detach)


def _summary(entry: "Entry") -> dict[str, Any]:
    from app.core.entries.records import summary_of

    return summary_of(entry) | {"visibility": entry.visibility}


async def _report(viewer: "Viewer", entry: "Entry") -> None:
    from app.core.entries.queries import artifacts_by_path, children_in_order
    from app.core.entries.records import file_record, record_of
    from app.core.taxonomy.queries import nodes_of

    await entry.fetch_related("owner", "creator", "identity", "source")
    files = (
        await artifacts_by_path(viewer).rows.filter(entry_id=entry.id).select_related("blob").order_by("path")
    )
    parts = children_in_order(viewer)
    children = await parts.rows.filter(parent_id=entry.id).order_by(*parts.order)
    paths = [node.path for node in (await nodes_of(viewer, [entry.id]))[entry.id]]
    creator = entry.creator.username if entry.creator else None

    def draw() -> None:
        output.facts(
            {
                "Id": entry.id,
                "Title": entry.title,
                "Kind": entry.entity_kind,
                "Identity": entry.identity.key,
                "Source": entry.source.code,
                "Part of": entry.parent_id,
                "Archived": output.moment(entry.archived_at),
                "Published": output.moment(entry.published_at),
                "Visibility": entry.visibility,
                "Owner": entry.owner.username,
                "Creator": creator,
                "Filed under": " ".join(paths),
            }
        )
        if files:
            output.say()
            output.table(["File", "Role", "Bytes"], [[f.path, f.role, f"{f.blob.size:,}"] for f in files])
        if children:
            output.say()
            output.table(["Position", "Child", "Title"], [[c.position, c.id, c.title] for c in children])

    document = record_of(entry) | {
        "visibility": entry.visibility,
        "owner": entry.owner.username,
        "creator": creator,
        "parent": entry.parent_id,
        "taxonomy": paths,
        "files": [file_record(file) for file in files],
        "children": [_summary(child) for child in children],
    }
    output.result(document, draw)
