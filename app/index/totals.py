"""Gives exact totals of what a viewer may see, from the tallies that the database keeps (migrations/*_tally.sql)."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, NamedTuple
from uuid import UUID

from app.core.accounts.viewer import Viewer
from app.core.entries.models import Artifact, Entry
from app.core.sources.models import Source
from app.core.sources.queries import visible_sources
from app.core.visibility import Access, visible, visible_sql
from app.index.changes.queries import list_changes
from app.index.snapshots.models import Snapshot
from app.infra.db.sql import fetch, fetch_value, statements

SQL = statements(__file__)


class SnapshotTotals(NamedTuple):
    sources: int  # Those that have a snapshot.
    pages: int
    snapshots: int
    latest_capture: datetime | None


@dataclass(frozen=True)
class Summary:
    """Counts and dates of the snapshots of a source or an entry that has at least one."""

    snapshots: int
    pages: int
    first_capture: datetime
    last_capture: datetime
    latest_snapshot_id: int


@dataclass(frozen=True)
class SourceSummary(Summary):
    source: Source


@dataclass(frozen=True)
class Edition(Summary):
    entry: Entry  # Its `job_id` is the job that made it. One job may make several.


async def snapshot_totals(
    viewer: Viewer, source_id: int | None = None, access: Access = Access.INDEX
) -> SnapshotTotals:
    (row,) = await fetch(SQL["archive"].format(visible=_shown(viewer, access)), source_id)
    return SnapshotTotals(*row)


async def count_sources(viewer: Viewer) -> int:
    return await visible_sources(viewer).count()


async def count_entries(viewer: Viewer) -> int:
    return await visible(Entry, viewer, Access.INDEX).count()


async def count_changes(viewer: Viewer) -> int:
    return await (await list_changes(viewer)).count()


async def stored_bytes(viewer: Viewer) -> int:
    """Sums the sizes of the blobs that the viewer may see. A blob that many files use counts once."""
    shown = visible_sql(Artifact, "artifact", viewer, Access.INDEX)
    used = f"sha256 IN (SELECT blob_id FROM artifact WHERE {shown})"
    if viewer.is_admin:  # Also what outlives a deleted entry because others borrow from it.
        used += (
            " OR sha256 IN (SELECT blob_id FROM loan JOIN entry e ON e.id = entry_id WHERE NOT is_condemned)"
        )
    return int(await fetch_value(SQL["stored_bytes"].format(used=used)))


async def source_summaries(viewer: Viewer) -> list[SourceSummary]:
    """Summarises the sources in which the viewer sees a snapshot, in order of name."""
    sources = await visible_sources(viewer).order_by("name", "id")
    found = await summaries_by_source(viewer, [source.id for source in sources])
    return [SourceSummary(**vars(found[s.id]), source=s) for s in sources if s.id in found]


async def editions(viewer: Viewer, source: Source) -> list[Edition]:
    """Lists the source's entries in which the viewer sees a snapshot, newest first."""
    found = await _summaries(_shown(viewer), "entry_id", "source_id", [source.id])
    entries = await Entry.filter(source_id=source.id)
    listed = [Edition(**vars(found[entry.id]), entry=entry) for entry in entries if entry.id in found]
    return sorted(listed, key=lambda edition: (edition.last_capture, edition.entry.id), reverse=True)


async def summaries_by_source(viewer: Viewer, ids: Collection[int]) -> dict[int, Summary]:
    return await _summaries(_shown(viewer), "source_id", "source_id", ids)


async def summaries_by_entry(viewer: Viewer, ids: Collection[UUID]) -> dict[UUID, Summary]:
    """Summarises entries. Unlisted ones count too, so pass only ids that the viewer already holds."""
    return await _summaries(_shown(viewer, Access.INDEX | Access.BY_LINK), "entry_id", "entry_id", ids)


async def recount(entry_id: UUID) -> None:
    """Derive the entry's tallies again from its snapshots and changes."""
    await fetch(SQL["recount"], entry_id)


_Column = Literal["source_id", "entry_id"]


async def _summaries(shown: str, column: _Column, among: _Column, ids: Collection[Any]) -> dict[Any, Summary]:
    rows = await fetch(SQL["summaries"].format(visible=shown, column=column, among=among), list(ids))
    return {key: Summary(*values) for key, *values in rows}


def _shown(viewer: Viewer, access: Access = Access.INDEX) -> str:
    """Writes the visibility condition for a tally, which has the same entry columns as a snapshot."""
    return visible_sql(Snapshot, "t", viewer, access)
