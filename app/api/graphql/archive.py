"""Archiving single things."""

import asyncio

import strawberry

from app.api.graphql.entries import EntryType
from app.api.graphql.job_details import JobItemType
from app.api.graphql.jobs import JobType
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.derived import given, input_type, optional
from app.api.graphql.kit.fields import extend, publish_enum
from app.api.graphql.kit.mutations import mutation
from app.api.rate_limits import admit
from app.capture.archive.lists import parse_list
from app.capture.archive.options import ArchiveKind, ArchiveOptions
from app.capture.archive.start import start_archive
from app.capture.datasets.manifest import DatasetStrategy
from app.core.entries.models import Entry, Visibility
from app.infra.queue.rate_limits import RateLimit
from app.infra.settings import settings

publish_enum(
    ArchiveKind,
    "A way of archiving one thing.",
    PAGE="As a web page, with what it needs to render.",
    FILE="As the bytes that the address serves.",
    MEDIA="As video or audio, or a playlist, channel or feed of them.",
    POST="As a post or thread on X.",
    DATASET="As a research dataset, with all its files.",
)
publish_enum(
    DatasetStrategy,
    "How a dataset is kept.",
    WEB_FILE="Its one file, in Perdure's store.",
    WEB_FILESET="Its files, in Perdure's store.",
    WEB_FILESET_BUNDLED="The platform's own bundle of its files, in Perdure's store.",
    ARCHIVEORG_FILE="Its one file, also published on archive.org.",
    ARCHIVEORG_FILESET="Its files, also published on archive.org.",
    ARCHIVEORG_FILESET_BUNDLED="The platform's own bundle, also published on archive.org.",
)


@extend(JobItemType, "The entry that it produced; null if there is none, or it has been deleted.")
async def entry(self: JobItemType, info: Info) -> EntryType | None:
    return EntryType.of(await info.context.load(Entry, self.row.entry_id))


@input_type("What to archive, and how.", ArchiveOptions)
class ArchiveStartInput:
    locators: list[str] | None = optional("Addresses or DOIs.")
    list_: str | None = strawberry.field(
        name="list",
        default=strawberry.UNSET,
        description="The text of a list file: lines, CSV, OPML, or bookmarks as HTML or JSON.",
    )
    source: str | None = optional("The source to file them under, instead of `archive`. For administrators.")
    visibility: Visibility | None = optional("Who may see the entries; by default, as the source says.")


@strawberry.type
class Mutation:
    @mutation(
        "Queue a job that archives pages, files, videos, playlists or posts. "
        "For users, and for anybody while public submission is on."
    )
    async def archive_start(self, info: Info, input: ArchiveStartInput) -> JobType:
        viewer = info.context.viewer
        await admit(viewer, RateLimit("submissions", settings().public_submissions_per_hour, 3600))
        job = await start_archive(
            viewer,
            input.locators or [],
            source_code=input.source or None,
            visibility=input.visibility or None,
            options=given(input, ArchiveOptions),
            lists=[await asyncio.to_thread(parse_list, input.list_)] if input.list_ else [],
        )
        return JobType(job)
