"""Changes between snapshots."""

from datetime import datetime
from typing import Annotated

import strawberry

from app.api.graphql.kit.connections import DEFAULT_PAGE, After, Connection, First, connection
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.fields import View, argument, extend, field, object_type, publish_enum, resolver
from app.api.graphql.snapshots import SnapshotType
from app.api.graphql.sources import SourceFilter, SourceType
from app.api.ids import integer_id
from app.changes.models import Change, ChangeKind, Significance
from app.changes.queries import list_changes
from app.entries.visibility import Access
from app.snapshots.models import Snapshot
from app.sources.models import Source

publish_enum(
    ChangeKind,
    "What happened to a page.",
    ADDED="It is new since the source's first crawl.",
    EDITED="Its text differs.",
    REMOVED="It is gone.",
    MOVED="It is now at another address.",
    RESTORED="It is back after having gone.",
)
publish_enum(
    Significance,
    "How much a change matters.",
    CONTENT="What the page itself says has changed.",
    TEMPLATE="Only what surrounds it has, such as a menu or a footer.",
    NOISE="Only what differs at every visit has, such as a counter.",
)


@strawberry.type(description="One block of text that was added, removed or rewritten.")
class Edit:
    section: str | None = field("The heading under which it stands.")
    removed: str | None = field("Its whole old text; null if it is new.")
    added: str | None = field("Its whole new text; null if it is gone.")


@object_type("What differs between a snapshot and the one before it. You see it only if you may see both.")
class ChangeType(View[Change]):
    id: strawberry.ID = field("The change's id.")
    url: str = field("The page's address, spelt as captured.")
    captured_at: datetime = field("When the later snapshot was captured.")
    kind: ChangeKind = field("What happened.")
    significance: Significance = field("How much it matters.")

    @resolver("The blocks that differ, in the page's order. Null if you may not read the content.")
    async def edits(self, info: Info) -> list[Edit] | None:
        if not await info.context.allows(self.row, Access.CONTENT):
            return None
        return [Edit(section=e["section"], removed=e["removed"], added=e["added"]) for e in self.row.edits]

    @resolver("The earlier snapshot; null for a page that was added.")
    async def before(self, info: Info) -> SnapshotType | None:
        return SnapshotType.of(await info.context.load(Snapshot, self.row.before_id))

    @resolver("The later snapshot.")
    async def after(self, info: Info) -> SnapshotType:
        return SnapshotType(await info.context.require(Snapshot, self.row.after_id))

    @resolver("The source under which the page is filed.")
    async def source(self, info: Info) -> SourceType:
        return SourceType(await info.context.require(Source, self.row.source_id))


@extend(SnapshotType, "How it differs from the page's previous snapshot; null if it does not.")
async def change(self: SnapshotType, info: Info) -> ChangeType | None:
    return ChangeType.of(await info.context.load(Change, self.row.id))


@strawberry.type
class Query:
    @resolver("Changes, newest first.")
    async def changes(
        self,
        info: Info,
        source: SourceFilter = None,
        significance: Annotated[
            list[Significance] | None,
            argument("Only those of one of these significances; CONTENT if not given."),
        ] = None,
        kind: Annotated[list[ChangeKind] | None, argument("Only those of one of these kinds.")] = None,
        first: First = DEFAULT_PAGE,
        after: After = None,
    ) -> Connection[ChangeType]:
        changes = await list_changes(info.context.viewer, source, significance, kind)
        return await connection(ChangeType, changes, first, after)

    @resolver("One change; null if there is none that you may see.")
    async def change(
        self, info: Info, id: Annotated[strawberry.ID, argument("The change's id.")]
    ) -> ChangeType | None:
        return ChangeType.of(await info.context.load(Change, integer_id(id)))
