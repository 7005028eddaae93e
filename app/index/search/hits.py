"""What else is known of the pages that a search found. Each answer is keyed by the page's id."""

from collections.abc import Sequence

from app.core.accounts.viewer import Viewer
from app.core.visibility import Access, visible_sql
from app.index.snapshots.models import Snapshot
from app.infra.db.sql import fetch, statements

SQL = statements(__file__)


async def timeline_counts(viewer: Viewer, page_ids: Sequence[int]) -> dict[int, int]:
    """How many snapshots its address has, in all sources."""
    return dict.fromkeys(page_ids, 0) | await _by_page("timeline_counts", viewer, page_ids)


async def absences(viewer: Viewer, page_ids: Sequence[int]) -> dict[int, int | None]:
    """The id of the snapshot that shows a page to be removed or moved, unless it has come back since."""
    return {**dict.fromkeys(page_ids), **await _by_page("absences", viewer, page_ids)}


async def _by_page(name: str, viewer: Viewer, page_ids: Sequence[int]) -> dict[int, int]:
    sql = SQL[name].format(visible=visible_sql(Snapshot, "s", viewer, Access.INDEX))
    return {row[0]: row[1] for row in await fetch(sql, page_ids)}
