"""Repairs an object's files. A file is replaced only by bytes that match a recorded digest."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

import msgspec

from app.formats.ocfl.errors import WrongContent
from app.formats.ocfl.faults import check_file
from app.formats.ocfl.inventory import (
    AUTHOR,
    NAME,
    Inventory,
    Paths,
    decode_inventory,
    is_version,
    proves,
    read_small,
    sidecar_for,
    version_number,
)
from app.formats.ocfl.root import StorageRoot
from app.formats.ocfl.rules import SPECS, breaches
from app.formats.ocfl.staging import sole_writer
from app.formats.ocfl.writer import Content, replace_content

Chunks = Callable[[], Iterable[bytes]]


def mend_content(
    root: StorageRoot, folder: Path, path: str, digests: dict[str, str], offers: Iterable[Chunks]
) -> bool:
    """Replace a content file with the first offered copy that has the right digests."""
    file = folder / path
    if file.parent.resolve() != folder.resolve() / Path(path).parent:
        return False  # A link would lead the write elsewhere.
    known = {name: digest for name, digest in digests.items() if name.startswith(("sha", "md5"))}
    with sole_writer(root, folder) as stage:
        for chunks in offers:
            with suppress(WrongContent, FileNotFoundError):
                replace_content(stage, file, Content(known, chunks))
                return check_file(file, digests) is None
    return False


def mend_inventories(root: StorageRoot, folder: Path) -> None:
    """Repair the declaration, inventories and sidecars from a sound copy of the newest inventory."""
    with sole_writer(root, folder) as stage:
        if not (sound := _newest_sound(folder)):
            return
        encoded, inventory = sound
        sidecar, algorithm = f"{NAME}.{inventory.digest_algorithm}", inventory.digest_algorithm

        def put(file: Path, content: bytes) -> None:
            if _read(file) != content and not file.parent.is_symlink():
                replace_content(stage, file, Content.of_bytes(content))

        def put_inventory(place: Path, content: bytes) -> None:
            put(place / NAME, content)
            if not proves(_read(place / sidecar), content, algorithm):
                put(place / sidecar, sidecar_for(content, algorithm))

        for name, version in inventory.versions.items():
            place = folder / name
            if name == inventory.head:
                put_inventory(place, encoded)
            elif version.user == AUTHOR and not proves(
                _read(place / sidecar), _read(place / NAME), algorithm
            ):
                put_inventory(place, _as_of(inventory, name).encoded())
        put_inventory(folder, encoded)
        declared = f"ocfl_object_{SPECS[inventory.type]}"
        put(folder / f"0={declared}", f"{declared}\n".encode())


def _newest_sound(folder: Path) -> tuple[bytes, Inventory] | None:
    """Find a copy of the newest inventory that matches either sidecar. An older one would lose versions."""
    last = max((c.name for c in folder.iterdir() if is_version(c.name)), key=version_number, default="v0")
    places, sound = (folder, folder / last), {}
    for encoded in {_read(place / NAME) for place in places}:
        with suppress(ValueError):
            inventory = decode_inventory(encoded)
            algorithm = inventory.digest_algorithm
            if (
                any(proves(_read(place / f"{NAME}.{algorithm}"), encoded, algorithm) for place in places)
                and version_number(inventory.head) >= version_number(last)
                and not any(breaches(inventory, encoded))
            ):
                if inventory.head in sound:
                    return None  # Two differ, and nothing says which is right.
                sound[inventory.head] = (encoded, inventory)
    return sound[max(sound, key=version_number)] if sound else None


def _as_of(inventory: Inventory, head: str) -> Inventory:
    versions = {n: v for n, v in inventory.versions.items() if version_number(n) <= version_number(head)}

    def then(block: Paths) -> Paths:
        kept = {
            d: [path for path in paths if path.partition("/")[0] in versions] for d, paths in block.items()
        }
        return {digest: paths for digest, paths in kept.items() if paths}

    fixity = {algorithm: kept for algorithm, block in inventory.fixity.items() if (kept := then(block))}
    return msgspec.structs.replace(
        inventory, head=head, versions=versions, manifest=then(inventory.manifest), fixity=fixity
    )


def _read(file: Path) -> bytes:
    try:
        return read_small(file)
    except (OSError, ValueError):
        return b""
