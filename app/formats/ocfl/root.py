"""A storage root, and where its objects lie."""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from app.formats.ocfl.errors import NoRoot
from app.formats.ocfl.faults import ALGORITHMS
from app.infra.errors import Conflict
from app.infra.storage.files import make_folder, sync_path, write_synced

HASH_AND_ID = "0003-hash-and-id-n-tuple-storage-layout"
_FLAT = "0002-flat-direct-storage-layout"
_HASHED = "0004-hashed-n-tuple-storage-layout"
_FLAT_WITHOUT_PREFIX = "0006-flat-omit-prefix-storage-layout"


def place_of(object_id: str, layout: str, config: Mapping[str, Any]) -> str | None:
    """Return an object's path within the root, or None if the layout is not known."""
    if layout == _FLAT:
        return object_id
    if layout == _FLAT_WITHOUT_PREFIX and config.get("delimiter"):
        return re.split(re.escape(config["delimiter"]), object_id, flags=re.I)[-1]
    algorithm = ALGORITHMS.get(config.get("digestAlgorithm", "sha256"))
    if layout not in (HASH_AND_ID, _HASHED) or not algorithm:
        return None
    digest = hashlib.new(algorithm, object_id.encode(), usedforsecurity=False).hexdigest()
    size, number = config.get("tupleSize", 3), min(config.get("numberOfTuples", 3), 32)
    tuples = [digest[at * size : (at + 1) * size] for at in range(number)]
    if layout == _HASHED:
        return "/".join([*tuples, digest[size * number :] if config.get("shortObjectRoot") else digest])
    name = re.sub(rb"[^A-Za-z0-9_-]", lambda byte: b"%%%02x" % byte[0][0], object_id.encode()).decode()
    return "/".join([*tuples, name if len(name) <= 100 else f"{name[:100]}-{digest}"])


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
        """Open any program's storage root for reading."""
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
        """Return an object's folder in Perdure's own layout."""
        return self.path / str(place_of(object_id, LAYOUT, _CONFIG))

    def object_folders(self) -> Iterator[Path]:
        """List the objects of any layout, in a fixed order. One without its marker is found by its inventory."""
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
    """Create the root. The marker is written last, so an interrupted creation is simply repeated."""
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
