"""The distinct versions of a page: runs of its snapshots with no change of content between them."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from app.core.accounts.viewer import Viewer
from app.index.changes.neighbours import neighbours_sql
from app.infra.db.paging import decode_cursor, encode_cursor
from app.infra.db.sql import fetch, fetch_value, statements

SQL = statements(__file__)


class Version(NamedTuple):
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
        """Oldest first."""
        start = [None, None] if after is None else decode_cursor(after, datetime, int)
        rows = await fetch(self._sql("slice"), self.page_keys, self.source_id, *start, limit)
        return [Version(*row) for row in rows]

    async def count(self) -> int:
        return int(await fetch_value(self._sql("count"), self.page_keys, self.source_id))

    def _sql(self, name: str) -> str:
        neighbours = neighbours_sql(self.viewer, SQL["of_page"], across_sources=self.source_id is None)
        return f"{SQL['versions']}\n{SQL[name]}".format(neighbours=neighbours)
