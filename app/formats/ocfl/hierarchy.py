"""Validates what surrounds the objects of a storage root: its declaration, layout and folders."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from app.formats.ocfl.errors import NoRoot
from app.formats.ocfl.faults import Fault, Flaw, unreadable
from app.formats.ocfl.inventory import is_safe_path, read_small
from app.formats.ocfl.root import STRAYS, is_object, place_of
from app.formats.ocfl.validation import Survey, check_declaration

_LAYOUT = "ocfl_layout.json"


class Hierarchy:
    """A storage root or a single object, which may be damaged or written by another program."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.faults: list[Fault] = []  # The faults in the root's own files.
        self._layout: tuple[str, dict[str, Any]] = ("", {})
        try:
            names = [child.name for child in path.iterdir()]
        except OSError as error:
            raise NoRoot(
                f"{path} cannot be read ({error.strerror}); check the path, and that its volume is mounted."
            ) from None
        declared = sorted(name for name in names if name in ("0=ocfl_1.0", "0=ocfl_1.1"))
        self.is_root = bool(declared) or _LAYOUT in names
        if not self.is_root and not is_object(names):
            raise NoRoot(
                f"{path} is no OCFL storage root or object; check the path, and that its volume is mounted."
            )
        if self.is_root:
            *others, marker = declared or ["0=ocfl_1.1"]
            self.faults += filter(None, [check_declaration(path / marker)])
            self.faults += (
                Fault(path / name, Flaw.EXTRA, "a root has one declaration (E076)") for name in others
            )
            if _LAYOUT in names:
                self._read_layout()

    def _read_layout(self) -> None:
        file = self.path / _LAYOUT
        try:
            described = json.loads(read_small(file))
            name = described["extension"]
            if not is_safe_path(name) or not isinstance(described["description"], str):
                raise ValueError
            file = self.path / "extensions" / name / "config.json"
            config = json.loads(read_small(file)) if file.exists() else {}
            place_of("trial", name, config)
            self._layout = (name, config)
        except OSError as error:
            self.faults.append(unreadable(file, error))
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            self.faults.append(Fault(file, Flaw.DAMAGED, "it does not describe a layout (E070)"))

    def walk(self, after: Path | None = None) -> Iterator[Path | Fault]:
        """Yield each object's folder, and a fault for each stray between them, in the order of their paths."""
        pending = [self.path]
        while pending:
            path = pending.pop()
            if after and path <= after and not after.is_relative_to(path):
                continue
            found = self._look_at(path)
            if isinstance(found, list):
                pending += sorted(found, reverse=True)
            elif path != after:
                yield found

    def _look_at(self, path: Path) -> Path | Fault | list[Path]:
        try:
            if path != self.path and path.is_symlink():
                return Fault(path, Flaw.INVALID, "it is a link (E090)")
            if not path.is_dir():
                return Fault(path, Flaw.EXTRA, "it belongs to no object (E084)")
            children = list(path.iterdir())
            if path == self.path and self.is_root:
                return [c for c in children if c.is_dir() and c.name not in {"extensions", *STRAYS}]
        except OSError as error:
            return unreadable(path, error)
        if is_object(child.name for child in children):
            return path
        return children or Fault(path, Flaw.EXTRA, "it is an empty folder (E073)")

    def misplacement(self, found: Survey) -> Fault | None:
        place = place_of(found.inventory.id, *self._layout) if found.inventory else None
        if place is None or self.path / place == found.folder:
            return None
        return Fault(found.folder, Flaw.MISPLACED, f"the layout puts this object at {place} (E083)")
