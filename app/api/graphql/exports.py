"""Exports: their download and replay addresses, and building ZIM files."""

import strawberry

from app.access.exports import pywb
from app.access.zim.start import DESCRIPTION_LENGTH, TITLE_LENGTH, obstacle_to_zim, start_zim
from app.access.zim.start import can_build_zims as is_set_up
from app.api import links
from app.api.graphql.entries import EntryType
from app.api.graphql.instance import InstanceSettingsType
from app.api.graphql.jobs import JobType
from app.api.graphql.kit.context import UNCHECKED, Info
from app.api.graphql.kit.fields import extend
from app.api.graphql.kit.mutations import mutation
from app.api.graphql.snapshots import SnapshotType
from app.api.graphql.sources import SourceType
from app.api.parameters import uuid_id
from app.core.sources.models import Source


@extend(SourceType, "The permanent path of a WACZ of those of its entries that you may read.")
@extend(EntryType, "The permanent path of a WACZ of it and its parts, if they hold a web archive.")
def wacz_url(self: EntryType | SourceType) -> str:
    return links.wacz_url(self.row)


@extend(EntryType, "The permanent path of a zip of its files and those of its parts.")
def zip_url(self: EntryType) -> str:
    return links.zip_url(self.row)


@extend(SnapshotType, "Its address in the pywb that serves its source's export. Null if none is set up.")
async def external_replay_url(self: SnapshotType, info: Info) -> str | None:
    source = await info.context.require(Source, self.row.source_id, UNCHECKED)
    return pywb.external_replay_url(source.code, self.row.url, self.row.captured_at)


@extend(InstanceSettingsType, "Whether a worker is set up to build ZIM files.")
async def can_build_zims(self: InstanceSettingsType) -> bool:
    return await is_set_up()


@extend(
    EntryType, "Why `zimStart` would be refused or its job would fail. Null if nothing is known against it."
)
async def zim_obstacle(self: EntryType, info: Info) -> str | None:
    return await obstacle_to_zim(info.context.viewer, self.row)


@strawberry.input(description="The entry to build a ZIM of, and how that presents itself.")
class ZimStartInput:
    entry: strawberry.ID = strawberry.field(description="The id of a crawl's, an import's or a page's entry.")
    title: str | None = strawberry.field(
        default=None, description=f"At most {TITLE_LENGTH} characters. By default, the home page's."
    )
    description: str | None = strawberry.field(
        default=None,
        description=f"At most {DESCRIPTION_LENGTH} characters. By default, the day and the host.",
    )
    home: str | None = strawberry.field(
        default=None, description="The URL of the page that it opens at. By default, where the capture began."
    )


@strawberry.type
class Mutation:
    @mutation(
        "Queue a job that builds a ZIM of an entry, for reading offline, and keeps it as the entry's artifact "
        "in place of an earlier one. For its owner and administrators."
    )
    async def zim_start(self, info: Info, input: ZimStartInput) -> JobType:
        options = {"title": input.title, "description": input.description, "home": input.home}
        return JobType(await start_zim(info.context.viewer, uuid_id(input.entry, "entry"), options))
