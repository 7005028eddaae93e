"""Starting captures: single things, crawls, harvests and a source's runs. Also where a capture is filed."""

import asyncio
from typing import Annotated

import strawberry
from strawberry.utils.str_converters import to_camel_case

from app.api.graphql.entries import EntryType
from app.api.graphql.job_details import JobItemType
from app.api.graphql.jobs import JobType
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.fields import View, argument, extend, field, object_type, publish_enum, resolver
from app.api.graphql.kit.mutations import mutation
from app.api.graphql.kit.pydantic_types import expected_of, given, input_type, optional, precondition
from app.api.graphql.kit.scalars import Json
from app.api.graphql.sources import SourceType
from app.api.rate_limits import admit
from app.capture.archive.lists import parse_list
from app.capture.archive.options import ArchiveKind, ArchiveOptions
from app.capture.archive.start import start_archive
from app.capture.crawl.options import CrawlOptions
from app.capture.datasets.manifest import DatasetStrategy
from app.capture.harvest.options import HarvestOptions
from app.capture.runs.crawl import start_crawl
from app.capture.runs.harvest import start_harvest
from app.capture.runs.scheduler import run_source
from app.capture.sources.deletion import start_source_deletion
from app.capture.sources.destinations import Destination, destination_of, destinations_for
from app.capture.sources.present_options import source_changes
from app.core.entries.models import Entry
from app.core.jobs.models import JobKind
from app.core.visibility import Visibility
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


@input_type(
    "Where a crawl starts, and its options. One that is left out comes from the source.", CrawlOptions
)
class CrawlStartInput:
    url: str | None = optional(
        "Where to start. With neither this nor `urls`, the source's start URLs are used."
    )
    urls: list[str] | None = optional("Further places at which to start.")
    source: str | None = optional("The source's code, by default a slug of the host. A new one is created.")
    visibility: Visibility | None = optional("Who may see the entry; by default, as the source says.")
    new_source: bool | None = optional(
        "Refuse to join a source that exists. The new one keeps `allowPrivate`, so that it can run again."
    )


@input_type("What to harvest, and how. An option that is left out comes from the source.", HarvestOptions)
class HarvestStartInput:
    url: str | None = optional("The endpoint, or a request to it; by default the source's base URL.")
    source: str | None = optional(
        "The source's code, by default made of the host and the database or set. A new one is created."
    )
    visibility: Visibility | None = optional("Who may see the entry; by default, as the source says.")


@input_type("The source to run.")
class SourceRunInput:
    code: str = field("Its code.")


@input_type("The source to delete. If it has entries, give `moveTo` or `deleteEntries`.")
class SourceDeleteInput:
    code: str = field("Its code.")
    move_to: str | None = optional(
        "The code of the source that takes its entries and jobs, such as `archive`."
    )
    delete_entries: bool | None = optional("Delete its entries too, for good.")
    expected: Json | None = precondition("`entryCount`, which leaves out the parts of entries")


@object_type("Which source a capture joins, and who will see it.")
class DestinationType(View[Destination]):
    code: str = field("The source's code.")
    visibility: Visibility = field("Who will see the result.")

    @resolver("The source, whose rules apply. Null if the job is to make it.")
    def source(self) -> SourceType | None:
        return SourceType.of(self.row.source)


@strawberry.type(description="An option that a job's source now has otherwise than the job.")
class OptionChange:
    name: str = field("The option, such as `continueOnError`.")
    before: Json | None = field("The job's value.")
    after: Json | None = field("The source's value.")


@extend(JobType, "Which source it joins, and who sees the result. Null if it captures nothing.")
async def destination(self: JobType) -> DestinationType | None:
    return DestinationType.of(await destination_of(self.row))


@extend(JobType, "What `sourceOptions` would change. Empty except for administrators.", "sourceChanges")
async def changes(
    self: JobType,
    info: Info,
    start_over: Annotated[bool, argument("For `jobRestart`, rather than a retry.")] = False,
) -> list[OptionChange]:
    found = await source_changes(self.row, start_over=start_over) if info.context.viewer.is_admin else {}
    return [
        OptionChange(name=to_camel_case(name), before=self.row.options.get(name), after=value)
        for name, value in found.items()
    ]


@strawberry.type
class Query:
    @resolver(
        "Where a job could go, starting with the one to propose, which is never a source whose name merely "
        "matches. Start the job with the chosen one's `code` and `visibility`. For users."
    )
    async def destinations(
        self,
        info: Info,
        kind: Annotated[JobKind, argument("CRAWL, IMPORT or ARCHIVE; or HARVEST, with a `source`.")],
        subject: Annotated[str, argument("The address to capture, or the name of the file to import.")] = "",
        source: Annotated[str | None, argument("The code of a source that is already chosen.")] = None,
        visibility: Annotated[Visibility | None, argument("A visibility that is already chosen.")] = None,
    ) -> list[DestinationType]:
        found = await destinations_for(info.context.viewer, kind, subject, source, visibility)
        return [DestinationType(one) for one in found]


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

    @mutation("Queue a crawl, which captures a site, indexes it and compares it. For administrators.")
    async def crawl_start(self, info: Info, input: CrawlStartInput) -> JobType:
        job = await start_crawl(
            info.context.viewer,
            [*([input.url] if input.url else []), *(input.urls or [])],
            source_code=input.source or None,
            visibility=input.visibility or None,
            options=given(input, CrawlOptions),
            new_source=bool(input.new_source),
        )
        return JobType(job)

    @mutation("Queue a harvest, which takes, indexes and compares a catalogue's records. For administrators.")
    async def harvest_start(self, info: Info, input: HarvestStartInput) -> JobType:
        job = await start_harvest(
            info.context.viewer,
            input.url or None,
            source_code=input.source or None,
            visibility=input.visibility or None,
            options=given(input, HarvestOptions),
        )
        return JobType(job)

    @mutation("Run a source now, as its schedule would, unless a run is unfinished. For administrators.")
    async def source_run(self, info: Info, input: SourceRunInput) -> JobType:
        return JobType(await run_source(info.context.viewer, input.code))

    @mutation(
        "Disable a source, and queue a job that deletes it with its schedule and secrets. For administrators."
    )
    async def source_delete(self, info: Info, input: SourceDeleteInput) -> JobType:
        job = await start_source_deletion(
            info.context.viewer,
            input.code,
            move_to=input.move_to or None,
            delete_entries=bool(input.delete_entries),
            expected=expected_of(input.expected),
        )
        return JobType(job)
