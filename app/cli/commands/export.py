from uuid import UUID

import click

from app.cli import output
from app.cli.command import command
from app.cli.exit_codes import Exit
from app.infra.errors import Invalid


@command()
@click.option("--source", metavar="CODE", help="Export every entry of this source.")
@click.option("--entry", metavar="ID", type=click.UUID, help="Export this entry, with its parts.")
@click.option(
    "--format", "form", metavar="NAME", default="wacz", help="wacz (the default), pywb, folder or bagit."
)
@click.option(
    "-o",
    "--output",
    "path",
    metavar="PATH",
    default=".",
    help="What to make, a folder to make it in, or the one that pywb runs in. By default, the current folder.",
)
@click.option("--overwrite", is_flag=True, help="Replace an earlier export of the same name.")
async def cli(source: str | None, entry: UUID | None, form: str, path: str, overwrite: bool) -> int:
    """Write an entry or a source in an open format that needs nothing of Perdure."""
    from app.access.exports.formats import export, format_named
    from app.access.exports.selection import DAMAGE_LOG, select_entry, select_source
    from app.cli.runner import administrator
    from app.core.entries.damage import known_damage

    if (source is None) == (entry is None):
        raise Invalid("Say what to export, with either --source CODE or --entry ID.")
    chosen = format_named(form)
    async with administrator() as viewer:
        selection = await (select_entry(viewer, entry) if entry else select_source(viewer, source or ""))
        target = await export(selection, chosen, path, overwrite=overwrite)
        damaged = (await known_damage(selection.entry_ids, most=0)).total
    for omission in selection.first_omissions:
        output.note(f"Left out {omission.what}: {omission.reason}")
    for note in selection.notes:
        output.note(note)
    summary = f"Exported {output.counted(selection.exported, chosen.UNIT)} to {target}."
    if selection.omitted:
        summary += f" Left out {selection.omitted:,}, which logs/omitted.jsonl in it lists."
    if damaged:
        summary += (
            f" The store has damage in {output.counted(damaged, 'file')} of it, which {DAMAGE_LOG} lists;"
            " run `perdure verify --repair`, and export again."
        )
    output.result(
        {
            "path": target,
            f"{chosen.UNIT}s": selection.exported,
            "omitted": selection.omitted,
            "damaged": damaged,
        },
        summary,
    )
    return Exit.PARTIAL if selection.omitted or damaged else Exit.SUCCEEDED
