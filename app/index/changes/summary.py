"""Sums a comparison up: how much it matters, how large it is, and one line that says what happened."""

from collections import Counter
from typing import NamedTuple

from app.index.changes.edits import BlockKind, ChangeKind, Comparison, Edit, EditKind, Significance

_QUOTED = 60
_MARKUP_ONLY = "Only the markup changed, and none of the text or links."
_UNREAD = "The page differs, and a part of it could not be compared."
_REGIONS = {
    "aside": "A side bar",
    "banner": "A banner or pop-up",
    "control": "A button, form or tool bar",
    "title": "The page title",
}
_BLOCKS = {BlockKind.PREFORMATTED: "code block", BlockKind.QUOTE: "quotation"}
_WORDS_AROUND = 4


class Summary(NamedTuple):
    """A change's summary. Its counts and ratio cover only the edits that have the change's own significance."""

    significance: Significance
    reason: str | None
    summary: str
    sections_added: int
    sections_removed: int
    sections_changed: int
    lines_added: int
    lines_removed: int
    lines_changed: int
    ratio: float


def summarise(kind: ChangeKind, comparison: Comparison, moved_to: str | None = None) -> Summary:
    classes = (
        {edit.judged for edit in comparison.edits} if kind is ChangeKind.EDITED else {Significance.CONTENT}
    )
    # What was not compared may matter.
    is_in_doubt = comparison.has_unread_part and Significance.CONTENT not in classes
    if is_in_doubt:
        classes.add(Significance.CONTENT)
    significance = next((one for one in Significance if one in classes), Significance.NOISE)
    edits = [edit for edit in comparison.edits if edit.judged is significance]
    lines = Counter(edit.kind for edit in edits)
    headings = [edit for edit in edits if edit.block is BlockKind.HEADING]
    added = {edit.added for edit in headings if edit.kind is EditKind.ADDED}
    removed = {edit.removed for edit in headings if edit.kind is EditKind.REMOVED}
    changed = {edit.section for edit in edits} - added - removed
    reason = None
    if significance is not Significance.CONTENT:
        reason = " ".join(list(dict.fromkeys(filter(None, map(reason_for, edits))))[:3]) or _MARKUP_ONLY
    return Summary(
        significance,
        reason,
        _UNREAD if is_in_doubt else _line(kind, edits, moved_to, reason, comparison.has_unread_part),
        len(added),
        len(removed),
        len(changed),
        lines[EditKind.ADDED],
        lines[EditKind.REMOVED],
        lines[EditKind.CHANGED] + lines[EditKind.MOVED],
        1.0 if kind in (ChangeKind.ADDED, ChangeKind.REMOVED) else _ratio(edits, comparison.size),
    )


def reason_for(edit: Edit) -> str | None:
    return f"The same edit was made on {edit.pages:,} pages of the site." if edit.pages else edit.reason


def _line(
    kind: ChangeKind, edits: list[Edit], moved_to: str | None, reason: str | None, has_unread_part: bool
) -> str:
    match kind:
        case ChangeKind.ADDED:
            return "The page is new."
        case ChangeKind.REMOVED:
            return "The page is gone."
        case ChangeKind.MOVED:
            return f"The page moved to {moved_to}"
        case ChangeKind.RESTORED:
            if edits or has_unread_part:
                return f"The page is back. {describe(edits) if edits else _UNREAD}"
            return "The page is back, unchanged."
    return reason or describe(edits)


def describe(edits: list[Edit]) -> str:
    sections = list(dict.fromkeys(edit.section for edit in edits if edit.section))
    where = f" under {_quoted(sections[0])}" if sections else ""
    if len(sections) > 1:
        where += f" and {len(sections) - 1:,} more" if len(sections) > 2 else f" and {_quoted(sections[1])}"
    if len(edits) == 1:
        return f"{wording(edits[0])}{where}."
    counts = Counter(edit.kind for edit in edits)
    first, *rest = [(counts[kind], kind.lower()) for kind in EditKind if counts[kind]]
    parts = [
        f"{first[0]:,} {'line' if first[0] == 1 else 'lines'} {first[1]}",
        *(f"{n:,} {verb}" for n, verb in rest),
    ]
    return f"{', '.join(parts)}{where}."


def wording(edit: Edit) -> str:
    """Describes one edit in a few words, with no full stop."""
    if edit.kind is EditKind.MOVED:
        return f"{_quoted(edit.added or edit.removed or '')} was moved"
    old, new = _differing(edit)
    if old and new:
        return f"{_quoted(old)} became {_quoted(new)}"
    return f"{_quoted(new)} was added" if new else f"{_quoted(old or edit.removed or '')} was removed"


def describe_site_edit(edit: Edit, pages: int) -> str:
    """Describes a site-wide edit in a sentence. `edit` is the example from one of its pages."""
    spread = f"on {pages:,} pages"
    if not edit.pages:  # It stands for all the edits of its region.
        return f"{_REGIONS.get(edit.region or '', f'The {edit.region}')} changed {spread}."
    # The reader does not have the page, so a bare “3” would say nothing.
    block = _BLOCKS.get(edit.block, edit.block.lower().replace("_", " "))
    old, new = _differing(edit)
    words = ((edit.added if new else edit.removed) or "").split()
    if edit.kind is not EditKind.CHANGED or (new or old).split() == words:
        has_section = edit.section and edit.block is not BlockKind.HEADING
        under = f", for example under {_quoted(edit.section or '')}" if has_section else ""
        return f"The {block} {wording(edit)} {spread}{under}."
    start = max(_alike_at_start(edit) - _WORDS_AROUND, 0)
    context = ("… " if start else "") + " ".join(words[start:])
    return f"{wording(edit)} {spread}, as in the {block} {_quoted(context)}."


def _alike_at_start(edit: Edit) -> int:
    old, new = (edit.removed or "").split(), (edit.added or "").split()
    return next(
        (n for n, (a, b) in enumerate(zip(old, new, strict=False)) if a != b), min(len(old), len(new))
    )


def _differing(edit: Edit) -> tuple[str, str]:
    """Returns the old and new text without the words that they share at the start and the end."""
    start = _alike_at_start(edit)
    old, new = (edit.removed or "").split()[start:], (edit.added or "").split()[start:]
    while old and new and old[-1] == new[-1]:
        old.pop()
        new.pop()
    return " ".join(old), " ".join(new)


def _quoted(text: str) -> str:
    text = " ".join(text.split())
    return f"“{text if len(text) <= _QUOTED else text[: _QUOTED - 1].rstrip() + '…'}”"


def _ratio(edits: list[Edit], size: int) -> float:
    changed = sum(len(text) for edit in edits if edit.kind is not EditKind.MOVED for text in _differing(edit))
    return round(min(changed / max(size, 1), 1), 6)
