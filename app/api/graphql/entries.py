"""Entries and their files."""

from datetime import datetime
from typing import Annotated

import strawberry

from app.access.entry_list import EntryFilter, list_entries
from app.api import links
from app.api.graphql.accounts import UserType
from app.api.graphql.entry_kinds import ArtifactRole, EntityKind, Representation, SourceKind
from app.api.graphql.jobs import JobType
from app.api.graphql.kit.connections import DEFAULT_PAGE, After, Connection, First, Nested, connection
from app.api.graphql.kit.context import UNCHECKED, Info
from app.api.graphql.kit.fields import View, argument, extend, field, object_type, resolver
from app.api.graphql.kit.scalars import BigInt, Json
from app.api.graphql.sources import SourceFilter, SourceType
from app.api.parameters import uuid_id
from app.capture.datasets.manifest import DatasetPlatform
from app.core.accounts.models import User
from app.core.entries.labels import label_of, subjects_of
from app.core.entries.models import Artifact, Entry, Identity
from app.core.entries.queries import artifacts_by_path, children_in_order, entries_as_archived
from app.core.jobs.models import Job
from app.core.jobs.queries import may_see
from app.core.sources.models import Source
from app.core.visibility import Access, Visibility
from app.infra.storage.models import Blob

TaxonomyFilter = Annotated[
    str | None, argument("Only those filed under the node with this id or path, or below it.")
]


@object_type("The thing itself, across its captures: this site, this video.")
class IdentityType(View[Identity]):
    id: strawberry.ID = field("The identity's id.")
    key: str = field("What all entries of the same thing share.")

    @resolver("Those of its captures that you may list, oldest first.")
    async def entries(
        self, info: Info, first: First = DEFAULT_PAGE, after: After = None
    ) -> "Connection[EntryType]":
        return await _OF_IDENTITY.page(info, self.row.id, first, after)


@object_type("One of an entry's files.")
class ArtifactType(View[Artifact]):
    id: strawberry.ID = field("The artifact's id.")
    role: ArtifactRole = field("What it is to its entry.")
    path: str = field("Its name within the entry.")
    media_type: str = field("The type of its content.")

    @resolver("Its length in bytes.")
    async def size(self, info: Info) -> BigInt:
        return BigInt((await info.context.require(Blob, self.row.blob_id, UNCHECKED)).size)

    @resolver("The SHA-256 of its bytes, in hexadecimal.")
    def sha256(self) -> str:
        return self.row.blob_id

    @resolver("The permanent path from which it is downloaded.")
    def download_url(self) -> str:
        return links.download_url(self.row)


@object_type("One archived thing at one time, such as a whole crawl. Ownership and visibility go by entry.")
class EntryType(View[Entry]):
    id: strawberry.ID = field("A permanent id that cannot be guessed. It opens an unlisted entry.")
    title: str | None = field("What it is called.")
    source_kind: SourceKind = field("Where it came from.")
    entity_kind: EntityKind = field("What it is.")
    visibility: Visibility = field("Who may see it.")
    archived_at: datetime = field("When it was archived.")
    published_at: datetime | None = field("When it was first published, if its site says.")
    representation: Representation = field("The form in which it is kept.")

    @resolver(
        "What to show for it: its title, with its time where other crawls or harvests would share that."
    )
    def label(self) -> str:
        return label_of(self.row)

    @resolver("Its place among its parent's children, from 1. Null if it has no parent.")
    def position(self) -> int | None:
        return self.row.position if self.row.parent_id else None

    @resolver("What its site said of it, as a JSON object. Null if you may not read its content.")
    async def metadata(self, info: Info) -> Json | None:
        readable = await info.context.allows(self.row, Access.CONTENT | Access.BY_LINK)
        return Json(self.row.metadata) if readable else None

    @resolver("The thing of which it is one capture.")
    async def identity(self, info: Info) -> IdentityType:
        return IdentityType(await info.context.require(Identity, self.row.identity_id, UNCHECKED))

    @resolver("The source under which it is filed.")
    async def source(self, info: Info) -> SourceType:
        return SourceType(await info.context.require(Source, self.row.source_id, UNCHECKED))

    @resolver("Whose it is. Null except for its owner and administrators.")
    async def owner(self, info: Info) -> UserType | None:
        known = info.context.viewer.is_owner_or_admin(self.row.owner_id)
        return UserType.of(await info.context.load(User, self.row.owner_id, UNCHECKED)) if known else None

    @resolver("Who archived it. Null for a public submission, and except for its owner and administrators.")
    async def creator(self, info: Info) -> UserType | None:
        known = info.context.viewer.is_owner_or_admin(self.row.owner_id)
        return UserType.of(await info.context.load(User, self.row.creator_id, UNCHECKED)) if known else None

    @resolver("The job that made it, if you may see that.")
    async def job(self, info: Info) -> JobType | None:
        job = await info.context.load(Job, self.row.job_id, UNCHECKED)
        return JobType(job) if job and may_see(info.context.viewer, job) else None

    @resolver("The entry of which it is a part, if you may see that.")
    async def parent(self, info: Info) -> "EntryType | None":
        return EntryType.of(await info.context.load(Entry, self.row.parent_id))

    @resolver("Its parts, by position and then by the time of archiving.")
    async def children(
        self, info: Info, first: First = DEFAULT_PAGE, after: After = None
    ) -> "Connection[EntryType]":
        # The link to an unlisted entry opens its children too. A public entry's id is no secret.
        linked = self.row.visibility is Visibility.UNLISTED
        access = Access.INDEX | (Access.BY_LINK if linked else Access.BY_PARENT)
        return await _CHILDREN.page(info, self.row.id, first, after, access)

    @resolver("Its files, by path. Empty if you may not read its content.")
    async def artifacts(
        self,
        info: Info,
        role: Annotated[ArtifactRole | None, argument("Only those with this role.")] = None,
        first: First = DEFAULT_PAGE,
        after: After = None,
    ) -> Connection[ArtifactType]:
        return await _ARTIFACTS.page(info, self.row.id, first, after, role)


_ARTIFACTS = Nested(ArtifactType, artifacts_by_path, "entry_id")
_CHILDREN = Nested(EntryType, children_in_order, "parent_id")
_OF_IDENTITY = Nested(EntryType, entries_as_archived, "identity_id")
_MADE_BY_JOB = Nested(EntryType, entries_as_archived, "job_id")


@extend(JobType, "The entries that it made, oldest first.")
async def entries(
    self: JobType, info: Info, first: First = DEFAULT_PAGE, after: After = None
) -> Connection[EntryType]:
    return await _MADE_BY_JOB.page(info, self.row.id, first, after)


@extend(JobType, "The entry, address or file that it works on, in words; null if it has no such thing.")
async def subject(self: JobType, info: Info) -> str | None:
    async def fetch(jobs: list[Job]) -> dict[Job, str | None]:
        subjects = await subjects_of(info.context.viewer, jobs)
        return {job: subjects[job.id] for job in jobs}

    return await info.context.batch(subjects_of, self.row, fetch)


@strawberry.type
class Query:
    @resolver(
        "Entries, newest first. A child is listed only on request, or under a node to which it is assigned."
    )
    async def entries(
        self,
        info: Info,
        source: SourceFilter = None,
        taxonomy: TaxonomyFilter = None,
        entity_kind: Annotated[EntityKind | None, argument("Only those that are this.")] = None,
        source_kind: Annotated[SourceKind | None, argument("Only those that came from this.")] = None,
        mine: Annotated[bool, argument("Only those that you own.")] = False,
        include_children: Annotated[bool, argument("Also the entries that are parts of others.")] = False,
        platform: Annotated[DatasetPlatform | None, argument("Only datasets from this platform.")] = None,
        platform_id: Annotated[str | None, argument("Only datasets with this id on their platform.")] = None,
        title: Annotated[str | None, argument("Only those whose title has all these words.")] = None,
        first: First = DEFAULT_PAGE,
        after: After = None,
    ) -> Connection[EntryType]:
        wanted = EntryFilter(
            source, taxonomy, entity_kind, source_kind, mine, include_children, platform, platform_id, title
        )
        return await connection(EntryType, await list_entries(info.context.viewer, wanted), first, after)

    @resolver("One entry, even an unlisted one; null if there is none that you may see.")
    async def entry(
        self, info: Info, id: Annotated[strawberry.ID, argument("The entry's id.")]
    ) -> EntryType | None:
        return EntryType.of(await info.context.load(Entry, uuid_id(id), Access.INDEX | Access.BY_LINK))
