"""Totals of what a viewer may see."""

from app.accounts.viewer import Viewer
from app.changes.queries import list_changes
from app.db.sql import fetch_value
from app.entries.models import Artifact, Entry
from app.entries.visibility import Access, visible, visible_sql
from app.snapshots.models import Snapshot
from app.sources.service import visible_sources


async def count_sources(viewer: Viewer) -> int:
    return await visible_sources(viewer).count()


async def count_entries(viewer: Viewer) -> int:
    return await visible(Entry, viewer, Access.INDEX).count()


async def count_snapshots(viewer: Viewer) -> int:
    return await visible(Snapshot, viewer, Access.INDEX).count()


async def count_changes(viewer: Viewer) -> int:
    return await (await list_changes(viewer)).rows.count()


async def count_pages(viewer: Viewer) -> int:
    shown = visible_sql(Snapshot, "snapshot", viewer, Access.INDEX)
    return int(await fetch_value(f"SELECT count(DISTINCT page_id) FROM snapshot WHERE {shown}"))


async def stored_bytes(viewer: Viewer) -> int:
    """Each blob counts once, however many files share it."""
    shown = visible_sql(Artifact, "artifact", viewer, Access.INDEX)
    used = "true" if viewer.is_admin else f"sha256 IN (SELECT blob_id FROM artifact WHERE {shown})"
    return int(await fetch_value(f"SELECT coalesce(sum(size), 0) FROM blob WHERE {used}"))
