"""Stores newly found changes as pending. `finalize` completes them once the whole crawl is compared."""

from collections.abc import Sequence
from typing import NamedTuple

import msgspec

from app.index.changes.differ import DIFFER_VERSION
from app.index.changes.edits import ChangeKind, Comparison
from app.index.changes.fingerprints import all_prints, site_of
from app.index.changes.timelines import Event
from app.infra.db.sql import columns, fetch, statements

SQL = statements(__file__)


class Found(NamedTuple):
    event: Event
    comparison: Comparison
    sketch: list[int]


async def has_changes(snapshot_ids: Sequence[int]) -> bool:
    return bool(await fetch(SQL["any"], snapshot_ids))


async def replace_changes(
    job_id: int, snapshot_ids: Sequence[int], found: Sequence[Found], *, is_upgrade: bool = False
) -> None:
    """Make `found` the only changes of these snapshots. One that was there before keeps its `found_at`.

    An upgrade announces nothing, and keeps as NOISE what it no longer finds, since people may have cited it.
    """
    if without := set(snapshot_ids) - {one.event.after.id for one in found}:
        await fetch(SQL["withdraw" if is_upgrade else "delete"], list(without))
    if found:
        await fetch(SQL["upsert"], job_id, DIFFER_VERSION, is_upgrade, *columns(map(_row, found)))


def _row(found: Found) -> tuple[object, ...]:
    (kind, before, after), comparison = found.event, found.comparison
    edits = [] if kind is ChangeKind.MOVED else comparison.edits
    prints = all_prints(edits, site_of(after.url)) if kind is ChangeKind.EDITED else found.sketch
    return (
        after.id,
        before and before.id,
        kind,
        after.location if kind is ChangeKind.MOVED else None,
        msgspec.json.encode(edits).decode(),
        comparison.size,
        comparison.truncated and kind is not ChangeKind.MOVED,
        comparison.has_unread_part,
        f"{{{','.join(map(str, prints))}}}",
    )
