"""The net effect of the changes between two crawls of a site."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

from tortoise.expressions import Q

from app.accounts.viewer import Viewer
from app.changes.edits import ChangeKind
from app.changes.models import Change, SiteEdit
from app.changes.queries import judged_changes, site_edits_among
from app.db.paging import Listing, decode_cursor, encode_cursor
from app.db.sql import fetch, statements
from app.entries.models import Entry
from app.entries.visibility import Access, visible, visible_sql
from app.errors import Invalid, NotFound

SQL = statements(__file__)


class Outcome(NamedTuple):
    """What became of one page."""

    url: str
    page_id: int
    kind: str
    before_id: int | None  # The page as it was.
    change_id: int  # The last of its changes, which has the id of the page as it became.
    change_count: int

    @property
    def cursor(self) -> str:
        return encode_cursor(self.url, self.page_id)


class Crawl(NamedTuple):
    entry: Entry
    ended_at: datetime  # The time of its last snapshot.


@dataclass(frozen=True, eq=False)
class Report:
    viewer: Viewer
    before: Crawl
    after: Crawl

    async def counts(self) -> dict[str, int]:
        return dict.fromkeys(ChangeKind, 0) | dict(map(tuple, await self._fetch("counts")))

    async def pages(self, kind: ChangeKind, limit: int, after: str | None) -> list[Outcome]:
        """In the order of their addresses."""
        start = [None, None] if after is None else decode_cursor(after, str, int)
        return [Outcome(*row) for row in await self._fetch("pages", kind.value, *start, limit)]

    def site_edits(self) -> Listing[SiteEdit]:
        between = Q(captured_at__gt=self.before.ended_at, captured_at__lte=self.after.ended_at)
        changes = judged_changes(self.viewer).filter(source_id=self.after.entry.source_id)
        return site_edits_among(self.viewer, changes.filter(between | Q(entry_id=self.after.entry.id)))

    async def _fetch(self, name: str, *more: Any) -> list[Any]:
        sql = f"{SQL['outcomes']}\n{SQL[name]}".format(
            visible=visible_sql(Change, "c", self.viewer, Access.INDEX)
        )
        (old, since), (new, until) = self.before, self.after
        return await fetch(sql, new.source_id, old.id, since, new.id, until, *more)


async def report_between(viewer: Viewer, before_id: UUID | None, after_id: UUID) -> Report | None:
    """With no `before_id`, against the source's previous crawl; None if there was none."""
    after = await _crawl(viewer, after_id, "after")
    if before_id is None:
        sql = SQL["previous"].format(visible=visible_sql(Entry, "e", viewer, Access.INDEX))
        if not (rows := await fetch(sql, after.entry.source_id, after.ended_at, after_id)):
            return None
        before_id = rows[0][0]
    before = await _crawl(viewer, before_id, "before")
    if before.entry.source_id != after.entry.source_id:
        raise Invalid("These crawls belong to different sources; choose two of one source.", "before")
    if (before.ended_at, before_id) >= (after.ended_at, after_id):
        raise Invalid(
            "`before` should be an earlier crawl than `after`; swap them, or leave it out.", "before"
        )
    return Report(viewer, before, after)


async def _crawl(viewer: Viewer, entry_id: UUID, field: str) -> Crawl:
    entry = await visible(Entry, viewer, Access.INDEX).get_or_none(id=entry_id)
    if entry is None:
        raise NotFound("There is no such entry, or it is not open to you; `entries` lists them.", field)
    ((ended_at,),) = await fetch(SQL["end"], entry_id)
    if ended_at is None:
        raise Invalid("That entry has no snapshots; choose a crawl that has been indexed.", field)
    return Crawl(entry, ended_at)
