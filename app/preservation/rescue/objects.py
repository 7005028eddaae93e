"""Finds and opens what a root holds. The root may be anybody's and damaged, and is only ever read."""

import os
import stat
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from app.formats.ocfl.errors import DamagedObject
from app.formats.ocfl.inventory import NAME, Inventory, is_version, read_inventory
from app.formats.ocfl.root import StorageRoot

MUTABLE_HEAD = "extensions/0005-mutable-head/head"
_OBJECT_SIGNS = ("0=ocfl_object_", NAME)


def readable_root(path: Path) -> Path:
    """Checks that the path can be read as a root. A single object, or a root with no marker, is accepted."""
    if not any(any(path.glob(f"{sign}*")) for sign in (*_OBJECT_SIGNS, "ocfl_layout.json")):
        StorageRoot.open(path)
    return path.resolve()


def object_folders(root: Path, unreadable: Callable[[OSError], None]) -> Iterator[Path]:
    """Unlike `StorageRoot.object_folders`, this goes on past a folder that cannot be read."""
    for parent, folders, files in os.walk(root, onerror=unreadable):
        if any(name.startswith(_OBJECT_SIGNS) for name in files):
            folders.clear()
            yield Path(parent)
        elif parent == str(root):
            folders[:] = (name for name in folders if name not in ("extensions", "lost+found"))


def stamp_of(folder: Path) -> str:
    """Returns a string, made from file sizes and times, that changes when the object gets a new version."""
    parts = []
    for path in (folder, folder / NAME, folder / MUTABLE_HEAD / NAME):
        try:
            found = path.stat()
            parts.append(f"{found.st_size}/{found.st_mtime_ns}/{found.st_ctime_ns}")
        except OSError:
            parts.append("-")
    return " ".join(parts)


def best_inventory(folder: Path, faults: list[str]) -> Inventory | None:
    """Returns the newest sound inventory. What is wrong with the others is added to `faults`."""

    def attempt(place: Path) -> Inventory | None:
        try:
            for file in place.glob(f"{NAME}*"):
                open_within(folder, str(file.relative_to(folder))).close()
            return read_inventory(place)
        except DamagedObject as error:
            faults.append(str(error))
            return None

    if (folder / MUTABLE_HEAD / NAME).exists() and (mutable := attempt(folder / MUTABLE_HEAD)):
        return mutable
    own = attempt(folder)
    versions = [name for child in folder.iterdir() if is_version(name := child.name)]
    for name in sorted(versions, key=number_of, reverse=True):
        if own and number_of(name) <= number_of(own.head):
            break
        if found := attempt(folder / name):
            return found
    return own


def number_of(version: str) -> int:
    return int(version[1:])


def open_within(folder: Path, path: str) -> BinaryIO:
    """Opens a plain file, unless a link takes the path out of the folder."""
    try:
        real = Path(os.path.realpath(folder / path))
        if not real.is_relative_to(folder):
            raise DamagedObject(f"{path} is a link that leads out of its object; replace it with the file.")
        # Without O_NONBLOCK a named pipe would hold us for ever.
        descriptor = os.open(real, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
    except OSError as error:
        raise DamagedObject(f"{path} cannot be read ({error.strerror}); look in another copy.") from None
    if not stat.S_ISREG(os.fstat(descriptor).st_mode):
        os.close(descriptor)
        raise DamagedObject(f"{path} is not a plain file; look in another copy.")
    return os.fdopen(descriptor, "rb")
