"""The part of showing a comparison that runs in parser processes."""

from collections.abc import Sequence

from app.index.changes import differ
from app.index.changes.compare import Side
from app.index.changes.edits import SideBySide
from app.index.changes.rules import ChangeRules
from app.index.changes.word_diff import Run, word_marks

Texts = tuple[str | None, str | None]


def marks_of(pairs: Sequence[Texts]) -> dict[Texts, list[Run]]:
    return {pair: word_marks(*pair) for pair in pairs}


def lay_out(before: Side, after: Side, rules: ChangeRules) -> SideBySide:
    return differ.side_by_side(before.content(rules), after.content(rules), before.url, after.url, rules)
