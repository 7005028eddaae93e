"""An object's inventory. Any program may have written one, so its paths are checked before use."""

import hashlib
import re
import stat
from contextlib import suppress
from pathlib import Path

import msgspec

from app.formats.ocfl.errors import DamagedObject

NAME = "inventory.json"
TYPE = "https://ocfl.io/1.1/spec/#inventory"
MAX_BYTES = 500_000_000

Paths = dict[str, list[str]]  # By digest.


class User(msgspec.Struct, omit_defaults=True):
    name: str
    address: str | None = None


AUTHOR = User("Perdure", "urn:perdure:replication")


class Version(msgspec.Struct, omit_defaults=True):
    created: str
    state: Paths
    message: str | None = None
    user: User | None = None


class Inventory(msgspec.Struct, rename="camel", omit_defaults=True):
    id: str
    type: str
    digest_algorithm: str
    head: str
    manifest: Paths
    versions: dict[str, Version]
    content_directory: str = "content"
    fixity: dict[str, Paths] = {}

    def files(self, version: str | None = None) -> dict[str, str]:
        """Return the digest of each logical path, by default in the newest version."""
        state = self.versions[version or self.head].state
        return {path: digest for digest, paths in state.items() for path in paths}

    def content_file(self, folder: Path, digest: str) -> Path:
        """Return the path of the stored bytes, given the object's folder."""
        file = folder / self.manifest[digest][0]
        if not file.resolve().is_relative_to(folder.resolve()):
            raise DamagedObject(f"{file} is a link that leads out of its object; replace it with the file.")
        return file

    def next_version(self) -> str:
        padded = len(self.head) - 1 if min(self.versions).startswith("v0") else 0
        return f"v{int(self.head[1:]) + 1:0{padded}}"

    def encoded(self) -> bytes:
        return msgspec.json.format(msgspec.json.encode(self), indent=1) + b"\n"


def is_safe_path(path: str) -> bool:
    return "\0" not in path and all(part not in ("", ".", "..") for part in path.split("/"))


def sidecar_for(encoded: bytes, algorithm: str) -> bytes:
    return f"{hashlib.new(algorithm, encoded).hexdigest()} {NAME}\n".encode()


def proves(sidecar: bytes, encoded: bytes, algorithm: str) -> bool:
    digest = hashlib.new(algorithm, encoded).hexdigest().encode()
    return re.fullmatch(rb"(?i:%b)[ \t]+inventory\.json[ \t\r\n]*" % digest, sidecar) is not None


def read_small(file: Path) -> bytes:
    """Read a whole file. Raises `ValueError` if it is too large or would never end."""
    status = file.stat()
    if not stat.S_ISREG(status.st_mode):
        raise ValueError("it is no ordinary file")
    if status.st_size > MAX_BYTES:
        raise ValueError(f"it is larger than {MAX_BYTES:,} bytes")
    return file.read_bytes()


def decode_inventory(encoded: bytes) -> Inventory:
    """Parse an inventory. Raises `ValueError` unless it is safe to use."""
    try:
        # Decoded whole first, since the reader would pass over bad bytes in what it does not know.
        inventory = msgspec.json.decode(encoded if encoded.isascii() else encoded.decode(), type=Inventory)
    except (RecursionError, UnicodeError, msgspec.MsgspecError) as error:
        raise ValueError(f"it is no inventory: {error}") from None
    _require_usable(inventory)
    return inventory


def read_inventory(folder: Path) -> Inventory:
    """Read the inventory in an object's or a version's folder, and check it against its sidecar."""
    file = folder / NAME
    try:
        encoded = read_small(file)
        inventory = decode_inventory(encoded)
        algorithm = inventory.digest_algorithm
        if not proves(read_small(folder / f"{NAME}.{algorithm}"), encoded, algorithm):
            raise ValueError("it does not match its sidecar")
    except (OSError, ValueError) as error:
        raise DamagedObject(f"{file} cannot be used ({error}); `perdure verify` says more.") from None
    return inventory


def _require_usable(inventory: Inventory) -> None:
    if inventory.digest_algorithm not in ("sha512", "sha256"):
        raise ValueError("its digest algorithm is unknown")
    if inventory.head not in inventory.versions or not all(map(is_version, inventory.versions)):
        raise ValueError("its versions are misnamed")
    states = [version.state for version in inventory.versions.values()]
    if not all(inventory.manifest.get(digest) for state in states for digest in state):
        raise ValueError("its manifest lacks a file")
    listed = (path for block in (inventory.manifest, *states) for paths in block.values() for path in paths)
    if not all(map(is_safe_path, listed)) or not is_safe_path(inventory.content_directory):
        raise ValueError("it holds an unsafe path")


def is_version(name: str) -> bool:
    return re.fullmatch(r"v[0-9]{1,9}", name) is not None


def version_number(name: str) -> int:
    return int(name[1:])


def newest_version_in(folder: Path) -> Path:
    versions = [child for child in folder.iterdir() if is_version(child.name)]
    if not versions:
        raise DamagedObject(f"{folder} holds no version; `perdure verify` says more.")
    return max(versions, key=lambda child: version_number(child.name))


def current_inventory(folder: Path) -> Inventory:
    """Read the newest version's inventory if it has one, since the object's copy may lag behind a writer."""
    try:
        newest = newest_version_in(folder)
    except DamagedObject:
        return read_inventory(folder)
    entered = None
    with suppress(DamagedObject):
        entered = read_inventory(folder)
    # If the newest folder is lost, an older inventory would hide that its version ever was.
    if entered and version_number(entered.head) > version_number(newest.name):
        return entered
    try:
        inventory = read_inventory(newest)
    except DamagedObject:
        if not entered or entered.head != newest.name:
            raise
        return entered
    if inventory.head != newest.name:
        raise DamagedObject(f"{newest} holds the inventory of {inventory.head}; `perdure verify` says more.")
    return inventory
