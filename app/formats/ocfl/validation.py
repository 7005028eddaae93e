"""Validates any OCFL 1.0 or 1.1 object, without taking a lock or writing anything."""

import os
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from app.formats.ocfl.faults import ALGORITHMS, Fault, Flaw, unreadable
from app.formats.ocfl.inventory import (
    AUTHOR,
    NAME,
    Inventory,
    decode_inventory,
    is_version,
    proves,
    read_small,
    version_number,
)
from app.formats.ocfl.rules import SPECS, breaches, disagreements

_LOOKS = 20


@dataclass
class Survey:
    """The result of validating an object, apart from the content's digests, which `check_file` checks."""

    folder: Path
    inventory: Inventory | None = None  # The newest that can be trusted.
    faults: list[Fault] = field(default_factory=list)
    content: dict[str, dict[str, str]] = field(default_factory=dict)  # Digests by path and algorithm.

    def add(self, file: Path, flaw: Flaw, reason: str) -> None:
        self.faults.append(Fault(file, flaw, reason))


def survey(folder: Path) -> Survey:
    """Validate an object. Faults count only if no writer changed it meanwhile; content never changes."""
    for _ in range(_LOOKS):
        before, found = _stamp(folder), Survey(folder)
        try:
            _examine(found)
        except OSError as error:
            found.faults.append(unreadable(Path(error.filename or folder), error))
        if not found.faults or _stamp(folder) == before:
            return found
    return Survey(folder, faults=[Fault(folder, Flaw.UNFINISHED, "it is being written, and was not checked")])


def _stamp(folder: Path) -> set[tuple[str, int]]:
    with suppress(OSError), os.scandir(folder) as children:
        return {(child.name, child.inode()) for child in children}
    return set()


def _examine(found: Survey) -> None:
    folder = found.folder
    names = sorted(child.name for child in folder.iterdir())
    versions = sorted((n for n in names if is_version(n) and _is_folder(folder / n)), key=version_number)
    inventory = found.inventory = _newest_inventory(found, versions)
    _check_declaration(found, names)
    for name in names:
        if name in ("logs", "extensions") and _is_folder(folder / name):
            for child in (folder / name).iterdir() if name == "extensions" else ():
                if not _is_folder(child):
                    found.add(child, Flaw.EXTRA, "only folders belong in `extensions` (E067)")
        elif name in versions:
            if not (inventory and name in inventory.versions) and _load(found, folder / name) and inventory:
                found.add(folder / name, Flaw.EXTRA, "the inventory has no such version (E046)")
        elif not name.startswith("0=") and not _is_inventory_file(name, inventory):
            found.add(folder / name, Flaw.EXTRA, "it does not belong in an object's folder (E001)")
    if inventory:
        _expect(found, inventory, folder)
        specs = [
            _check_version(found, inventory, name) for name in sorted(inventory.versions, key=version_number)
        ]
        if (known := [spec for spec in specs if spec]) != sorted(known):
            found.add(folder, Flaw.INVALID, "a version follows an older standard than the one before (E103)")


def _newest_inventory(found: Survey, versions: list[str]) -> Inventory | None:
    folder = found.folder
    if len(versions) > 1 and _is_unfinished(folder, folder / versions[-2], folder / versions[-1]):
        inventory = _load(found, folder / versions[-1])
        if inventory and inventory.head == versions[-1]:
            # What another program will make of its own half-written object is not known.
            if inventory.versions[inventory.head].user == AUTHOR:
                found.add(
                    folder / NAME, Flaw.UNFINISHED, f"{inventory.head} is whole, but not yet entered here"
                )
            else:
                found.add(folder / NAME, Flaw.INVALID, f"the write of {inventory.head} is unfinished (E046)")
            return inventory
    if inventory := _load(found, folder):
        with suppress(OSError, ValueError):
            own = read_small(folder / inventory.head / NAME)
            if own != read_small(folder / NAME) and _load(Survey(folder), folder / inventory.head):
                found.add(folder / NAME, Flaw.INVALID, f"it differs from that of {inventory.head} (E064)")
        return inventory
    return next(filter(None, (_load(Survey(folder), folder / name) for name in reversed(versions))), None)


def _is_unfinished(folder: Path, before: Path, newest: Path) -> bool:
    """Whether a write stopped halfway: a writer adds the version, then the inventory, then its sidecar."""
    for algorithm in ("sha512", "sha256"):
        with suppress(OSError, ValueError):
            if read_small(folder / f"{NAME}.{algorithm}") == read_small(before / f"{NAME}.{algorithm}"):
                return read_small(folder / NAME) in (read_small(before / NAME), read_small(newest / NAME))
    return False


def _load(found: Survey, place: Path) -> Inventory | None:
    """Read the inventory in this folder, if it matches its sidecar."""
    file = place / NAME
    try:
        encoded = read_small(file)
        inventory = decode_inventory(encoded)
        file = place / f"{NAME}.{inventory.digest_algorithm}"
        if not proves(read_small(file), encoded, inventory.digest_algorithm):
            found.add(place / NAME, Flaw.DAMAGED, f"it does not match {file.name}, so one is damaged (E060)")
            return None
    except OSError as error:
        found.faults.append(unreadable(file, error))
        return None
    except ValueError as error:
        found.add(file, Flaw.DAMAGED, str(error))
        return None
    for breach in breaches(inventory, encoded):
        found.add(place / NAME, Flaw.INVALID, breach)
    return inventory


def _check_declaration(found: Survey, names: list[str]) -> None:
    spec = SPECS.get(found.inventory.type) if found.inventory else None
    wanted = f"0=ocfl_object_{spec or ('1.0' if '0=ocfl_object_1.0' in names else '1.1')}"
    for name in names:
        if name.startswith("0=") and name != wanted:
            found.add(found.folder / name, Flaw.EXTRA, f"the object's declaration is {wanted} (E003)")
    if fault := check_declaration(found.folder / wanted):
        found.faults.append(fault)


def check_declaration(file: Path) -> Fault | None:
    try:
        if read_small(file) == os.fsencode(file.name[2:]) + b"\n":
            return None
    except OSError as error:
        return unreadable(file, error)
    except ValueError as error:
        return Fault(file, Flaw.DAMAGED, str(error))
    return Fault(file, Flaw.DAMAGED, f"it should hold the line {file.name[2:]} (E007)")


def _check_version(found: Survey, newest: Inventory, name: str) -> str | None:
    """Check a version's folder, and return the OCFL version of its inventory if it has one."""
    folder = found.folder / name
    if not _is_folder(folder):
        found.add(folder, Flaw.MISSING, "the inventory lists this version (E010)")
        return None
    children, own = sorted(folder.iterdir()), None
    # The standard lets a version go without an inventory, but we always write one.
    if newest.versions[name].user == AUTHOR or any(child.name == NAME for child in children):
        own = _load(found, folder)
    if own and own.head != name:
        found.add(folder / NAME, Flaw.INVALID, f"its head is {own.head} (E040)")
    elif own:
        for disagreement in disagreements(own, newest):
            found.add(folder / NAME, Flaw.INVALID, disagreement)
        _expect(found, own, folder)
    for child in children:
        if _is_folder(child):
            if child.name == newest.content_directory:
                _check_content(found, child)
        elif not _is_inventory_file(child.name, own):
            found.add(child, Flaw.EXTRA, "it does not belong in a version's folder (E015)")
    return SPECS.get(own.type) if own else None


def _expect(found: Survey, inventory: Inventory, place: Path) -> None:
    """Record the digests that files should have. The newest inventory comes first, and lists the files."""
    for algorithm, block in [(inventory.digest_algorithm, inventory.manifest), *inventory.fixity.items()]:
        for digest, paths in block.items() if algorithm in ALGORITHMS else ():
            for path in paths:
                if inventory is found.inventory and block is inventory.manifest:
                    found.content.setdefault(path, {})
                if found.content.get(path, {}).setdefault(algorithm, digest.lower()) != digest.lower():
                    found.add(place / NAME, Flaw.INVALID, f"{path!r} has two {algorithm} digests (E092)")


def _check_content(found: Survey, top: Path) -> None:
    pending = [top]
    while pending:
        folder = pending.pop()
        children = sorted(folder.iterdir())
        prefix = f"{folder.relative_to(found.folder)}/"
        if not children and folder != top and not any(path.startswith(prefix) for path in found.content):
            found.add(folder, Flaw.EXTRA, "it is an empty folder (E024)")
        for child in children:
            if child.is_symlink():
                found.add(child, Flaw.INVALID, "it is a link (E090)")
            elif child.is_dir():
                pending.append(child)
            elif prefix + child.name not in found.content:
                found.add(child, Flaw.EXTRA, "the inventory does not list it (E023)")


def _is_inventory_file(name: str, inventory: Inventory | None) -> bool:
    algorithms = [inventory.digest_algorithm] if inventory else ["sha512", "sha256"]
    return name in (NAME, *(f"{NAME}.{algorithm}" for algorithm in algorithms))


def _is_folder(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink()
