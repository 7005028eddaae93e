"""Compares snapshots on request, for display: the edits alone, or among the unchanged text."""

from app.index.changes.compare import Side, side_by_side_of
from app.index.changes.edits import ChangeKind, Comparison, Edit, SideBySide
from app.index.changes.models import Change
from app.index.changes.pairs import compare_snapshots, rules_of, sides_of
from app.index.changes.queries import edits_of
from app.index.snapshots.models import Snapshot
from app.infra.errors import LimitReached
from app.infra.fairness import FairSlots
from app.infra.parsers.pool import ParseFailed, ParserPool

# Both pages are loaded before a parser is asked, so a long queue must wait here, with neither in memory.
_loaded = FairSlots(16, per_stranger=2)


async def compare(parsers: ParserPool, before: Snapshot | None, after: Snapshot) -> Comparison:
    try:
        async with _loaded.turn():
            return await compare_snapshots(parsers, before, after, await rules_of(after.source_id))
    except ParseFailed as error:
        raise _too_hard(error) from None


async def whole_diff(parsers: ParserPool, before: Snapshot | None, after: Snapshot | None) -> SideBySide:
    """Returns every block of both snapshots, in the page's order. One of the two may be missing."""
    present = [one for one in (before, after) if one]
    async with _loaded.turn():
        rules = await rules_of(present[-1].source_id)
        sides = await sides_of(present, rules)
        old, new = (sides[one.id] if one else Side(present[0].url) for one in (before, after))
        try:
            return await parsers.run(side_by_side_of, old, new, rules)
        except ParseFailed as error:
            raise _too_hard(error) from None


async def diff_of_change(
    parsers: ParserPool, change: Change, before: Snapshot | None, after: Snapshot
) -> SideBySide:
    """Returns `whole_diff` for a stored change, with its site-wide edits classed as TEMPLATE."""
    is_gone = change.kind in (ChangeKind.REMOVED, ChangeKind.MOVED)
    diff = await whole_diff(parsers, before, None if is_gone else after)
    pages = {(edit.removed, edit.added): edit.pages for edit in edits_of(change)}
    for block in diff.rows:
        if isinstance(block, Edit):
            block.pages = pages.get((block.removed, block.added), 0)
    return diff


def _too_hard(error: ParseFailed) -> LimitReached:
    return LimitReached(f"The page cannot be compared: {error}. Read each snapshot's `text` instead.")
