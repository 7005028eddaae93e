"""Shows changes in a terminal. Brackets mark the changed words, so that nothing depends on colour."""

import click
import msgspec

from app.cli import output
from app.cli.change_records import edits_asked_for
from app.index.changes.edits import Edit, EditKind, Significance
from app.index.changes.models import Change, SiteEdit
from app.index.changes.queries import ChangeFilter
from app.index.changes.summary import reason_for
from app.index.changes.word_diff import Mark, Run, word_marks

_CONTEXT = 80  # Characters of unchanged text on either side of a mark.
_LONGEST = 400  # Characters of a block that came, went or moved whole.


def draw_change(change: Change, only: ChangeFilter, most: int | None) -> None:
    output.say(f"{change.kind}  {change.url}", bold=True)
    times = " to ".join(
        output.moment(time) for time in (change.before_captured_at, change.captured_at) if time
    )
    output.say(f"{times}, {str(change.significance).lower()}", dim=True)
    output.say(change.summary)
    edits, section = edits_asked_for(change, only), None
    for edit in edits[:most]:
        if edit.section and edit.section != section:
            output.say(f"  {edit.section}", fg="cyan")
        section = edit.section
        _draw_edit(edit, whole=most is None)
        if edit.judged is not Significance.CONTENT and reason_for(edit) != change.summary:
            output.say(f"    {edit.judged.lower()}: {reason_for(edit)}", dim=True)
    if most is not None and len(edits) > most:
        output.say(f"  and {len(edits) - most:,} more, which --full shows", dim=True)
    if change.truncated:
        output.say("  The page is too large to compare whole, so this diff is cut short.", fg="yellow")
    output.say()


def draw_site_edit(edit: SiteEdit, source: str, *, whole: bool) -> None:
    output.say(f"SITE-WIDE  {source}", bold=True)
    output.say(f"{output.moment(edit.captured_at)}, template", dim=True)
    output.say(edit.summary)
    _draw_edit(msgspec.convert(edit.edit, Edit), whole=whole)
    output.say()


def _draw_edit(edit: Edit, *, whole: bool) -> None:
    if edit.removed and edit.added and edit.removed != edit.added:
        click.echo("  ~ " + "".join(_marked(run, whole) for run in word_marks(edit.removed, edit.added)))
        return
    sign, colour = (
        ("moved:", "yellow")
        if edit.kind is EditKind.MOVED
        else ("+", "green")
        if edit.added
        else ("-", "red")
    )
    text = edit.added or edit.removed or ""
    output.say(f"  {sign} {text if whole or len(text) <= _LONGEST else text[:_LONGEST] + '…'}", fg=colour)


def _marked(run: Run, whole: bool) -> str:
    if run.mark is Mark.REMOVED:
        return output.styled(f"[-{run.text}-]", fg="red", bold=True)
    if run.mark is Mark.ADDED:
        return output.styled(f"{{+{run.text}+}}", fg="green", bold=True)
    return output.plain(run.text if whole else _folded(run.text))


def _folded(text: str) -> str:
    return text if len(text) <= 3 * _CONTEXT else f"{text[:_CONTEXT]}…{text[-_CONTEXT:]}"
