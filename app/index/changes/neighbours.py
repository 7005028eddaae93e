"""Finds the previous snapshot that a viewer may see, and says whether the page changed since.

Stored changes are between a source's consecutive snapshots. A viewer's previous snapshot is another one if
some are hidden, or if a timeline mixes sources. Nothing here reads a row that the viewer may not see.
"""

from collections.abc import Collection
from enum import StrEnum
from typing import NamedTuple

from app.core.accounts.viewer import Viewer
from app.core.visibility import Access, visible_sql
from app.index.changes.models import Change
from app.index.changes.timelines import SQL as TIMELINES
from app.index.snapshots.models import Snapshot
from app.infra.db.sql import fetch, statements

SQL = statements(__file__)


class StepVerdict(StrEnum):
    FIRST = "FIRST"
    UNCHANGED = "UNCHANGED"
    LESSER = "LESSER"
    CHANGED = "CHANGED"
    DIFFERS = "DIFFERS"
    PASSED_OVER = "PASSED_OVER"


class Neighbours(NamedTuple):
    previous_id: int | None
    id: int
    verdict: StepVerdict


def neighbours_sql(viewer: Viewer, wanted: str, *, across_sources: bool = False) -> str:
    """Writes a query with a row for each visible snapshot `s` that meets the condition `wanted`."""
    return f"{TIMELINES['timeline']}\n{SQL['neighbours']}".format(
        wanted=wanted,
        content=SQL["content"],
        pages=SQL["same_pages" if across_sources else "own_page"],
        snapshot=visible_sql(Snapshot, "s", viewer, Access.INDEX),
        earlier=visible_sql(Snapshot, "b", viewer, Access.INDEX),
        change=visible_sql(Change, "c", viewer, Access.INDEX),
    )


async def neighbours_of(
    viewer: Viewer, snapshot_ids: Collection[int], *, across_sources: bool
) -> dict[int, Neighbours | None]:
    sql = neighbours_sql(viewer, "s.id = ANY($1::bigint[])", across_sources=across_sources)
    return dict.fromkeys(snapshot_ids) | {
        row["id"]: Neighbours(row["previous_id"], row["id"], StepVerdict(row["verdict"]))
        for row in await fetch(sql, snapshot_ids)
    }
