"""BagIt 1.0 (RFC 8493): a dataset's files as the payload, and the rest of its entry as tag files."""

import asyncio
import json
from collections.abc import AsyncGenerator
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from app.access.exports.folder import free_path
from app.access.exports.output import write_file
from app.access.exports.selection import DAMAGE_LOG, Selection
from app.capture.datasets.manifest import DatasetFile, DatasetFileStatus, Manifest
from app.capture.datasets.queries import PAYLOAD_ROLES, manifest_of
from app.core.entries.models import Artifact, Entry
from app.core.entries.records import record_of
from app.formats import zip_stream
from app.formats.bagit import tag_texts
from app.infra.errors import Conflict
from app.infra.settings import settings
from app.infra.storage.files import streamed
from app.infra.storage.store import Stored, blob_path

UNIT = "file"

_SETTLED = (DatasetFileStatus.VERIFIED, DatasetFileStatus.UNCHECKED, DatasetFileStatus.LINK_ONLY)
_INSTEAD = "export it as a folder of its files"


def lacking(manifest: Manifest) -> list[DatasetFile]:
    """Lists the dataset's files that should have been captured and were not."""
    return [file for file in manifest.files if file.status not in _SETTLED]


def target(selection: Selection, output: Path) -> Path:
    return output / f"{selection.name}-bag" if output.is_dir() else output


async def write(selection: Selection, path: Path) -> None:
    bag = await _packed(selection)
    async for name, chunks in bag.members():
        await write_file(path / name, chunks)
    (path / "data").mkdir(exist_ok=True)
    selection.exported = len(bag.payload) - len(bag.remote)
    if bag.remote:
        selection.notes.append("Its files are only on archive.org; fetch those that fetch.txt lists.")


async def zipped(selection: Selection) -> AsyncGenerator[bytes, None]:
    """Streams the bag as a zip file. Any refusal is raised before the first byte."""
    bag = await _packed(selection)
    return zip_stream.zipped(bag.members(), f"{selection.name}-bag", folders=["data"])


@dataclass
class _Bag:
    entry: Entry
    manifest: Manifest
    damage_log: bytes
    payload: dict[str, Stored] = field(default_factory=dict)
    remote: dict[str, str] = field(default_factory=dict)  # The addresses of payload that is not here.
    tags: dict[str, Stored] = field(default_factory=dict)
    paths: dict[str, str] = field(default_factory=dict)  # Each artifact's path in the bag.
    _taken: set[str] = field(default_factory=set)

    def place(self, folder: str, path: str) -> str:
        # RFC 8493 writes % as %25, which common validators do not undo. With no % and no line break
        # in any name, every reader agrees on the manifest.
        self.paths[path] = free_path(f"{folder}/{path.replace('%', '_')}", self._taken)
        return self.paths[path]

    async def members(self) -> zip_stream.Members:
        record = record_of(self.entry) | {"bagPaths": self.paths}
        texts = {"metadata/entry.json": json.dumps(record, indent=2, ensure_ascii=False) + "\n"}
        if self.damage_log:
            texts[DAMAGE_LOG] = self.damage_log.decode()
        texts = tag_texts(
            self.payload, info=self._info(), remote=self.remote, other_texts=texts, stored_tags=self.tags
        )
        for path, text in texts.items():
            yield path, zip_stream.whole(text.encode())
        for path, stored in (self.tags | self.payload).items():
            if path not in self.remote:
                with await asyncio.to_thread(blob_path(stored.sha256).open, "rb") as file:
                    yield path, streamed(file)

    def _info(self) -> dict[str, str | None]:
        return {
            "External-Identifier": self.manifest.doi or self.manifest.url,
            "External-Description": self.entry.title,
            "Internal-Sender-Identifier": str(self.entry.id),
            "Dataset-Version": self.manifest.version,
        }


async def _packed(selection: Selection) -> _Bag:
    """Works out which files go where in the bag, and refuses an incomplete dataset."""
    entries = Entry.filter(id=selection.entry_id).select_related("identity", "source")
    entry = await entries.first() if selection.entry_id else None
    if not (entry and (manifest := manifest_of(entry))):
        raise Conflict(f"A bag holds one dataset; name a dataset's entry, or {_INSTEAD}.", "format")
    if absent := lacking(manifest):
        raise Conflict(
            f"The dataset is incomplete: {absent[0].path[:200]!r} is not kept. Archive it again, or {_INSTEAD}."
        )
    bag = _Bag(entry, manifest, await selection.damage_log())
    for artifact in await Artifact.filter(entry_id=entry.id).select_related("blob").order_by("path"):
        if not blob_path(artifact.blob_id).exists():
            raise Conflict(f"{artifact.path} is missing from the store; restore it, or {_INSTEAD}.")
        files, folder = (
            (bag.payload, "data") if artifact.role in PAYLOAD_ROLES else (bag.tags, "metadata/files")
        )
        files[bag.place(folder, artifact.path)] = Stored(artifact.blob_id, artifact.blob.size)
    for file in [manifest.bundle] if manifest.bundle else manifest.files:
        if (
            file.status is DatasetFileStatus.LINK_ONLY
            or bag.paths.get(file.artifact_path or "") in bag.payload
        ):
            continue
        if not (file.archiveorg_path and file.sha256 and file.size is not None):
            raise Conflict(f"{file.path[:200]!r} is not kept; archive the dataset again, or {_INSTEAD}.")
        path = bag.place("data", file.artifact_path or file.archiveorg_path)
        bag.payload[path] = Stored(file.sha256, file.size)
        within = quote(f"{manifest.archiveorg_item}/{file.archiveorg_path}")
        bag.remote[path] = f"{settings().archiveorg_url.rstrip('/')}/download/{within}"
    return bag
