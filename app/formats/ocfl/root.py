"""A storage root, and where its objects lie."""

import json
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from app.formats.ocfl.errors import NoRoot
from app.formats.ocfl.layouts import HASH_AND_ID, place_of
from app.infra.errors import Conflict
from app.infra.storage.files import make_folder, sync_path, write_synced

LAYOUT = HASH_AND_ID
_CONFIG = {"extensionName": LAYOUT, "digestAlgorithm": "sha256", "tupleSize": 3, "numberOfTuples": 3}
_DESCRIBED = {
    "extension": LAYOUT,
    "description": "Three levels from the id's SHA-256, and then the id itself.",
}
MARKER = "0=ocfl_1.1"
# What file systems and desktops put into a folder that is otherwise empty.
STRAYS = {"lost+found", ".DS_Store", "Thumbs.db", "desktop.ini"}


@dataclass(frozen=True)
class StorageRoot:
    path: Path

    @classmethod
    def open(cls, path: Path) -> Self:
        """Anybody's, to read."""
        if not any(path.glob("0=ocfl_1.*")):
            state = "is no OCFL storage root" if path.is_dir() else "does not exist"
            raise NoRoot(f"{path} {state}; check the path, and that its volume is mounted.")
        return cls(path.absolute())

    @classmethod
    def open_or_create(cls, path: Path) -> Self:
        if not any(path.glob("0=ocfl_1.*")):
            _create(path)
        root = cls.open(path)
        root.require_writable()
        return root

    def require_writable(self) -> None:
        self.open(self.path)
        try:
            layout = json.loads((self.path / "ocfl_layout.json").read_bytes())["extension"]
            config = self.path / "extensions" / LAYOUT / "config.json"
            chosen = _CONFIG | (json.loads(config.read_bytes()) if config.exists() else {})
        except (OSError, ValueError, KeyError, TypeError):
            layout, chosen = None, {}
        if (layout, chosen) != (LAYOUT, _CONFIG) or not (self.path / MARKER).exists():
            raise Conflict(
                f"Perdure writes only OCFL 1.1 in layout 0003, which {self.path} is not; name a new folder."
            )

    def folder_of(self, object_id: str) -> Path:
        """In our own layout."""
        return self.path / str(place_of(object_id, LAYOUT, _CONFIG))

    def object_folders(self) -> Iterator[Path]:
        """In any layout, and always in the same order. One that has lost its marker is found by its inventory."""
        for parent, folders, files in os.walk(self.path, onerror=_raise):
            if parent == str(self.path):
                folders[:] = (name for name in folders if name != "extensions" and name not in STRAYS)
            elif is_object(files):
                folders.clear()
                yield Path(parent)
            folders.sort()


def is_object(names: Iterable[str]) -> bool:
    """Whether a folder with these files is an object, or what is left of one."""
    return any(name.startswith(("0=ocfl_object_", "inventory.json")) for name in names)


def _raise(error: OSError) -> None:
    raise NoRoot(f"{error.filename} cannot be read ({error.strerror}); mend that, and try again.")


def _create(path: Path) -> None:
    """The marker comes last, so a creation that was cut short is simply done again."""
    make_folder(path)
    if {child.name for child in path.iterdir()} - STRAYS - {"extensions", "ocfl_layout.json", "marker.part"}:
        raise Conflict(f"{path} holds other files and is no OCFL storage root; name an empty folder.")
    declare(path)


def declare(path: Path) -> None:
    """Write the files that make a folder a storage root of ours."""
    make_folder(path / "extensions" / LAYOUT)
    write_synced(path / "extensions" / LAYOUT / "config.json", json.dumps(_CONFIG, indent=1).encode())
    write_synced(path / "ocfl_layout.json", json.dumps(_DESCRIBED, indent=1).encode())
    write_synced(path / "marker.part", b"ocfl_1.1\n")
    sync_path(path / "extensions" / LAYOUT)
    (path / "marker.part").rename(path / MARKER)
    sync_path(path)
