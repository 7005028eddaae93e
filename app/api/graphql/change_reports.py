"""What became of a site's pages between two crawls."""

from functools import partial
from typing import Annotated

import strawberry

from app.api.graphql.changes import ChangeType, SiteEditType
from app.api.graphql.comparisons import ComparisonType, comparison_of
from app.api.graphql.entries import EntryType
from app.api.graphql.jobs import JobType
from app.api.graphql.kit.connections import (
    DEFAULT_PAGE,
    After,
    Connection,
    First,
    connection,
    keyed_connection,
)
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.fields import View, argument, extend, field, object_type, publish_enum, resolver
from app.api.graphql.snapshots import SnapshotType
from app.api.parameters import uuid_id
from app.index.changes.edits import ChangeKind
from app.index.changes.models import Change
from app.index.changes.reports import (
    Coverage,
    CoveredPage,
    Outcome,
    PageCoverage,
    Report,
    coverage_of_job,
    report_between,
)
from app.index.snapshots.models import Snapshot

publish_enum(
    PageCoverage,
    "Whether a report can speak for a page. Only what you may see counts.",
    COMPARED="The later crawl captured it, and the report has whatever changed.",
    FIRST_SEEN="There is no earlier snapshot to compare it with.",
    NOT_REACHED="The later crawl did not ask for it, or got only an error or a part of it.",
    HIDDEN="Its snapshots differ, but their comparison is hidden from you or has not been made.",
)


@object_type("How many pages a report speaks for, and how many it does not.")
class ReportCoverageType(View[Coverage]):
    compared: int = field("How many pages are COMPARED.")
    first_seen: int = field("How many are FIRST_SEEN.")
    not_reached: int = field("How many are NOT_REACHED.")
    hidden: int = field("How many are HIDDEN.")
    summary: str = field("Such as `5 pages compared; 1,166 not reached.`")


@extend(JobType, "What a finished crawl covers, against the one before it. Null for a first, and other jobs.")
async def coverage(self: JobType, info: Info) -> ReportCoverageType | None:
    return ReportCoverageType.of(await coverage_of_job(info.context.viewer, self.row))


@object_type("A page at the two ends of a report. Pass both snapshots to `comparison` for their difference.")
class CoveredPageType(View[CoveredPage]):
    url: str = field("The page's address, spelt as captured.")

    @resolver("The page as it was known before; null if it was not.")
    async def before(self, info: Info) -> SnapshotType | None:
        return SnapshotType.of(await info.context.load(Snapshot, self.row.before_id))

    @resolver("Its later snapshot; null if it was not asked for.")
    async def after(self, info: Info) -> SnapshotType | None:
        return SnapshotType.of(await info.context.load(Snapshot, self.row.after_id))


@object_type("What became of one page between two crawls.")
class PageOutcomeType(View[Outcome]):
    url: str = field("The page's address, spelt as captured.")
    change_count: int = field("How many changes of content it went through.")

    @resolver("The page before the first of them; null if it was not there.")
    async def before(self, info: Info) -> SnapshotType | None:
        return SnapshotType.of(await info.context.load(Snapshot, self.row.before_id))

    @resolver("The last of them. It has the later snapshot, and the new address of a page that moved.")
    async def last_change(self, info: Info) -> ChangeType:
        return ChangeType(await info.context.require(Change, self.row.change_id))

    @resolver("An edited page's net difference, worked out now. Null for others, or if you may not read it.")
    async def comparison(self, info: Info) -> ComparisonType | None:
        if self.row.kind != ChangeKind.EDITED:
            return None
        return await comparison_of(info, self.row.before_id, self.row.change_id)


@object_type("The net effect of the changes of content between two crawls. Each list is by address.")
class ChangeReportType(View[Report]):
    @resolver("The earlier crawl.")
    def before(self) -> EntryType:
        return EntryType(self.row.before.entry)

    @resolver("The later crawl.")
    def after(self) -> EntryType:
        return EntryType(self.row.after.entry)

    @resolver("How many pages were compared, and how many were not. Empty lists say nothing of the latter.")
    async def coverage(self, info: Info) -> ReportCoverageType:
        return ReportCoverageType(await _coverage(info, self.row))

    @resolver("The pages behind one count of `coverage`.")
    async def pages(
        self,
        info: Info,
        coverage: Annotated[PageCoverage, argument("Which of them.")],
        first: First = DEFAULT_PAGE,
        after: After = None,
    ) -> Connection[CoveredPageType]:
        async def count() -> int:
            return int(getattr(await _coverage(info, self.row), coverage.lower()))

        fetch = partial(self.row.pages_with, coverage)
        return await keyed_connection(CoveredPageType, fetch, count, first, after)

    @resolver("Pages that were not there, and now are.")
    async def added(
        self, info: Info, first: First = DEFAULT_PAGE, after: After = None
    ) -> Connection[PageOutcomeType]:
        return await _pages(info, self.row, ChangeKind.ADDED, first, after)

    @resolver("Pages whose content differs.")
    async def edited(
        self, info: Info, first: First = DEFAULT_PAGE, after: After = None
    ) -> Connection[PageOutcomeType]:
        return await _pages(info, self.row, ChangeKind.EDITED, first, after)

    @resolver("Pages that are now at another address.")
    async def moved(
        self, info: Info, first: First = DEFAULT_PAGE, after: After = None
    ) -> Connection[PageOutcomeType]:
        return await _pages(info, self.row, ChangeKind.MOVED, first, after)

    @resolver("Pages that were there, and now are gone.")
    async def removed(
        self, info: Info, first: First = DEFAULT_PAGE, after: After = None
    ) -> Connection[PageOutcomeType]:
        return await _pages(info, self.row, ChangeKind.REMOVED, first, after)

    @resolver("The edits that were made across the site in that time, newest first.")
    async def site_edits(self, first: First = DEFAULT_PAGE, after: After = None) -> Connection[SiteEditType]:
        return await connection(SiteEditType, self.row.site_edits(), first, after)


async def _coverage(info: Info, report: Report) -> Coverage:
    async def count(_: object) -> dict[Report, Coverage]:
        return {report: await report.coverage()}

    return await info.context.batch((report, Coverage), report, count)


async def _pages(
    info: Info, report: Report, kind: ChangeKind, first: int, after: str | None
) -> Connection[PageOutcomeType]:
    async def count() -> int:
        return await info.context.batch(report, kind, lambda _: report.counts())

    return await keyed_connection(PageOutcomeType, partial(report.pages, kind), count, first, after)


@strawberry.type
class Query:
    @resolver("What was added, edited, moved and removed between two crawls of a source. Null for its first.")
    async def change_report(
        self,
        info: Info,
        after: Annotated[strawberry.ID, argument("The id of the later crawl's entry.")],
        before: Annotated[
            strawberry.ID | None, argument("The id of an earlier one; if not given, the one just before.")
        ] = None,
    ) -> ChangeReportType | None:
        before_id = None if before is None else uuid_id(before, "before")
        return ChangeReportType.of(
            await report_between(info.context.viewer, before_id, uuid_id(after, "after"))
        )
