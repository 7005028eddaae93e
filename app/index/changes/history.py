"""Lists a page's history: its versions, and the steps from each capture to the next, changed or not."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

from app.core.accounts.viewer import Viewer
from app.core.entries.models import Entry
from app.core.visibility import Access, visible, visible_sql
from app.index.changes.edits import Significance
from app.index.changes.models import Change
from app.index.changes.neighbours import neighbours_sql
from app.index.snapshots.descriptions import is_id
from app.index.snapshots.models import Snapshot
from app.infra.db.paging import decode_cursor, encode_cursor
from app.infra.db.sql import fetch, fetch_value, statements

SQL = statements(__file__)


class Version(NamedTuple):
    """Consecutive snapshots of a page that count as the same content."""

    first_captured_at: datetime
    first_id: int
    last_captured_at: datetime
    last_id: int
    snapshot_count: int

    @property
    def cursor(self) -> str:
        return encode_cursor(self.first_captured_at, self.first_id)


@dataclass(frozen=True)
class Versions:
    viewer: Viewer
    page_keys: list[UUID]
    source_id: int | None

    async def slice(self, limit: int, after: str | None) -> list[Version]:
        """Returns the next versions, oldest first."""
        start = [None, None] if after is None else decode_cursor(after, datetime, int)
        rows = await fetch(self._sql("slice"), self.page_keys, self.source_id, *start, limit)
        return [Version(*row) for row in rows]

    async def count(self) -> int:
        return int(await fetch_value(self._sql("count"), self.page_keys, self.source_id))

    def _sql(self, name: str) -> str:
        neighbours = neighbours_sql(self.viewer, SQL["of_page"], across_sources=self.source_id is None)
        return f"{SQL['versions']}\n{SQL[name]}".format(neighbours=neighbours)


class Step(NamedTuple):
    after_id: int
    before_id: int | None
    change: Change | None  # None where the two have the very same content.
    is_readable: bool  # The viewer may read what changed.

    @property
    def change_of_content(self) -> Change | None:
        return self.change if self.change and self.change.significance is Significance.CONTENT else None


@dataclass(frozen=True)
class History:
    """A query for steps. Each filter applies to the later snapshot of a step."""

    viewer: Viewer
    with_unchanged: bool = False  # Also the steps in which no content changed.
    source_id: int | None = None
    page_id: int | None = None
    snapshot_id: int | None = None
    entry_ids: Collection[UUID] | None = None
    since: datetime | None = None
    through: datetime | None = None

    async def count(self) -> int:
        sql, values = self._sql()
        return int(await fetch_value(f"SELECT count(*) FROM ({sql}) AS step", *values))

    async def predecessors(self) -> dict[int, int | None]:
        sql, values = self._sql()
        return {row["id"]: row["before_id"] for row in await fetch(sql, *values)}

    async def newest(self, limit: int, offset: int = 0) -> list[Step]:
        return await self._steps(f"ORDER BY captured_at DESC, id DESC LIMIT {limit:d} OFFSET {offset:d}")

    async def after(self, step_id: int, limit: int) -> list[Step]:
        """Returns the steps after `step_id`, in order of id."""
        return await self._steps(f"WHERE id > {step_id:d} ORDER BY id LIMIT {limit:d}")

    async def _steps(self, window: str) -> list[Step]:
        sql, values = self._sql()
        rows = await fetch(f"SELECT * FROM ({sql}) AS step {window}", *values)
        ids = [row["id"] for row in rows if row["is_change"]]
        changes = {change.id: change for change in await Change.filter(id__in=ids)}
        readable = await visible(Change, self.viewer, Access.CONTENT).filter(id__in=ids).values_list("id")
        return [Step(r["id"], r["before_id"], changes.get(r["id"]), (r["id"],) in readable) for r in rows]

    def _sql(self) -> tuple[str, list[Any]]:
        tests = {
            "s.source_id = ${}": self.source_id,
            "s.page_id = ${}": self.page_id,
            "s.id = ${}": self.snapshot_id,
            "s.entry_id = ANY(${})": self.entry_ids,
            "s.captured_at >= ${}": self.since,
            "s.captured_at <= ${}": self.through,
        }
        given = {test: value for test, value in tests.items() if value is not None}
        sql = f"{SQL['changed']} UNION ALL {SQL['same']}" if self.with_unchanged else SQL["changed"]
        return sql.format(
            wanted=" AND ".join(test.format(n) for n, test in enumerate(given, 1)) or "true",
            significance="IS NOT NULL" if self.with_unchanged else "= 'CONTENT'",
            change=visible_sql(Change, "s", self.viewer, Access.INDEX),
            own_change=visible_sql(Change, "c", self.viewer, Access.INDEX),
            after=visible_sql(Snapshot, "s", self.viewer, Access.INDEX),
            before=visible_sql(Snapshot, "b", self.viewer, Access.INDEX),
        ), list(given.values())


async def entries_of_job(job_id: int) -> list[UUID]:
    return [one for (one,) in await Entry.filter(job_id=job_id).values_list("id")] if is_id(job_id) else []


async def latest_entries(viewer: Viewer, source_id: int | None) -> list[UUID]:
    """Returns, for each source, the entries of the finished job that holds its newest snapshot."""
    sql = SQL["latest_entries"].format(visible=visible_sql(Snapshot, "s", viewer, Access.INDEX))
    return [entry_id for (entry_id,) in await fetch(sql, source_id)]
