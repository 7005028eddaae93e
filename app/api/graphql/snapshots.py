"""Snapshots, and rebuilding or upgrading the index."""

import asyncio
from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Literal

import strawberry

from app.api import links
from app.api.graphql.entries import EntryType
from app.api.graphql.jobs import JobType
from app.api.graphql.kit.connections import DEFAULT_PAGE, After, Connection, First, Nested, connection
from app.api.graphql.kit.context import UNCHECKED, Info
from app.api.graphql.kit.fields import View, argument, extend, field, object_type, resolver
from app.api.graphql.kit.mutations import mutation
from app.api.graphql.kit.pydantic_types import input_type, optional
from app.api.graphql.sources import SourceFilter, SourceType
from app.api.parameters import integer_id, uuid_id
from app.core.entries.models import Entry
from app.core.jobs.models import JobKind
from app.core.sources.models import Source
from app.core.visibility import Access
from app.index.documents.content import main_text, unpack
from app.index.documents.models import Document
from app.index.documents.store import labels_of, packed_contents
from app.index.reindex import start_rebuild
from app.index.snapshots.models import Snapshot
from app.index.snapshots.queries import list_snapshots, snapshots_as_captured
from app.index.snapshots.renderings import Rendering, renderings_of
from app.index.upgrade import count_outdated, start_upgrade, unfinished_upgrade
from app.infra.fairness import FairSlots

# A viewer who has a snapshot also has its entry's id, so access by link applies.
_READING = Access.CONTENT | Access.BY_LINK
# Texts are loaded a few at a time, so that an operation's limit is met before all are in memory.
_loaded = FairSlots(200, per_stranger=32)
_unpacking = FairSlots(4)


@object_type("One capture of a page that people read.")
class SnapshotType(View[Snapshot]):
    id: strawberry.ID = field("A permanent id, which survives a re-index.")
    url: str = field("The page's address, spelt as captured.")
    captured_at: datetime = field("When it was captured.")
    status_code: int | None = field("The HTTP status with which the site answered.")
    media_type: str | None = field(
        "The type that the site declared, without parameters. A redirect may have none."
    )

    @resolver("The page's title.")
    async def title(self, info: Info) -> str | None:
        document = await info.context.load(Document, self.row.document_id, UNCHECKED)
        return document.title if document else None

    @resolver("The page's language, such as `en`.")
    async def language(self, info: Info) -> str | None:
        document = await info.context.load(Document, self.row.document_id, UNCHECKED)
        return document.language if document else None

    @resolver("The opening of its text. Null if it has none, or you may not read its content.")
    async def snippet(self, info: Info) -> str | None:
        if not await info.context.allows(self.row, _READING):
            return None
        document = await info.context.load(Document, self.row.document_id, UNCHECKED)
        return document.snippet if document else None

    @resolver("Its own text without menus, a block to a line. Null if it has none, or you may not read it.")
    async def text(self, info: Info) -> str | None:
        if self.row.document_id is None or not await info.context.allows(self.row, _READING):
            return None
        async with _loaded.turn():
            packed = await info.context.batch(packed_contents, self.row.document_id, packed_contents)
            async with _unpacking.turn():
                return await asyncio.to_thread(lambda: main_text(unpack(packed)))

    @resolver("The permanent path of its payload, which answers 200 whatever the archived status.")
    def raw_url(self) -> str:
        return links.raw_url(self.row)

    @resolver("The permanent path that shows this URL at this time.")
    def replay_url(self) -> str:
        return links.replay_url(self.row)

    @resolver("Whether the archive holds what a browser made of it: a screenshot, the document or its text.")
    async def is_rendered(self, info: Info) -> bool:
        return await info.context.batch(renderings_of, self.row.id, renderings_of) is not None

    @resolver("The permanent path of its screenshot. Null if it has none, or you may not read its content.")
    async def screenshot_url(self, info: Info) -> str | None:
        return await _rendering_url(info, self.row, lambda rendering: rendering.screenshot_id)

    @resolver(
        "The permanent path of a small screenshot. Null if it has none, or you may not read its content."
    )
    async def thumbnail_url(self, info: Info) -> str | None:
        return await _rendering_url(info, self.row, lambda rendering: rendering.thumbnail_id)

    @resolver(
        "The permanent path of the document as scripts left it, or of the text that Browsertrix took from that. "
        "Null if it is read as the site sent it, or you may not read its content."
    )
    async def rendered_url(self, info: Info) -> str | None:
        return await _rendering_url(info, self.row, lambda rendering: rendering.content_id)

    @resolver("The entry that holds it.")
    async def entry(self, info: Info) -> EntryType:
        return EntryType(await info.context.require(Entry, self.row.entry_id, Access.INDEX | Access.BY_LINK))

    @resolver("The source under which it is filed.")
    async def source(self, info: Info) -> SourceType:
        return SourceType(await info.context.require(Source, self.row.source_id, UNCHECKED))


async def _rendering_url(
    info: Info, snapshot: Snapshot, part: Callable[[Rendering], int | None]
) -> str | None:
    rendering = await info.context.batch(renderings_of, snapshot.id, renderings_of)
    record_id = part(rendering) if rendering else None
    return (
        links.raw_url(snapshot, record_id)
        if record_id and await info.context.allows(snapshot, _READING)
        else None
    )


_OF_ENTRY = Nested(SnapshotType, snapshots_as_captured, "entry_id")


@extend(EntryType, "Its snapshots, oldest first.")
async def snapshots(
    self: EntryType, info: Info, first: First = DEFAULT_PAGE, after: After = None
) -> Connection[SnapshotType]:
    return await _OF_ENTRY.page(info, self.row.id, first, after)


@input_type("What to index: one source, one entry or, given neither, everything.")
class IndexStartInput:
    source: str | None = optional("The code of the source.")
    entry: strawberry.ID | None = optional("The id of the entry.")


@input_type("What to compare: one source, one entry or, given neither, everything.")
class DiffStartInput(IndexStartInput):
    pass


async def _rebuild(info: Info, kind: Literal[JobKind.INDEX, JobKind.DIFF], scope: IndexStartInput) -> JobType:
    entry_id = uuid_id(scope.entry, "entry") if isinstance(scope.entry, str) else None
    source_code = scope.source if isinstance(scope.source, str) else None
    job = await start_rebuild(info.context.viewer, kind, source_code=source_code, entry_id=entry_id)
    return JobType(job)


@strawberry.type(description="What an earlier release indexed, and this one would index otherwise.")
class Upgrade:
    outdated_entries: int = field("How many entries `upgradeStart` would bring up to date.")
    job: JobType | None = field("The job that is doing so, if one is unfinished.")


@strawberry.type
class Query:
    @resolver("Snapshots, newest first.")
    async def snapshots(
        self, info: Info, source: SourceFilter = None, first: First = DEFAULT_PAGE, after: After = None
    ) -> Connection[SnapshotType]:
        page = await connection(SnapshotType, await list_snapshots(info.context.viewer, source), first, after)
        labels = await labels_of([node.row.document_id for node in page.nodes])
        for node in page.nodes:
            node.preload(labels.get(node.row.document_id, {}))
        return page

    @resolver("One snapshot; null if there is none that you may see.")
    async def snapshot(
        self, info: Info, id: Annotated[strawberry.ID, argument("The snapshot's id.")]
    ) -> SnapshotType | None:
        return SnapshotType.of(await info.context.load(Snapshot, integer_id(id)))

    @resolver("Whether the archive needs an upgrade. For administrators.")
    async def upgrade(self, info: Info) -> Upgrade:
        info.context.viewer.require_admin("see whether the archive needs an upgrade")
        job = await unfinished_upgrade()
        return Upgrade(outdated_entries=await count_outdated(), job=JobType(job) if job else None)


@strawberry.type
class Mutation:
    @mutation("Queue a job that indexes stored files again, and then compares them. For administrators.")
    async def index_start(self, info: Info, input: IndexStartInput) -> JobType:
        return await _rebuild(info, JobKind.INDEX, input)

    @mutation("Queue a job that works out changes again. For administrators.")
    async def diff_start(self, info: Info, input: DiffStartInput) -> JobType:
        return await _rebuild(info, JobKind.DIFF, input)

    @mutation("Queue a job that brings outdated entries up to date, and sends no alerts. For administrators.")
    async def upgrade_start(self, info: Info) -> JobType:
        return JobType(await start_upgrade(info.context.viewer))
