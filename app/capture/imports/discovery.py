"""Finds the WARC, ARC and WACZ files under a path. It never changes them."""

import os
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from app.core.jobs.items import Failure
from app.formats.warc.detect import ArchiveFormat, sniff

_NAMED_AS_ARCHIVE = re.compile(r"\.(w?arc(\.gz)?|wacz)(\.open)?$", re.I)
_CRAWL_FOLDER = re.compile(r"\.archive_state\.json|\.zimit_resume\.yaml|\.tmp\w+")


@dataclass
class FileGroup:
    """The files that will become one entry: a single file, or a folder's files by their relative paths."""

    title: str
    files: dict[str, tuple[Path, ArchiveFormat]] = field(default_factory=dict)
    refused: list[Failure] = field(default_factory=list)

    @property
    def size(self) -> int:
        return sum(file.stat().st_size for file, _ in self.files.values())


def find_archives(path: Path) -> Iterator[FileGroup]:
    """Yield a group of files for each entry.

    A folder is one entry, but each crawl folder below it is another.
    """
    title = path.resolve().name if path.is_dir() else path.name
    if not path.is_dir():
        found = FileGroup(title)
        _consider(found, path, path.name, must_be_one=True)
        yield found
        return
    groups = [found for found in _folders(path, title) if found.files or found.refused]
    yield from groups or [
        FileGroup(title, refused=[Failure(title, "The folder holds no WARC, ARC or WACZ file.")])
    ]


def _folders(root: Path, title: str) -> Iterator[FileGroup]:
    found, crawls = FileGroup(title), []
    is_crawl = _is_crawl_folder(root)

    def unreadable(error: OSError) -> None:
        found.refused.append(Failure(str(error.filename), f"It cannot be read: {error.strerror}."))

    for folder, below, names in os.walk(root, onerror=unreadable):
        if not is_crawl:
            crawls += [Path(folder, name) for name in sorted(below) if _is_crawl_folder(Path(folder, name))]
        # `warcs` comes first, so that a file which is also among the temporary ones keeps its lasting name.
        below[:] = sorted(
            (n for n in below if Path(folder, n) not in crawls), key=lambda n: (n != "warcs", n)
        )
        for file in (Path(folder, name) for name in sorted(names)):
            # macOS leaves a `._` file of its own beside each one that it copies.
            if not file.name.startswith("._"):
                named = bool(_NAMED_AS_ARCHIVE.search(file.name))
                _consider(
                    found, file, file.relative_to(root).as_posix(), must_be_one=named, may_be_empty=True
                )
    _drop_repackaged(found)
    yield found
    for crawl in crawls:
        yield from _folders(crawl, crawl.name)


def _is_crawl_folder(folder: Path) -> bool:
    try:
        return not folder.is_symlink() and any(_CRAWL_FOLDER.fullmatch(one.name) for one in folder.iterdir())
    except OSError:
        return False


def _consider(
    found: FileGroup, file: Path, name: str, *, must_be_one: bool, may_be_empty: bool = False
) -> None:
    try:
        if may_be_empty and not file.stat().st_size:
            return
        # A pipe or a device would block, and could not be read twice.
        kind = sniff(file) if file.is_file() else None
        reason = "" if kind else why_no_archive(file)
    except OSError as error:
        kind, reason = None, f"It cannot be read: {error.strerror}."
    if kind:
        found.files[name] = file, kind
    elif must_be_one:
        found.refused.append(Failure(name, reason))


def why_no_archive(file: Path) -> str:
    """Explain why a file that `sniff` does not recognise is refused."""
    if file.is_file() and not file.stat().st_size:
        return "It is no WARC, ARC or WACZ file, since it is empty; copy or download it again."
    if file.is_file() and zipfile.is_zipfile(file):
        return (
            "It is no WARC, ARC or WACZ file, but a zip with no WARC in its archive folder; export it again."
        )
    return "It is no WARC, ARC or WACZ file."


def _drop_repackaged(found: FileGroup) -> None:
    """Drop the WACZ or combined WARC that Browsertrix can leave beside an `archive` folder with the same records."""
    parts: dict[Path, dict[str, int]] = {}
    for file, _ in found.files.values():
        if file.parent.name == "archive":
            parts.setdefault(file.parent.parent, {})[file.name] = file.stat().st_size
    for name, (file, kind) in list(found.files.items()):
        if (sizes := parts.get(file.parent)) and _repeats(file, kind, sizes):
            del found.files[name]


def _repeats(file: Path, kind: ArchiveFormat, sizes: dict[str, int]) -> bool:
    if kind is not ArchiveFormat.WACZ:
        is_joined = re.fullmatch(rf"{re.escape(file.parent.name)}_\d+\.warc(\.gz)?", file.name)
        # A combined WARC holds the parts and one more warcinfo record. A larger file holds something else
        # too.
        return bool(is_joined) and file.stat().st_size <= sum(sizes.values()) + 4096
    try:
        with zipfile.ZipFile(file) as packed:
            members = [
                one for one in packed.infolist() if one.filename.startswith("archive/") and one.file_size
            ]
    except (zipfile.BadZipFile, OSError):
        return False
    return all(sizes.get(one.filename.removeprefix("archive/")) == one.file_size for one in members)
