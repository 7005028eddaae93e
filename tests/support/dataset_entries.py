"""Datasets and their entries, made without a platform or a worker."""

import hashlib

import msgspec

from app.capture.datasets.manifest import (
    DatasetFile,
    DatasetFileStatus,
    DatasetPlatform,
    DatasetStrategy,
    Manifest,
)
from app.core.entries.creation import record_identity
from app.core.entries.models import ArtifactRole, Representation
from app.core.entries.paths import distinct_path
from app.core.entry_kinds import EntityKind
from tests.support.families import add_file, plain_entry


def manifest_with(contents, **fields):
    taken = set()
    files = [
        DatasetFile(
            path=path,
            platform_url="https://data.test/file",
            size=len(content),
            sha256=hashlib.sha256(content).hexdigest(),
            status=DatasetFileStatus.VERIFIED,
            artifact_path=distinct_path(path, taken),
        )
        for path, content in contents.items()
    ]
    usual = {
        "platform": DatasetPlatform.DATAVERSE,
        "domain": "data.test",
        "platform_id": "doi:10.5072/FK2/RAIN",
        "version": "2.0",
        "url": "https://data.test/rain",
        "title": "Rainfall",
        "strategy": DatasetStrategy.WEB_FILESET,
        "files": files,
    }
    return Manifest(**usual | fields)


async def dataset_entry(owner, contents, manifest=None, **columns):
    """Of the manifest's files, those in `contents` become artifacts."""
    manifest = manifest or manifest_with(contents)
    key = f"dataset:{manifest.platform}:{manifest.domain}:{manifest.platform_id}".lower()
    usual = {
        "identity_id": await record_identity(key),
        "entity_kind": EntityKind.DATASET,
        "representation": Representation.FILESET,
        "metadata": {"dataset": msgspec.to_builtins(manifest), "outcome": "SUCCESS"},
    }
    entry = await plain_entry(owner, manifest.title, **usual | columns)
    for file in filter(None, (*manifest.files, manifest.bundle)):
        if file.path in contents:
            role = ArtifactRole.BUNDLE if file is manifest.bundle else ArtifactRole.DATA
            await add_file(entry, file.artifact_path, contents[file.path], role=role)
    await add_file(entry, "manifest.json", b"{}", role=ArtifactRole.MANIFEST)
    return entry
