"""Compares the two sides of each event in parser processes, a group at a time."""

import asyncio
from collections.abc import Sequence
from itertools import groupby

from app.core.jobs.items import Failure
from app.index.changes.compare import Side, compare_sides
from app.index.changes.edits import ChangeKind, Comparison
from app.index.changes.pairs import rules_of, sides_of
from app.index.changes.rules import ChangeRules
from app.index.changes.store import Found
from app.index.changes.timelines import Event, Moment, State
from app.infra.concurrency import gather_or_cancel
from app.infra.parsers.pool import ParseFailed, ParserPool

GROUP = 25  # Pairs of documents that one parser holds at once.


async def compare_events(parsers: ParserPool, events: Sequence[Event]) -> tuple[list[Found], list[Failure]]:
    found: list[Found] = []
    failures: list[Failure] = []
    room = asyncio.Semaphore(parsers.size)

    async def compare(group: Sequence[Event], rules: ChangeRules) -> None:
        try:
            async with room:
                found.extend(await _compare(parsers, group, rules))
        except ParseFailed as error:
            if len(group) == 1:
                after, reason = group[0].after, f"It is kept, but cannot be compared: {error}."
                failures.append(Failure(f"snapshot {after.id} ({after.url})", reason))
            else:
                for event in group:
                    await compare([event], rules)

    for source_id, of_source in groupby(sorted(events, key=_source), _source):
        rules, mine = await rules_of(source_id), list(of_source)
        await gather_or_cancel(*(compare(mine[n : n + GROUP], rules) for n in range(0, len(mine), GROUP)))
    return found, failures


def _source(event: Event) -> int:
    return event.after.source_id


def _present(event: Event) -> tuple[Moment | None, Moment | None]:
    """Returns the sides to compare. A page that is gone has no new side, since an error page is not its text."""
    return event.before, None if event.kind in (ChangeKind.REMOVED, ChangeKind.MOVED) else event.after


def _as_far_as_read(event: Event, comparison: Comparison) -> Comparison:
    if event.after.state not in (State.CUT, State.UNREAD) or comparison.is_same:
        return comparison
    has_both = event.before and event.before.document_id and event.after.document_id
    return Comparison(
        comparison.edits if has_both else [], comparison.size, truncated=True, has_unread_part=True
    )


async def _compare(parsers: ParserPool, events: Sequence[Event], rules: ChangeRules) -> list[Found]:
    sides = await sides_of((moment for event in events for moment in _present(event) if moment), rules)

    def side(moment: Moment | None, event: Event) -> Side:
        return sides[moment.id] if moment else Side(event.after.url)

    pairs = [
        (side(old, event), side(new, event), rules) for event in events for old, new in [_present(event)]
    ]
    results = await parsers.run(compare_sides, pairs)
    found = (
        Found(event, _as_far_as_read(event, one), sketch)
        for event, (one, sketch) in zip(events, results, strict=True)
    )
    return [one for one in found if not (one.event.kind is ChangeKind.EDITED and one.comparison.is_same)]
