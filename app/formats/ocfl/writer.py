"""Writes versions. Each is staged and then renamed in, so a kill leaves an object valid or easy to complete."""

import hashlib
import os
from collections.abc import Callable, Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path, PurePosixPath
from typing import NamedTuple, Self

from app.formats.ocfl.errors import DamagedObject, WrongContent
from app.formats.ocfl.inventory import (
    AUTHOR,
    NAME,
    TYPE,
    Inventory,
    Version,
    current_inventory,
    is_safe_path,
    proves,
    sidecar_for,
)
from app.formats.ocfl.root import StorageRoot
from app.formats.ocfl.staging import graft, make_staged, put_in_place, sole_writer, sync_tree
from app.infra.errors import Invalid
from app.infra.storage.files import chunks_of, make_folder, write_synced

_LONGEST_NAME = 255
_STRONGEST_FIRST = ("sha512", "sha256", "sha1", "md5")


class Content(NamedTuple):
    """Bytes that are read only if the object lacks them."""

    # Lower-case hexadecimal, by hashlib's name. They are checked, and kept as fixity.
    digests: Mapping[str, str]
    chunks: Callable[[], Iterable[bytes]]

    @classmethod
    def of_bytes(cls, content: bytes) -> Self:
        return cls({"sha256": hashlib.sha256(content).hexdigest()}, lambda: [content])

    @classmethod
    def of_file(cls, file: Path, **digests: str) -> Self:
        return cls(digests, lambda: chunks_of(file))


def write_version(
    root: StorageRoot,
    object_id: str,
    files: Callable[[], Mapping[str, Content]],
    message: str,
    *,
    keep: Callable[[str], bool] = lambda _: False,
    before_commit: Callable[[], None] = lambda: None,
) -> str | None:
    """Make the object hold `files` and those present paths that `keep` accepts. Gives any new version.

    `files` is called under the object's lock, so that a slow writer never puts older facts over newer ones.
    `before_commit` is called once a new version is built, and keeps it out of the object by raising.
    """
    folder = root.folder_of(object_id)
    with sole_writer(root, folder) as stage:
        is_new = not folder.exists()
        inventory = Inventory(object_id, TYPE, "sha512", "v0", {}, {}) if is_new else complete(folder, stage)
        if inventory.id != object_id:
            raise DamagedObject(f"{folder} holds {inventory.id!r}, not {object_id!r}; move it away.")
        before = {} if is_new else inventory.files()
        version = "v1" if is_new else inventory.next_version()
        staged = stage / folder.relative_to(root.path)
        wanted = files()
        after = {path: digest for path, digest in before.items() if keep(path)}
        _require_sound([*after, *wanted])
        intake = _Intake(inventory, folder, stage, staged, version)
        after |= {path: intake.digest_of(path, content) for path, content in sorted(wanted.items())}
        if after == before:
            return None
        _add_version(inventory, version, after, message)
        make_staged(staged / version)
        _write_inventory(staged / version, inventory.encoded(), inventory.digest_algorithm)
        if is_new:
            _write_inventory(staged, inventory.encoded(), inventory.digest_algorithm)
            write_synced(staged / "0=ocfl_object_1.1", b"ocfl_object_1.1\n")
        sync_tree(stage)
        before_commit()
        if is_new:
            graft(stage, root.path, folder.relative_to(root.path))
        else:
            put_in_place(staged / version, folder / version)
            complete(folder, stage)
        return version


def complete(folder: Path, stage: Path) -> Inventory:
    """Copy the newest version's inventory to the object's top. Call this as the object's `sole_writer`."""
    inventory = current_inventory(folder)
    try:
        encoded = (folder / inventory.head / NAME).read_bytes()
        sidecar = f"{NAME}.{inventory.digest_algorithm}"
        proof = (folder / inventory.head / sidecar).read_bytes()
    except FileNotFoundError:
        return inventory
    if proves(proof, encoded, inventory.digest_algorithm):
        for name, content in ((NAME, encoded), (sidecar, proof)):
            if not (folder / name).exists() or (folder / name).read_bytes() != content:
                make_staged(stage)
                write_synced(stage / name, content)
                put_in_place(stage / name, folder / name)
    return inventory


def replace_content(stage: Path, target: Path, content: Content) -> None:
    """Put a lost or damaged file back. Call this as its object's `sole_writer`."""
    _copy(content, stage / "content", target.name)
    make_folder(target.parent)
    put_in_place(stage / "content", target)


class _Intake:
    """Finds each file in the object, or else copies it into the version being built."""

    def __init__(self, inventory: Inventory, folder: Path, stage: Path, staged: Path, version: str) -> None:
        self._inventory, self._folder, self._stage, self._staged = inventory, folder, stage, staged
        self._prefix = f"{version}/{inventory.content_directory}/"
        by_path = {path: digest for digest, paths in inventory.manifest.items() for path in paths}
        self._held = {(inventory.digest_algorithm, digest.lower()): digest for digest in inventory.manifest}
        for algorithm, block in inventory.fixity.items():
            self._held |= {
                (algorithm, d.lower()): by_path[ps[0]] for d, ps in block.items() if ps and ps[0] in by_path
            }

    def digest_of(self, path: str, content: Content) -> str:
        own, manifest = self._inventory.digest_algorithm, self._inventory.manifest
        best = next((name for name in _STRONGEST_FIRST if name in content.digests), "")
        if digest := self._held.get((best, content.digests.get(best, ""))):
            file = self._folder / manifest[digest][0]
            if not manifest[digest][0].startswith(self._prefix) and not file.exists():
                replace_content(self._stage, file, content._replace(digests={own: digest.lower()}))
            return digest
        found = _copy(content, self._stage / "content", path, own)
        digest = self._held.setdefault((own, found[own]), found[own])
        if digest not in manifest:
            manifest[digest] = [self._prefix + (path if self._has_room_for(path) else digest)]
            make_staged((self._staged / manifest[digest][0]).parent)
            (self._stage / "content").rename(self._staged / manifest[digest][0])
        for algorithm in found.keys() - {own}:
            if (algorithm, found[algorithm]) not in self._held:
                self._held[algorithm, found[algorithm]] = digest
                self._inventory.fixity.setdefault(algorithm, {})[found[algorithm]] = manifest[digest][:1]
        return digest

    def _has_room_for(self, path: str) -> bool:
        """Whether a file can have this name, which may be too long or differ from another only in case."""
        if any(len(part.encode()) > _LONGEST_NAME for part in path.split("/")):
            return False
        file = self._staged / self._prefix / path
        return not file.exists() and not any(parent.is_file() for parent in file.parents)


def _copy(content: Content, file: Path, name: str, *algorithms: str) -> dict[str, str]:
    hashes = {one: hashlib.new(one, usedforsecurity=False) for one in {*algorithms, *content.digests}}
    make_staged(file.parent)
    with file.open("wb") as stream:
        for chunk in content.chunks():
            stream.write(chunk)
            for one in hashes.values():
                one.update(chunk)
        stream.flush()
        os.fsync(stream.fileno())
    found = {algorithm: one.hexdigest() for algorithm, one in hashes.items()}
    if wrong := [algorithm for algorithm, digest in content.digests.items() if found[algorithm] != digest]:
        raise WrongContent(f"{name} does not have its recorded {wrong[0]} checksum, so it was not copied.")
    return found


def _require_sound(paths: list[str]) -> None:
    folders = {str(parent) for path in paths for parent in PurePosixPath(path).parents}
    if bad := [path for path in paths if not is_safe_path(path) or path in folders]:
        raise Invalid(f"{bad[0][:300]!r} is no path that an OCFL object can hold beside its other files.")


def _add_version(inventory: Inventory, version: str, files: Mapping[str, str], message: str) -> None:
    state: dict[str, list[str]] = {}
    for path, digest in sorted(files.items()):
        state.setdefault(digest, []).append(path)
    inventory.versions[version] = Version(f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}", state, message, AUTHOR)
    inventory.head = version


def _write_inventory(folder: Path, encoded: bytes, algorithm: str) -> None:
    write_synced(folder / NAME, encoded)
    write_synced(folder / f"{NAME}.{algorithm}", sidecar_for(encoded, algorithm))
