"""The part of showing a comparison that runs in parser processes."""

from collections.abc import Sequence

from app.changes import differ
from app.changes.edits import SideBySide
from app.changes.marks import Run, word_marks
from app.changes.reading import Side
from app.changes.rules import ChangeRules

Texts = tuple[str | None, str | None]


def marks_of(pairs: Sequence[Texts]) -> dict[Texts, list[Run]]:
    return {pair: word_marks(*pair) for pair in pairs}


def lay_out(before: Side, after: Side, rules: ChangeRules) -> SideBySide:
    return differ.side_by_side(before.content(rules), after.content(rules), before.url, after.url, rules)
