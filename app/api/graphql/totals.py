"""Totals of the archive, of a source and of an entry."""

from collections.abc import Awaitable, Callable, Collection, Hashable, Mapping
from datetime import datetime
from typing import Any

import strawberry

from app.api.graphql.entries import EntryType
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.fields import View, extend, field, object_type, resolver
from app.api.graphql.kit.scalars import BigInt
from app.api.graphql.snapshots import SnapshotType
from app.api.graphql.sources import SourceType
from app.core.accounts.viewer import Viewer
from app.core.visibility import Access
from app.index import totals
from app.index.snapshots.models import Snapshot


@object_type("Totals of what you may see. Each is counted only when it is asked for.")
class StatsType(View[Viewer]):
    @resolver("How many sources there are.")
    async def sources(self) -> BigInt:
        return BigInt(await totals.count_sources(self.row))

    @resolver("How many entries there are, parts of others included.")
    async def entries(self) -> BigInt:
        return BigInt(await totals.count_entries(self.row))

    @resolver("How many pages have a snapshot.")
    async def pages(self, info: Info) -> BigInt:
        return BigInt((await _captured(info)).pages)

    @resolver("How many snapshots there are.")
    async def snapshots(self, info: Info) -> BigInt:
        return BigInt((await _captured(info)).snapshots)

    @resolver("How many changes of CONTENT there are.")
    async def changes(self) -> BigInt:
        return BigInt(await totals.count_changes(self.row))

    @resolver("The size of the stored files in bytes. Files with the same content count once.")
    async def stored_bytes(self) -> BigInt:
        return BigInt(await totals.stored_bytes(self.row))

    @resolver("How many sources have a snapshot.")
    async def sources_with_snapshots(self, info: Info) -> BigInt:
        return BigInt((await _captured(info)).sources)

    @resolver("When the latest snapshot was captured; null if there is none.")
    async def last_captured_at(self, info: Info) -> datetime | None:
        return (await _captured(info)).latest_capture


async def _captured(info: Info) -> totals.SnapshotTotals:
    async def fetch(viewers: list[Viewer]) -> dict[Viewer, totals.SnapshotTotals]:
        return {viewer: await totals.snapshot_totals(viewer) for viewer in viewers}

    return await info.context.batch(totals.snapshot_totals, info.context.viewer, fetch)


@object_type("Totals of the snapshots that you may see in a source or an entry.")
class SnapshotSummaryType(View[totals.Summary]):
    snapshots: BigInt = field("How many there are.")
    pages: BigInt = field("Of how many pages they are.")

    @resolver("When the earliest was captured.")
    def first_captured_at(self) -> datetime:
        return self.row.first_capture

    @resolver("When the latest was captured.")
    def last_captured_at(self) -> datetime:
        return self.row.last_capture

    @resolver("The latest of them.")
    async def latest_snapshot(self, info: Info) -> SnapshotType:
        access = Access.INDEX | Access.BY_LINK
        return SnapshotType(await info.context.require(Snapshot, self.row.latest_snapshot_id, access))


async def _summary(
    info: Info,
    summarise: Callable[[Viewer, Collection[Any]], Awaitable[Mapping[Any, totals.Summary]]],
    key: Hashable,
) -> SnapshotSummaryType | None:
    async def fetch(keys: list[Any]) -> dict[Any, totals.Summary | None]:
        return {**dict.fromkeys(keys), **await summarise(info.context.viewer, keys)}

    return SnapshotSummaryType.of(await info.context.batch(summarise, key, fetch))


@extend(SourceType, "Totals of its snapshots; null if it has none that you may see.", name="summary")
async def source_summary(self: SourceType, info: Info) -> SnapshotSummaryType | None:
    return await _summary(info, totals.summaries_by_source, self.row.id)


@extend(EntryType, "Totals of its own snapshots; null if it has none that you may see.", name="summary")
async def entry_summary(self: EntryType, info: Info) -> SnapshotSummaryType | None:
    return await _summary(info, totals.summaries_by_entry, self.row.id)


@strawberry.type
class Query:
    @resolver("Totals of what you may see.")
    def stats(self, info: Info) -> StatsType:
        return StatsType(info.context.viewer)
