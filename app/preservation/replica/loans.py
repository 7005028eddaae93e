"""Follows a loan to the object that holds the borrowed file. Everything here blocks."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from app.formats.ocfl.errors import DamagedObject
from app.formats.ocfl.inventory import Inventory, current_inventory
from app.formats.ocfl.root import StorageRoot
from app.formats.ocfl.writer import Content, write_version
from app.infra.storage.files import sync_path
from app.preservation.replica.format import LoanRecord, borrowed_file, shared_id_of
from app.preservation.replica.reader import ObjectVersion


class BorrowedFile(NamedTuple):
    held: ObjectVersion
    path: str

    @property
    def file(self) -> Path:
        return self.held.folder / self.path


class LoanResolver:
    """Finds borrowed files in a copy. It caches inventories, so make a new one after a write."""

    def __init__(self, root: StorageRoot) -> None:
        self._root = root
        self._inventory = lru_cache(maxsize=4)(current_inventory)

    def of(self, loan: LoanRecord) -> Iterator[BorrowedFile]:
        """Yields the loan's candidate files of the right size, from any version.

        The reader checks the digest.
        """
        for object_id in loan.objects:
            with suppress(DamagedObject, OSError, RuntimeError, ValueError):
                folder = self._root.folder_of(object_id)
                yield from _files_for(folder, self._inventory(folder), loan)

    def lacking(self, loans: Iterable[LoanRecord]) -> list[LoanRecord]:
        """Returns the loans whose files the copy lacks. The other loans' files are durable on return."""
        lacking, folders = [], set[Path]()
        for loan in loans:
            if holding := next(self.of(loan), None):
                folders.update(one for one in holding.file.parents if one.is_relative_to(self._root.path))
            else:
                lacking.append(loan)
        for folder in folders:  # Another writer may have renamed it in, and not yet synced that.
            sync_path(folder)
        return lacking


def _files_for(folder: Path, inventory: Inventory, loan: LoanRecord) -> Iterator[BorrowedFile]:
    paths = inventory.fixity.get("sha256", {}).get(loan.sha256, [])
    for digest, (path, *_) in inventory.manifest.items():
        if path in paths and inventory.content_file(folder, digest).stat().st_size == loan.size:
            yield BorrowedFile(ObjectVersion(folder, inventory, inventory.id, {path: digest}), path)


def write_shared(root: StorageRoot, sha256: str, source: Path) -> None:
    """Writes a borrowed file as an object of its own, which all of its borrowers refer to."""
    files = {borrowed_file(sha256): Content.of_file(source, sha256=sha256)}
    write_version(root, shared_id_of(sha256), lambda: files, "Keep a file that entries borrow from")
