from typing import TYPE_CHECKING, Any

import click

from app.cli import flags, output
from app.cli.command import command

if TYPE_CHECKING:
    from app.changes.models import Change

_EDITS_SHOWN = 5


@command()
@flags.only_source
@click.option("--kind", type=flags.CHANGE_KIND, multiple=True, help="Only this kind. May be repeated.")
@click.option(
    "--significance",
    type=flags.SIGNIFICANCE,
    multiple=True,
    help="Show these instead of content. May be repeated.",
)
@click.option("--full", is_flag=True, help=f"Show all of a change's edits, not the first {_EDITS_SHOWN}.")
@flags.limit(20, 10_000)
async def cli(
    source: str | None, kind: tuple[str, ...], significance: tuple[str, ...], full: bool, limit: int
) -> None:
    """Show what changed, newest first."""
    from app.changes.models import ChangeKind, Significance
    from app.changes.queries import list_changes
    from app.cli.running import administrator

    async with administrator() as viewer:
        listing = await list_changes(
            viewer, source, list(map(Significance, significance)), list(map(ChangeKind, kind))
        )
        changes, total = (await listing.slice(limit)).rows, await listing.rows.count()

    def draw() -> None:
        for change in changes:
            _draw(change, len(change.edits) if full else _EDITS_SHOWN)
        none = "No changes found; they appear once a source has been captured twice."
        output.say(f"{output.counted(total, 'change')}." if total else none)
        output.note_the_rest(len(changes), total)

    output.result({"total": total, "changes": [_document(change) for change in changes]}, draw)


def _draw(change: "Change", most: int) -> None:
    output.say(f"{change.kind}  {change.url}", bold=True)
    output.say(f"{output.moment(change.captured_at)}, {change.significance.lower()}", dim=True)
    section = None
    for edit in change.edits[:most]:
        if edit["section"] and edit["section"] != section:
            output.say(f"  {edit['section']}", fg="cyan")
        section = edit["section"]
        for side, sign, colour in (("removed", "-", "red"), ("added", "+", "green")):
            if edit[side] is not None:
                output.say(f"  {sign} {edit[side]}", fg=colour)
    if len(change.edits) > most:
        output.say(f"  and {len(change.edits) - most:,} more, which --full shows", dim=True)
    output.say()


def _document(change: "Change") -> dict[str, Any]:
    return {
        "id": str(change.id),
        "url": change.url,
        "capturedAt": change.captured_at,
        "kind": change.kind,
        "significance": change.significance,
        "edits": change.edits,
    }
