"""The history of a page."""

from dataclasses import replace
from datetime import datetime
from typing import Annotated

import strawberry

from app.api import links
from app.api.graphql.entries import EntryType
from app.api.graphql.kit.connections import (
    DEFAULT_PAGE,
    After,
    Connection,
    First,
    connection,
    keyed_connection,
)
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.fields import View, argument, field, object_type, resolver
from app.api.graphql.snapshots import SnapshotType
from app.api.graphql.sources import SourceFilter
from app.core.entries.models import Entry
from app.core.sources.queries import get_source
from app.index.changes.history import Version, Versions
from app.index.snapshots.models import Capture, Snapshot
from app.index.snapshots.queries import file_captures, keys_meant, page_meant, timeline
from app.infra.db.paging import Listing


@object_type("A run of a page's snapshots with no change of content between them.")
class PageVersionType(View[Version]):
    first_captured_at: datetime = field("When the first was captured.")
    last_captured_at: datetime = field("When the last was captured.")
    snapshot_count: int = field("How many there are.")

    @resolver("The first of them. Its `change` says how this version came about.")
    async def first_snapshot(self, info: Info) -> SnapshotType:
        return SnapshotType(await info.context.require(Snapshot, self.row.first_id))

    @resolver("The last of them.")
    async def last_snapshot(self, info: Info) -> SnapshotType:
        return SnapshotType(await info.context.require(Snapshot, self.row.last_id))


@object_type("One capture of a file that is not read as a page, such as a picture.")
class FileCaptureType(View[Capture]):
    url: str = field("The file's address, spelt as captured.")
    captured_at: datetime = field("When it was captured.")
    status_code: int | None = field("The HTTP status with which the site answered.")
    media_type: str | None = field("The type that the site declared, without parameters.")

    @resolver("The permanent path of its payload.")
    def raw_url(self) -> str:
        return links.raw_url(self.row)

    @resolver("The permanent path that shows this URL at this time.")
    def replay_url(self) -> str:
        return links.replay_url(self.row)

    @resolver("The entry that holds it.")
    async def entry(self, info: Info) -> EntryType:
        return EntryType(await info.context.require(Entry, self.row.entry_id))


@strawberry.type(description="The history of one page.")
class Timeline:
    url: str = field("The page's address, without tracking and session tokens.")
    listing: strawberry.Private[Listing[Snapshot]]
    distinct: strawberry.Private[Versions]
    others: strawberry.Private[Listing[Capture]]

    @resolver("Its snapshots, oldest first. Each has its `change`.")
    async def snapshots(
        self,
        newest_first: Annotated[bool, argument("Begin with the latest instead.")] = False,
        first: First = DEFAULT_PAGE,
        after: After = None,
    ) -> Connection[SnapshotType]:
        return await connection(SnapshotType, replace(self.listing, descending=newest_first), first, after)

    @resolver("Its distinct versions, oldest first. Errors and redirects belong to none.")
    async def versions(self, first: First = DEFAULT_PAGE, after: After = None) -> Connection[PageVersionType]:
        return await keyed_connection(PageVersionType, self.distinct.slice, self.distinct.count, first, after)

    @resolver("The captures of its address that are no snapshots, such as those of a picture. Newest first.")
    async def files(self, first: First = DEFAULT_PAGE, after: After = None) -> Connection[FileCaptureType]:
        return await connection(FileCaptureType, self.others, first, after)


@strawberry.type
class Query:
    @resolver("The history of a page, which is empty if it was never captured.")
    async def timeline(
        self, info: Info, url: Annotated[str, argument("The page's address.")], source: SourceFilter = None
    ) -> Timeline:
        viewer, page = info.context.viewer, page_meant(url)
        source_id = None if source is None else (await get_source(viewer, source)).id
        listing = await timeline(viewer, url, source)
        return Timeline(
            url=page,
            listing=listing,
            distinct=Versions(viewer, await keys_meant(url), source_id),
            others=file_captures(viewer, url, source_id),
        )
