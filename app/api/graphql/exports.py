"""Where exports are downloaded, and replayed."""

from app.access.exports import pywb
from app.api import links
from app.api.graphql.entries import EntryType
from app.api.graphql.kit.context import UNCHECKED, Info
from app.api.graphql.kit.fields import extend
from app.api.graphql.snapshots import SnapshotType
from app.api.graphql.sources import SourceType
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
