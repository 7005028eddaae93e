"""Research datasets: their manifests, and how archiving them ended."""

from datetime import datetime
from uuid import UUID

from app.access.exports import bagit
from app.api import links
from app.api.graphql.entries import ArtifactType, EntryType
from app.api.graphql.job_details import JobItemType
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.fields import R, View, extend, field, object_type, publish_enum, resolver
from app.api.graphql.kit.scalars import BigInt, Json
from app.capture.datasets.manifest import (
    DatasetFile,
    DatasetFileStatus,
    DatasetPlatform,
    DatasetStrategy,
    Manifest,
)
from app.capture.datasets.outcomes import DatasetOutcome
from app.capture.datasets.queries import PAYLOAD_ROLES, manifest_of
from app.core.entries.models import Artifact
from app.core.entries.queries import artifacts_by_path
from app.core.jobs.models import JobItemStatus
from app.core.visibility import Access

publish_enum(
    DatasetFileStatus,
    "What became of one file of a dataset.",
    PENDING="Not fetched.",
    VERIFIED="Fetched, and its checksum is the platform's.",
    UNCHECKED="Fetched, but the platform gave no checksum.",
    LINK_ONLY="The platform holds only a link to it.",
    RESTRICTED="The platform does not let everybody download it.",
    MISSING="The platform lists it, but did not deliver it.",
    MISMATCH="Its size or checksum differs from the platform's.",
)
publish_enum(
    DatasetOutcome,
    "How the archiving of a dataset ended.",
    SUCCESS="Its files are kept.",
    SUCCESS_EXISTING="This version was held already.",
    SUCCESS_FILE="Its one file is kept.",
    TOO_LARGE_SIZE="It has more bytes than the limit.",
    TOO_MANY_FILES="It has more files than the limit.",
    PLATFORM_SCOPE="The address names a collection or all versions, and not one dataset.",
    PLATFORM_RESTRICTED="It is restricted or under embargo.",
    PLATFORM_404="The platform has no such dataset.",
    CHECKSUM_MISMATCH="A file differs from what the platform lists.",
    FILE_MISSING="A listed file was not delivered.",
    FAILED="Something else went wrong, such as an outage or an upload. The item's error says what.",
)


class _OfEntry(View[R]):
    """Base for a view of part of an entry's metadata. It keeps the entry, which the metadata does not name."""

    def __init__(self, row: R, entry_id: UUID) -> None:
        super().__init__(row)
        self.entry_id = entry_id


@object_type("One file in a dataset's manifest.")
class DatasetFileType(_OfEntry[DatasetFile]):
    path: str = field("Its name on the platform. Names may repeat.")
    size: BigInt | None = field("Its length in bytes.")
    md5: str | None = field("Its MD5, in hexadecimal.")
    sha1: str | None = field("Its SHA-1, in hexadecimal.")
    sha256: str | None = field("Its SHA-256, in hexadecimal.")
    sha512: str | None = field("Its SHA-512, if the platform lists one.")
    media_type: str | None = field("The type of its content.")
    extra: Json = field("What else the platform says of it.")
    status: DatasetFileStatus = field("What became of it.")
    error: str | None = field("Why it was not kept.")
    platform_url: str = field("Where the platform offers it.")
    fetched_url: str | None = field("Where it was fetched from, after redirects.")
    fetched_at: datetime | None = field("When it was fetched.")
    archiveorg_path: str | None = field("Its path in the dataset's archive.org item.")

    @resolver("Its bytes. Null if they were not kept, or lie only in the bundle or on archive.org.")
    async def artifact(self, info: Info) -> ArtifactType | None:
        async def fetch(keys: list[tuple[UUID, str]]) -> dict[tuple[UUID, str], Artifact | None]:
            files = artifacts_by_path(info.context.viewer).rows.filter(role__in=PAYLOAD_ROLES)
            found = await files.filter(entry_id__in={entry_id for entry_id, _ in keys})
            return dict.fromkeys(keys) | {(file.entry_id, file.path): file for file in found}

        key = (self.entry_id, self.row.artifact_path)
        return ArtifactType.of(await info.context.batch("dataset_artifact", key, fetch))


@object_type("One version of a research dataset, and its manifest.")
class DatasetType(_OfEntry[Manifest]):
    platform: DatasetPlatform = field("The kind of repository that holds it.")
    domain: str = field("That repository's host.")
    platform_id: str = field("Its id there.")
    version: str | None = field("The version that was archived, if the platform has versions.")
    url: str = field("The landing page of this version.")
    doi: str | None = field("Its DOI.")
    creators: list[str] = field("Who made it.")
    description: str | None = field("What the platform says of it, as plain text.")
    keywords: list[str] = field("Its subjects.")
    licence: str | None = field("The terms of its use.")
    strategy: DatasetStrategy | None = field("How it is kept.")
    total_size: BigInt = field("The bytes of all its files.")
    archiveorg_item: str | None = field("The name of the archive.org item that holds its files.")

    @resolver("How many files the platform lists.")
    def file_count(self) -> int:
        return len(self.row.files)

    @resolver("Those files, in the platform's order.")
    def files(self) -> list[DatasetFileType]:
        return [DatasetFileType(file, self.entry_id) for file in self.row.files]

    @resolver("The platform's own bundle of them, under a bundled strategy.")
    def bundle(self) -> DatasetFileType | None:
        return DatasetFileType(self.row.bundle, self.entry_id) if self.row.bundle else None


@extend(EntryType, "Its manifest. Null if it is no dataset, or you may not read its content.")
async def dataset(self: EntryType, info: Info) -> DatasetType | None:
    manifest = manifest_of(self.row)
    readable = manifest and await info.context.allows(self.row, Access.CONTENT | Access.BY_LINK)
    return DatasetType(manifest, self.row.id) if manifest and readable else None


@extend(EntryType, "The permanent path of a zipped BagIt bag. Null unless `dataset` is there and complete.")
async def bag_url(self: EntryType, info: Info) -> str | None:
    found = await dataset(self, info)
    return links.bag_url(self.row) if found and not bagit.lacking(found.row) else None


@extend(JobItemType, "How it ended, if it is a dataset.")
def outcome(self: JobItemType) -> DatasetOutcome | None:
    found = self.row.detail.get("outcome")
    return DatasetOutcome(found) if found and self.row.status is not JobItemStatus.PENDING else None
