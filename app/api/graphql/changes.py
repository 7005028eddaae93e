"""Changes and site-wide edits: their types, queries and subscription."""

from collections.abc import AsyncGenerator
from contextlib import aclosing
from datetime import datetime
from typing import Annotated

import msgspec
import strawberry

from app.api.graphql.edits import DiffType, EditClasses, EditType, parsers_of, shown
from app.api.graphql.entries import EntryType
from app.api.graphql.kit.connections import DEFAULT_PAGE, After, Connection, First, connection
from app.api.graphql.kit.context import UNCHECKED, Info
from app.api.graphql.kit.fields import (
    View,
    argument,
    extend,
    field,
    object_type,
    publish_enum,
    resolver,
    subscription,
)
from app.api.graphql.snapshots import SnapshotType
from app.api.graphql.sources import SourceFilter, SourceType
from app.api.parameters import integer_id
from app.core.entries.models import Entry
from app.core.sources.models import Source
from app.core.visibility import Access
from app.index.changes.display import diff_of_change
from app.index.changes.edits import ChangeKind, Edit, Significance
from app.index.changes.models import Change, SiteEdit
from app.index.changes.queries import ChangeFilter, changes_with, edits_of, list_changes, list_site_edits
from app.index.snapshots.models import Snapshot
from app.infra.errors import Invalid

publish_enum(
    ChangeKind,
    "What happened to a page.",
    ADDED="It is new since the source's first crawl.",
    EDITED="Its text differs.",
    REMOVED="It is gone.",
    MOVED="It is now at another address.",
    RESTORED="It is back after having gone.",
)

Url = Annotated[str | None, argument("Only those of the page at this address.")]
FoundBy = Annotated[strawberry.ID | None, argument("Only those that the job with this id found.")]
Since = Annotated[datetime | None, argument("Only those captured at or after this time.")]
Until = Annotated[datetime | None, argument("Only those captured before this time.")]
Kinds = Annotated[list[ChangeKind] | None, argument("Only those of one of these kinds.")]
Classes = Annotated[
    list[Significance] | None, argument("Only those of one of these significances; CONTENT if not given.")
]
Added = Annotated[str | None, argument("Only those that added this phrase, among those that you may read.")]
Removed = Annotated[
    str | None, argument("Only those that removed this phrase, among those that you may read.")
]


@strawberry.type
class Measures:
    """The fields that a change and a comparison have in common."""

    significance: Significance = field("How much it matters.")
    reason: str | None = field("Why it is not CONTENT.")
    sections_added: int = field("How many headings are new. Each count is of the default `edits`.")
    sections_removed: int = field("How many headings are gone.")
    sections_changed: int = field("How many other sections hold an edit.")
    lines_added: int = field("How many blocks are new.")
    lines_removed: int = field("How many blocks are gone.")
    lines_changed: int = field("How many blocks were rewritten or moved.")
    ratio: float = field("The share of the text that differs, from 0 to 1.")
    truncated: bool = field("Whether a limit left edits out, or cut them short.")
    differ_version: int = field("The version of the differ that compared them.")


@object_type("What differs between a snapshot and the one before it. You see it only if you may see both.")
class ChangeType(View[Change], Measures):
    id: strawberry.ID = field("The change's id, which is that of its later snapshot.")
    url: str = field("The page's address, spelt as captured.")
    captured_at: datetime = field("When the later snapshot was captured.")
    before_captured_at: datetime | None = field("When the earlier one was; null for a page that was added.")
    found_at: datetime | None = field("When Perdure first found it.")
    kind: ChangeKind = field("What happened.")

    @resolver("What happened, in one line. Null if you may not read the content.")
    async def summary(self, info: Info) -> str | None:
        return self.row.summary if await info.context.allows(self.row, Access.CONTENT) else None

    @resolver("The page's new address, if it MOVED. Null if you may not read the content.")
    async def moved_to(self, info: Info) -> str | None:
        return self.row.moved_to if await info.context.allows(self.row, Access.CONTENT) else None

    @resolver("The blocks that differ, in the page's order. Null if you may not read the content.")
    async def edits(
        self,
        info: Info,
        significance: EditClasses = None,
        limit: Annotated[int | None, argument("Only so many, from the first; if not given, all.")] = None,
    ) -> list[EditType] | None:
        if limit is not None and limit < 0:
            raise Invalid("`limit` should be 0 or more; leave it out for all the edits.", "limit")
        if not await info.context.allows(self.row, Access.CONTENT):
            return None
        return shown(edits_of(self.row), significance, self.row.significance)[:limit]

    @resolver("The whole page with its edits in place, worked out now. Null if you may not read the content.")
    async def diff(self, info: Info) -> DiffType | None:
        if not await info.context.allows(self.row, Access.CONTENT):
            return None
        before = await info.context.load(Snapshot, self.row.before_id)
        after = await info.context.require(Snapshot, self.row.after_id)
        return DiffType(await diff_of_change(parsers_of(info), self.row, before, after))

    @resolver("The last earlier snapshot in which the page was present; null for a page that was added.")
    async def before(self, info: Info) -> SnapshotType | None:
        return SnapshotType.of(await info.context.load(Snapshot, self.row.before_id))

    @resolver("The later snapshot.")
    async def after(self, info: Info) -> SnapshotType:
        return SnapshotType(await info.context.require(Snapshot, self.row.after_id))

    @resolver("The source under which the page is filed.")
    async def source(self, info: Info) -> SourceType:
        return SourceType(await info.context.require(Source, self.row.source_id, UNCHECKED))


async def load_change(info: Info, id: int) -> ChangeType | None:
    change = await info.context.load(Change, id)
    return ChangeType(change) if change and change.significance else None


@extend(
    SnapshotType, "Its stored change; null if there is none that you may see. `step` says whether it differs."
)
async def change(self: SnapshotType, info: Info) -> ChangeType | None:
    return await load_change(info, self.row.id)


@object_type("One edit that a crawl met on many pages, or all its edits of one region, such as the footer.")
class SiteEditType(View[SiteEdit]):
    id: strawberry.ID = field("Its id.")
    captured_at: datetime = field("When the page that serves as its example was captured.")

    @resolver("On how many pages it was made.")
    def page_count(self) -> int:
        return self.row.pages

    @resolver("Such as `The footer changed on 1,140 pages.` Null if you may not read the content.")
    async def summary(self, info: Info) -> str | None:
        return self.row.summary if await info.context.allows(self.row, Access.CONTENT) else None

    @resolver("The edit as it is on one of the pages. Null if you may not read the content.")
    async def edit(self, info: Info) -> EditType | None:
        if not await info.context.allows(self.row, Access.CONTENT):
            return None
        return EditType(msgspec.convert(self.row.edit, Edit))

    @resolver("The change of each of its pages, by address.")
    async def changes(
        self, info: Info, first: First = DEFAULT_PAGE, after: After = None
    ) -> Connection[ChangeType]:
        return await connection(ChangeType, changes_with(info.context.viewer, self.row), first, after)

    @resolver("The crawl that met it.")
    async def entry(self, info: Info) -> EntryType:
        return EntryType(await info.context.require(Entry, self.row.entry_id))

    @resolver("The source under which its pages are filed.")
    async def source(self, info: Info) -> SourceType:
        return SourceType(await info.context.require(Source, self.row.source_id, UNCHECKED))


def _phrases(given: str | None) -> tuple[str, ...]:
    return () if given is None else (given,)


def _job(id: strawberry.ID | None) -> int | None:
    return None if id is None else integer_id(id, "job")


@strawberry.type
class Query:
    @resolver("Changes, newest first.")
    async def changes(
        self,
        info: Info,
        source: SourceFilter = None,
        url: Url = None,
        job: FoundBy = None,
        since: Since = None,
        until: Until = None,
        kind: Kinds = None,
        significance: Classes = None,
        added: Added = None,
        removed: Removed = None,
        first: First = DEFAULT_PAGE,
        after: After = None,
    ) -> Connection[ChangeType]:
        kinds, classes = tuple(kind or ()), tuple(significance or ())
        only = ChangeFilter(
            source, url, _job(job), since, until, kinds, classes, _phrases(added), _phrases(removed)
        )
        return await connection(ChangeType, await list_changes(info.context.viewer, only), first, after)

    @resolver("One change; null if there is none that you may see.")
    async def change(
        self, info: Info, id: Annotated[strawberry.ID, argument("The change's id.")]
    ) -> ChangeType | None:
        return await load_change(info, integer_id(id))

    @resolver("Edits that were made across a site, each once, newest first.")
    async def site_edits(
        self,
        info: Info,
        source: SourceFilter = None,
        job: FoundBy = None,
        since: Since = None,
        until: Until = None,
        first: First = DEFAULT_PAGE,
        after: After = None,
    ) -> Connection[SiteEditType]:
        only = ChangeFilter(source, job=_job(job), since=since, until=until)
        return await connection(SiteEditType, await list_site_edits(info.context.viewer, only), first, after)

    @resolver("One site-wide edit; null if there is none that you may see.")
    async def site_edit(
        self, info: Info, id: Annotated[strawberry.ID, argument("Its id.")]
    ) -> SiteEditType | None:
        return SiteEditType.of(await info.context.load(SiteEdit, integer_id(id)))


@strawberry.type
class Subscription:
    @subscription("Each new change, once, in the order in which they are found. It never ends.")
    async def change_found(
        self,
        info: Info,
        source: SourceFilter = None,
        url: Url = None,
        kind: Kinds = None,
        significance: Classes = None,
        added: Added = None,
        removed: Removed = None,
        found_since: Annotated[
            datetime | None,
            argument("Begin with those found at or after this time, such as the last `foundAt`."),
        ] = None,
    ) -> AsyncGenerator[ChangeType, None]:
        assert info.context.change_watcher
        kinds, classes = tuple(kind or ()), tuple(significance or ())
        only = ChangeFilter(
            source, url, kinds=kinds, significance=classes, added=_phrases(added), removed=_phrases(removed)
        )
        async with aclosing(
            info.context.change_watcher.follow(info.context.viewer, only, found_since)
        ) as found:
            async for change in found:
                yield ChangeType(change)
