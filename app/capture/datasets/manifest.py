"""What a dataset consists of. An entry keeps this under `dataset` in its metadata."""

from datetime import datetime
from enum import StrEnum
from typing import Any

import msgspec


class DatasetPlatform(StrEnum):
    DATAVERSE = "DATAVERSE"
    ZENODO = "ZENODO"
    INVENIO_RDM = "INVENIO_RDM"
    FIGSHARE = "FIGSHARE"
    ARCHIVEORG = "ARCHIVEORG"


class DatasetStrategy(StrEnum):
    WEB_FILE = "WEB_FILE"
    WEB_FILESET = "WEB_FILESET"
    WEB_FILESET_BUNDLED = "WEB_FILESET_BUNDLED"
    ARCHIVEORG_FILE = "ARCHIVEORG_FILE"
    ARCHIVEORG_FILESET = "ARCHIVEORG_FILESET"
    ARCHIVEORG_FILESET_BUNDLED = "ARCHIVEORG_FILESET_BUNDLED"


class DatasetFileStatus(StrEnum):
    PENDING = "PENDING"
    VERIFIED = "VERIFIED"
    UNCHECKED = "UNCHECKED"  # Fetched, but the platform gave no checksum.
    LINK_ONLY = "LINK_ONLY"
    RESTRICTED = "RESTRICTED"
    MISSING = "MISSING"
    MISMATCH = "MISMATCH"


class DatasetFile(msgspec.Struct, kw_only=True, rename="camel"):
    """One file of a dataset.

    The platform's listing fills in some fields; the download adds the rest, and never overwrites a listed
    digest.
    """

    path: str  # As the platform gives it: untrusted, and perhaps repeated.
    platform_url: str
    size: int | None = None
    md5: str | None = None
    sha1: str | None = None
    sha256: str | None = None
    sha512: str | None = None
    media_type: str | None = None
    extra: dict[str, Any] = {}
    status: DatasetFileStatus = DatasetFileStatus.PENDING
    error: str | None = None
    artifact_path: str | None = None  # None for a file that lies only within the bundle.
    fetched_url: str | None = None
    fetched_at: datetime | None = None
    archiveorg_path: str | None = None


class Manifest(msgspec.Struct, kw_only=True, rename="camel"):
    platform: DatasetPlatform
    domain: str
    platform_id: str
    version: str | None
    url: str  # The landing page of this very version.
    doi: str | None = None
    title: str | None = None
    creators: list[str] = []
    description: str | None = None  # Plain text.
    keywords: list[str] = []
    licence: str | None = None
    published_at: datetime | None = None
    files: list[DatasetFile] = []
    bundle_url: str | None = None  # The platform's "download all".
    bundle: DatasetFile | None = None  # That file, once a bundled strategy has fetched it.
    strategy: DatasetStrategy | None = None
    archiveorg_item: str | None = None

    @property
    def total_size(self) -> int:
        return sum(file.size or 0 for file in self.files)
