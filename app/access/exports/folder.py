"""A plain folder: each entry's files as they are, an `entry.json`, and a folder for each child."""

import asyncio
import json
import re
from collections import defaultdict
from collections.abc import AsyncGenerator, AsyncIterator
from pathlib import Path
from uuid import UUID

from app.access.exports.output import write_file
from app.access.exports.selection import DAMAGE_LOG, Omission, Selection
from app.core.entries.models import Artifact, Entry
from app.core.entries.paths import distinct_path
from app.core.entries.records import file_record, record_of
from app.formats import zip_stream
from app.formats.zip_stream import Members, whole
from app.infra.storage.damage import checked, spot_check
from app.infra.storage.files import streamed
from app.infra.storage.store import blob_path

UNIT = "file"

_RECORD = "entry.json"
_OMITTED = "logs/omitted.jsonl"
_TITLE_CHARS = 40
# What Windows refuses in a path: some characters, a dot that ends a name, and the names of devices.
_UNPORTABLE = re.compile(r'[<>:"|?*]|\.(?=/|$)|(?<![^/])(?=(con|prn|aux|nul|com\d|lpt\d)(\.|/|$))', re.I)


def target(selection: Selection, output: Path) -> Path:
    return output / selection.name if output.is_dir() else output


async def write(selection: Selection, path: Path) -> None:
    async for name, chunks in _Tree(selection).members():
        await write_file(path / name, chunks)


def zipped(selection: Selection) -> AsyncGenerator[bytes, None]:
    return zip_stream.zipped(_Tree(selection).members(), selection.name)


class _Tree:
    def __init__(self, selection: Selection) -> None:
        self._selection = selection
        self._children: dict[UUID | None, list[tuple[UUID, str | None]]] = defaultdict(list)
        self._omissions: list[Omission] = []

    async def members(self) -> Members:
        selection = self._selection
        entries = selection.entries().order_by("position", "archived_at", "id")
        for entry_id, parent_id, title in await entries.values_list("id", "parent_id", "title"):
            self._children[parent_id].append((entry_id, title))
        async for member in self._folder(selection.entry_id, ""):
            yield member
        if self._omissions:
            yield _OMITTED, _text("\n".join(json.dumps(one._asdict()) for one in self._omissions))
        if damaged := await selection.damage_log():
            yield DAMAGE_LOG, whole(damaged)

    async def _folder(self, entry_id: UUID | None, prefix: str) -> Members:
        """Yields the files of an entry's folder. With no entry, it yields the source's top-level entries."""
        taken: set[str] = set()
        for reserved in (_RECORD, _OMITTED, DAMAGE_LOG):
            distinct_path(reserved, taken)
        files = []
        for artifact in (
            await Artifact.filter(entry_id=entry_id).select_related("blob").order_by("path")
            if entry_id
            else []
        ):
            path = free_path(artifact.path, taken)
            try:
                file = await asyncio.to_thread(blob_path(artifact.blob_id).open, "rb")
            except FileNotFoundError:
                await spot_check([artifact.blob])
                self._omissions.append(
                    self._selection.omit(prefix + path, "It is missing from the store; restore it.")
                )
                continue
            with file:
                yield prefix + path, checked(artifact.blob, streamed(file))
            self._selection.exported += 1
            files.append(file_record(artifact) | {"path": path})
        children, folders = self._children[entry_id], []
        for number, (child_id, title) in enumerate(children, 1):
            words = re.sub(r"[/\\]", "_", title or "")[:_TITLE_CHARS]
            folders.append(free_path(f"{number:0{max(len(str(len(children))), 2)}} {words}".strip(), taken))
            async for member in self._folder(child_id, f"{prefix}{folders[-1]}/"):
                yield member
        if entry_id:
            entry = await Entry.filter(id=entry_id).select_related("identity", "source").first()
            await self._selection.require_entry(entry_id)
            assert entry
            record = record_of(entry) | {"files": files, "children": folders}
            yield prefix + _RECORD, _text(json.dumps(record, indent=2, ensure_ascii=False))


def free_path(name: str, taken: set[str]) -> str:
    """Returns a path that is valid on Windows too and is not among those `taken`."""
    return distinct_path(_UNPORTABLE.sub("_", name), taken)


def _text(text: str) -> AsyncIterator[bytes]:
    return whole(f"{text}\n".encode())
