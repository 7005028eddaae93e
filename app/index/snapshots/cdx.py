"""Lists captures by URL and time, a page of rows at a time, for the CDX and Memento protocols."""

from collections.abc import AsyncIterator, Callable, Sequence
from datetime import datetime
from typing import NamedTuple

from asyncpg import Record

from app.core.accounts.viewer import Viewer
from app.core.visibility import Access, visible_sql
from app.formats.warc.statuses import carries_content
from app.index.snapshots.cdx_query import CdxQuery, Line
from app.index.snapshots.models import Capture
from app.infra.db.sql import fetch, statements
from app.infra.times import wayback_timestamp

SQL = statements(__file__)
PAGE_ROWS = 500


class Listed(NamedTuple):
    captured_at: datetime
    is_memento: bool  # It answered a GET with the content.
    line: Line


async def list_captures(viewer: Viewer, query: CdxQuery) -> AsyncIterator[list[Listed]]:
    """Yields pages of captures, none empty.

    No connection is held between pages, so a slow reader costs nothing.
    """
    room, skip, is_new = query.limit, query.skip, _collapser(query.collapse)
    if room == 0:
        return
    async for rows in _pages(viewer, query):
        kept = (one for one in map(_listed, rows) if all(keeps(one.line) for keeps in query.filters))
        page = [one for one in kept if is_new(one.line)]
        page, skip = page[skip:][:room], max(0, skip - len(page))
        if page:
            yield page
        if room is not None and not (room := room - len(page)):
            return


def _collapser(by: Sequence[tuple[str, int | None]]) -> Callable[[Line], bool]:
    """Returns the filter for CDX `collapse`: it drops a line if a field starts as in the last line that was kept."""
    last: list[str | None] = [None] * len(by)

    def is_new(line: Line) -> bool:
        values = [line[name][:length] if name in line else None for name, length in by]
        if any(value is not None and value == before for value, before in zip(values, last, strict=True)):
            return False
        last[:] = values
        return True

    return is_new if by else bool


async def _pages(viewer: Viewer, query: CdxQuery) -> AsyncIterator[list[Record]]:
    sql = SQL["by_closeness" if query.closest else "by_key"].format(
        columns=SQL["columns"].format(readable=visible_sql(Capture, "capture", viewer, Access.CONTENT)),
        conditions=SQL["conditions"].format(visible=visible_sql(Capture, "capture", viewer, Access.INDEX)),
        beyond="<" if query.reverse else ">",
        direction="DESC" if query.reverse else "ASC",
        edge="infinity" if query.reverse else "-infinity",
    )
    after = (query.closest, -1, 0) if query.closest else (query.keys[query.reverse], None, 0)
    while rows := await fetch(sql, *query.keys, query.since, query.until, *after, PAGE_ROWS):
        yield rows
        if len(rows) < PAGE_ROWS:
            return
        last = rows[-1]
        if query.closest:
            after = (query.closest, last["distance"], last["id"])
        else:
            after = (last["url_key"], last["captured_at"], last["id"])


def _listed(row: Record) -> Listed:
    values = {
        "urlkey": row["url_key"],
        "timestamp": wayback_timestamp(row["captured_at"]),
        "url": row["url"],
        "mime": "warc/revisit" if row["is_revisit"] else row["media_type"],
        "status": row["status_code"],
        "digest": row["digest"] and row["digest"].removeprefix("sha1:"),
        "length": row["length"],
        "offset": row["offset"],
        "filename": row["filename"],
    }
    line = {name: str(value) for name, value in values.items() if value is not None}
    return Listed(
        row["captured_at"], row["method"] is None and carries_content(row["status_code"], None), line
    )
