"""Renders a comparison as a unified diff in HTML. Frontends insert it as it is, so all its text is escaped."""

from collections.abc import Iterator, Sequence
from html import escape
from itertools import accumulate, islice

from app.index.changes.edits import Edit, Same, SideBySide, Significance

CONTEXT_LINES = 3
MAX_LINES = 400
_CLASSES = {"+": "add", "-": "del", "@": "hunk", " ": "context"}


def diff_html(diff: SideBySide) -> tuple[str, bool]:
    """Returns the diff's markup, and whether it was truncated."""
    lines = list(islice(_hunks([line for row in diff.rows for line in _lines(row)]), MAX_LINES + 1))
    markup = "\n".join(
        f'<div class="ha-diff-line ha-diff-{_CLASSES[line[0]]}"><code>{escape(line)}</code></div>'
        for line in lines[:MAX_LINES]
    )
    return markup, diff.truncated or len(lines) > MAX_LINES


def _lines(row: Edit | Same) -> list[str]:
    if isinstance(row, Same):
        return [f" {row.text}"]
    if row.judged is not Significance.CONTENT:
        return []
    return [sign + text for sign, text in (("-", row.removed), ("+", row.added)) if text is not None]


def _hunks(lines: Sequence[str]) -> Iterator[str]:
    old, new = ([0, *accumulate(int(line[0] != other) for line in lines)] for other in "+-")
    for start, end in _spans(lines):
        yield f"@@ -{_range(old[start], old[end])} +{_range(new[start], new[end])} @@"
        yield from lines[start:end]


def _spans(lines: Sequence[str]) -> list[tuple[int, int]]:
    spans: list[tuple[int, int]] = []
    for at in (at for at, line in enumerate(lines) if line[0] != " "):
        start = max(at - CONTEXT_LINES, 0)
        if spans and start <= spans[-1][1]:
            start = spans.pop()[0]
        spans.append((start, min(at + CONTEXT_LINES + 1, len(lines))))
    return spans


def _range(before: int, through: int) -> str:
    return f"{before + 1 if through > before else before},{through - before}"
