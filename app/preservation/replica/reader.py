"""Reads the objects of a copy, which may have been damaged or tampered with. Everything here blocks."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self, TypeVar
from urllib.parse import unquote
from uuid import UUID

from app.formats.ocfl.errors import DamagedObject
from app.formats.ocfl.inventory import Inventory, current_inventory, read_inventory, version_number
from app.formats.ocfl.root import StorageRoot
from app.infra.errors import NotFound
from app.infra.storage.files import chunks_of
from app.preservation.replica.format import (
    ENTRY_FILE,
    INSTANCE_FILE,
    INSTANCE_ID,
    EntryDocument,
    InstanceDocument,
    decoded,
    entry_id_of,
    object_id_of,
)

T = TypeVar("T")

MAX_DOCUMENT_BYTES = 256_000_000  # For one line, too.


@dataclass(frozen=True)
class ObjectVersion:
    """One version of an OCFL object. A file that is read to its end has been checked against its digest."""

    folder: Path
    inventory: Inventory
    name: str
    files: dict[str, str]

    @classmethod
    def newest(cls, folder: Path) -> Self:
        try:
            inventory = current_inventory(folder)
        except OSError as error:
            raise DamagedObject(f"{folder} cannot be read ({error.strerror}).") from None
        head = inventory.head
        with suppress(DamagedObject):
            head = max(head, read_inventory(folder).head, key=version_number)
        if head != inventory.head:
            raise DamagedObject(f"{folder} has lost its newest version, {head}; `perdure verify` says more.")
        return cls(folder, inventory, head, inventory.files())

    def history(self) -> Iterator["ObjectVersion"]:
        """Yields every version of the object, newest first."""
        for name in sorted(self.inventory.versions, key=version_number, reverse=True):
            yield ObjectVersion(self.folder, self.inventory, name, self.inventory.files(name))

    def chunks(self, path: str) -> Iterator[bytes]:
        subject = f"{path[:300]} in {self.name}"
        if path not in self.files:
            raise DamagedObject(f"{subject} is not in the inventory.")
        digest = hashlib.new(self.inventory.digest_algorithm)
        try:
            file = self.inventory.content_file(self.folder, self.files[path])
            if not file.is_file():
                raise DamagedObject(f"{subject} is missing.")
            for chunk in chunks_of(file):
                digest.update(chunk)
                yield chunk
        except (OSError, RuntimeError) as error:
            raise DamagedObject(f"{subject} cannot be read ({error}).") from None
        if digest.hexdigest() != self.files[path].lower():
            raise DamagedObject(f"{subject} does not match its digest.")

    def document(self, path: str, shape: type[T]) -> T:
        content = bytearray()
        for chunk in self.chunks(path):
            content += chunk
            _require_small(content, path)
        return decoded(bytes(content), shape, path)

    def batches(self, path: str, shape: type[T]) -> Iterator[list[T]]:
        """Yields the records of a JSON Lines file in batches. An absent file has none."""
        rest = bytearray()  # Grown in place, or a long line would be copied again with each chunk.
        for chunk in self.chunks(path) if path in self.files else ():
            continued, *begun = chunk.split(b"\n")
            rest += continued
            _require_small(rest, path)
            if begun:
                lines, rest = [bytes(rest), *begun[:-1]], bytearray(begun[-1])
                yield [decoded(line, shape, path) for line in lines if line.strip()]
        if rest.strip():
            yield [decoded(bytes(rest), shape, path)]


def _require_small(content: bytes | bytearray, path: str) -> None:
    if len(content) > MAX_DOCUMENT_BYTES:
        raise DamagedObject(f"{path} holds a record of more than {MAX_DOCUMENT_BYTES:,} bytes.")


def is_named_as_ours(folder: Path) -> bool:
    """Whether the folder is named like one of Perdure's objects. It needs no readable inventory."""
    return any(name == INSTANCE_ID or entry_id_of(name) for name in map(unquote, folder.parts[-2:]))


def read_instance(root: StorageRoot) -> InstanceDocument:
    return ObjectVersion.newest(root.folder_of(INSTANCE_ID)).document(INSTANCE_FILE, InstanceDocument)


def find_entry(root: StorageRoot, entry_id: UUID, version: str | None) -> ObjectVersion:
    """Returns the requested version, or else the last that holds the entry. The entry may be a child."""
    folder = root.folder_of(object_id_of(entry_id))
    is_root = folder.is_dir()
    for newest in [ObjectVersion.newest(folder)] if is_root else _families(root):
        holding = []
        for held in newest.history():
            if ENTRY_FILE in held.files and (is_root or _lists(held, entry_id)):
                if version in (None, held.name):
                    return held
                holding.append(held.name)
        if holding:
            names = ", ".join(reversed(holding[:20]))
            raise NotFound(f"Entry {entry_id} has no files in {version}; choose from {names}.", "version")
    raise NotFound(f"{root.path} holds no entry {entry_id}; `perdure rescue` searches a copy.", "entry")


def _families(root: StorageRoot) -> Iterator[ObjectVersion]:
    for folder in filter(is_named_as_ours, root.object_folders()):
        with suppress(DamagedObject):
            yield ObjectVersion.newest(folder)


def _lists(held: ObjectVersion, entry_id: UUID) -> bool:
    try:
        return any(entry.id == entry_id for entry in held.document(ENTRY_FILE, EntryDocument).entries)
    except DamagedObject:
        if any(path.startswith(f"children/{entry_id}/") for path in held.files):
            raise
        return False
