"""Compares a zip's members with a listing, without unpacking them to disk. It runs in parser processes."""

import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from app.capture.datasets.manifest import DatasetFile, DatasetFileStatus
from app.core.entries.paths import safe_path
from app.infra.storage.files import CHUNK_BYTES
from jobs.capture.archive.datasets.checksums import Measured, accept, difference, digests_of, measure

# Python unpacks the other methods without a bound on memory.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OSError)


class _TooLarge(Exception):
    pass


def checked_members(bundle: Path, files: list[DatasetFile], limit: int) -> list[DatasetFile] | None:
    """Return the files with their statuses set, or None if that would unpack more than `limit` bytes."""
    try:
        with zipfile.ZipFile(bundle) as package:
            _Members(package, limit, any(file.sha512 for file in files)).judge(files)
    except _TooLarge:
        return None
    except _DAMAGE:
        for file in files:
            file.status, file.error = DatasetFileStatus.MISMATCH, "The bundle is no zip that can be read."
    return files


class _Members:
    def __init__(self, package: zipfile.ZipFile, room: int, with_sha512: bool) -> None:
        self._package, self._room, self._with_sha512 = package, room, with_sha512
        members = [info for info in package.infolist() if not info.filename.endswith("/")]
        self._free = set(members)
        self._by_name: dict[str, list[zipfile.ZipInfo]] = defaultdict(list)
        self._unsorted: dict[int | None, list[zipfile.ZipInfo]] = defaultdict(
            list, {None: members}
        )  # By size.
        self._by_digest: dict[tuple[str, str], list[zipfile.ZipInfo]] = defaultdict(list)
        for info in members:
            self._by_name[safe_path(info.filename)].append(info)
            self._unsorted[info.file_size].append(info)
        self._measured: dict[zipfile.ZipInfo, Measured | None] = {}

    def judge(self, files: list[DatasetFile]) -> None:
        lacking = [file for file in files if not self._match(file, self._named(file))]
        # Platforms rename what is repeated or oddly named, so a checksum may find what the name does not.
        lacking = [
            file for file in lacking if not (digests_of(file) and self._match(file, self._alike(file)))
        ]
        for file in lacking:
            if named := self._named(file):
                file.status, file.error = DatasetFileStatus.MISMATCH, self._fault(file, named[0])
            else:
                file.status = DatasetFileStatus.MISSING
                file.error = "The platform left it out of the bundle; ask for the strategy web-fileset."

    def _named(self, file: DatasetFile) -> list[zipfile.ZipInfo]:
        return [info for info in self._by_name[safe_path(file.path)] if info in self._free]

    def _alike(self, file: DatasetFile) -> Iterator[zipfile.ZipInfo]:
        """Yield the unmatched members that have the file's checksum.

        Only members of its size are unpacked.
        """
        for info in self._unsorted.pop(file.size, []):
            if info in self._free and (found := self._measure_once(info)):
                for digest in found.digests.items():
                    self._by_digest[digest].append(info)
        return (info for info in self._by_digest[min(digests_of(file).items())] if info in self._free)

    def _match(self, file: DatasetFile, candidates: Iterable[zipfile.ZipInfo]) -> bool:
        for info in candidates:
            if not self._fault(file, info) and (found := self._measured[info]):
                accept(file, found)
                file.extra = {**file.extra, "bundlePath": info.filename}
                self._free.remove(info)
                return True
        return False

    def _fault(self, file: DatasetFile, info: zipfile.ZipInfo) -> str | None:
        if file.size not in (None, info.file_size):
            return difference(file, Measured(info.file_size, {}))
        found = self._measure_once(info)
        return difference(file, found) if found else "Its copy in the bundle cannot be read."

    def _measure_once(self, info: zipfile.ZipInfo) -> Measured | None:
        if info not in self._measured:
            self._measured[info] = self._measure(info)
        return self._measured[info]

    def _measure(self, info: zipfile.ZipInfo) -> Measured | None:
        self._room -= info.file_size  # A member is never read past the size that it declares.
        if self._room < 0:
            raise _TooLarge
        if info.compress_type in _METHODS:
            with suppress(*_DAMAGE), self._package.open(info) as member:
                return measure(iter(partial(member.read, CHUNK_BYTES), b""), with_sha512=self._with_sha512)
        return None
