"""Looks up more facts about the pages that a search found. Each answer is keyed by page id."""

from collections.abc import Sequence

from app.core.accounts.viewer import Viewer
from app.core.visibility import Access, visible_sql
from app.index.snapshots.models import Snapshot
from app.infra.db.sql import fetch, statements

SQL = statements(__file__)


async def timeline_counts(viewer: Viewer, page_ids: Sequence[int]) -> dict[int, int]:
    """Counts the snapshots of each page's URL, in all sources."""
    return dict.fromkeys(page_ids, 0) | await _by_page("timeline_counts", viewer, page_ids)


async def absences(viewer: Viewer, page_ids: Sequence[int]) -> dict[int, int | None]:
    """Finds the snapshot that shows each page as removed or moved. A page that is present gets None."""
    return {**dict.fromkeys(page_ids), **await _by_page("absences", viewer, page_ids)}


async def _by_page(name: str, viewer: Viewer, page_ids: Sequence[int]) -> dict[int, int]:
    sql = SQL[name].format(visible=visible_sql(Snapshot, "s", viewer, Access.INDEX))
    return {row[0]: row[1] for row in await fetch(sql, page_ids)}
