"""An object's files through all its versions. A file that stays the same is listed once."""

import os
from collections.abc import Iterator
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from app.formats.ocfl.errors import DamagedObject
from app.formats.ocfl.inventory import Inventory
from app.preservation.rescue.labels import Label, Labeller
from app.preservation.rescue.objects import number_of, open_within


class State(IntEnum):
    CURRENT = 0
    OLDER = 1  # The newest version has other bytes at this path.
    DELETED = 2  # The newest version has nothing there.


class File(NamedTuple):
    object_id: str
    version: str  # The first that has these bytes at this path.
    last_version: str
    created: str
    state: State
    title: str
    file_id: str
    reference: str
    url: str
    path: str
    file_name: str
    size: int | None  # None if the bytes are lost.
    digest: str
    content_path: str  # Empty for a borrowed file, which is looked up by its id when it is asked for.


def files_of(folder: Path, inventory: Inventory, faults: list[str]) -> Iterator[File]:
    """Yields an object's files from the newest version back, so that each has its latest label."""
    labeller = Labeller(folder, inventory, faults)

    def files_in(version: str) -> dict[str, str]:
        own = inventory.files(version)
        return dict.fromkeys(labeller.borrowed(own), "") | own

    versions = sorted(inventory.versions, key=number_of, reverse=True)
    newest = held = files_in(versions[0])
    last_seen: dict[str, tuple[str, Label]] = {}
    for version, earlier in zip(versions, [*versions[1:], None], strict=True):
        before = files_in(earlier) if earlier else {}
        for path, digest in held.items():
            if path not in last_seen:
                last_seen[path] = version, labeller.label(path, held)
            if before.get(path) == digest:
                continue
            last, label = last_seen.pop(path)
            gone = State.OLDER if path in newest else State.DELETED
            content_path, size = (
                _content(folder, inventory.manifest[digest], faults) if digest else ("", None)
            )
            yield File(
                inventory.id,
                version,
                last,
                inventory.versions[version].created,
                State.CURRENT if last == versions[0] else gone,
                *label,
                path,
                path.rpartition("/")[2],
                size,
                f"{inventory.digest_algorithm}:{digest.lower()}",
                content_path,
            )
        held = before


def _content(folder: Path, copies: list[str], faults: list[str]) -> tuple[str, int | None]:
    for path in copies:
        try:
            with open_within(folder, path) as stream:
                return path, os.fstat(stream.fileno()).st_size
        except DamagedObject as error:
            faults.append(str(error))
    return copies[0], None
