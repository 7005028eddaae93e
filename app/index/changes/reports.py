"""Reports the net changes between two crawls of a site, and which pages the comparison covers."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Any, NamedTuple
from uuid import UUID

from tortoise.expressions import Q

from app.core.accounts.viewer import Viewer
from app.core.entries.models import Entry
from app.core.jobs.models import Job, JobKind
from app.core.visibility import Access, visible, visible_sql
from app.index.changes.edits import ChangeKind
from app.index.changes.models import Change, SiteEdit
from app.index.changes.neighbours import neighbours_sql
from app.index.changes.queries import judged_changes, site_edits_among
from app.index.changes.timelines import SQL as TIMELINES
from app.index.snapshots.models import Snapshot
from app.infra.db.paging import Listing, decode_cursor, encode_cursor
from app.infra.db.sql import fetch, statements
from app.infra.errors import Invalid, NotFound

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


class PageCoverage(StrEnum):
    COMPARED = "COMPARED"
    FIRST_SEEN = "FIRST_SEEN"
    NOT_REACHED = "NOT_REACHED"
    HIDDEN = "HIDDEN"


class CoveredPage(NamedTuple):
    url: str
    page_id: int
    before_id: int | None
    after_id: int | None

    @property
    def cursor(self) -> str:
        return encode_cursor(self.url, self.page_id)


class Coverage(NamedTuple):
    """How many pages have each `PageCoverage`."""

    compared: int = 0
    first_seen: int = 0
    not_reached: int = 0
    hidden: int = 0

    @property
    def summary(self) -> str:
        rest = {
            "captured for the first time": self.first_seen,
            "not reached": self.not_reached,
            "not compared, since the comparison is hidden from you or has not been made": self.hidden,
        }
        compared = f"{self.compared:,} {'page' if self.compared == 1 else 'pages'} compared"
        return "; ".join([compared, *(f"{count:,} {what}" for what, count in rest.items() if count)]) + "."


class Crawl(NamedTuple):
    entry: Entry
    ended_at: datetime  # The time of its last snapshot.


@dataclass(frozen=True, eq=False)
class Report:
    viewer: Viewer
    before: Crawl
    after: Crawl

    async def counts(self) -> dict[str, int]:
        return dict.fromkeys(ChangeKind, 0) | dict(map(tuple, await self._fetch(self._outcomes("counts"))))

    async def pages(self, kind: ChangeKind, limit: int, after: str | None) -> list[Outcome]:
        """Lists the pages whose net change is of this kind, in order of URL."""
        rows = await self._fetch(self._outcomes("pages"), kind.value, *_start(after), limit)
        return [Outcome(*row) for row in rows]

    async def coverage(self) -> Coverage:
        rows = await self._fetch(self._covered("coverage_counts"))
        return Coverage(**{name.lower(): count for name, count in rows})

    async def pages_with(self, coverage: PageCoverage, limit: int, after: str | None) -> list[CoveredPage]:
        """Lists the pages that have this coverage, in order of URL."""
        rows = await self._fetch(self._covered("covered_pages"), coverage.value, *_start(after), limit)
        return [CoveredPage(*row) for row in rows]

    def site_edits(self) -> Listing[SiteEdit]:
        between = Q(captured_at__gt=self.before.ended_at, captured_at__lte=self.after.ended_at)
        changes = judged_changes(self.viewer).filter(source_id=self.after.entry.source_id)
        return site_edits_among(self.viewer, changes.filter(between | Q(entry_id=self.after.entry.id)))

    def _outcomes(self, name: str) -> str:
        return f"{SQL['outcomes']}\n{SQL[name]}".format(
            visible=visible_sql(Change, "c", self.viewer, Access.INDEX),
            neighbours=neighbours_sql(self.viewer, f"{SQL['in_period']} AND {SQL['may_be_gap']}"),
        )

    def _covered(self, name: str) -> str:
        return f"{TIMELINES['timeline']}{SQL['coverage']}\n{SQL[name]}".format(
            snapshot=visible_sql(Snapshot, "s", self.viewer, Access.INDEX),
            neighbours=neighbours_sql(self.viewer, SQL["in_period"]),
        )

    async def _fetch(self, sql: str, *more: Any) -> list[Any]:
        (old, since), (new, until) = self.before, self.after
        return await fetch(sql, new.source_id, old.id, since, new.id, until, *more)


def _start(cursor: str | None) -> list[Any]:
    return [None, None] if cursor is None else list(decode_cursor(cursor, str, int))


async def coverage_of_job(viewer: Viewer, job: Job) -> Coverage | None:
    """Gives a finished crawl's coverage against the previous one, or None for a first crawl or another job."""
    if job.kind is not JobKind.CRAWL or not job.is_finished:
        return None
    entry = await visible(Entry, viewer, Access.INDEX).filter(job_id=job.id).first()
    if entry is None or not await Snapshot.exists(entry_id=entry.id):
        return None
    report = await report_between(viewer, None, entry.id)
    return await report.coverage() if report else None


async def report_between(viewer: Viewer, before_id: UUID | None, after_id: UUID) -> Report | None:
    """Builds the report. With no `before_id` it uses the previous crawl, and returns None if there is none."""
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
