"""Where files lie within the home, and how one becomes a blob. These functions block: use a thread."""

import hashlib
import os
from functools import lru_cache
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from app.infra.settings import settings
from app.infra.storage.files import CHUNK_BYTES, chunks_of, make_folder, replacing, sync_path
from app.infra.storage.pins import pin


class Stored(NamedTuple):
    sha256: str
    size: int


def blob_path(sha256: str) -> Path:
    return _blob_path(settings().home, sha256)


@lru_cache(256)  # A crawl or an index asks for the same one with every record.
def _blob_path(home: Path, sha256: str) -> Path:
    return home / "blobs" / sha256[:2] / sha256[2:4] / sha256


def job_folder(job_id: int) -> Path:
    return settings().home / "work" / str(job_id)


def keep(file: Path) -> Stored:
    """Make a blob of a file in the home that nobody will write again. The file stays, as a second name."""
    with file.open("rb") as content:
        os.fsync(content.fileno())
        stored = Stored(
            hashlib.file_digest(content, "sha256").hexdigest(), os.fstat(content.fileno()).st_size
        )
    return keep_hashed(file, stored)


def keep_hashed(file: Path, stored: Stored) -> Stored:
    """Like `keep`, for a file that is already synced and whose hash is known."""
    pin(stored.sha256)
    target = blob_path(stored.sha256)
    make_folder(target.parent)
    try:
        os.link(file, target)
    except FileExistsError:
        if not _has_same_bytes(target, file):  # The blob has rotted, and these bytes heal it.
            _copy(file, target, stored.size)
    except OSError:  # The file system has no hard links, or the blobs are on another one.
        _copy(file, target, stored.size)
    sync_path(target.parent)
    return stored


def keep_start(file: Path, size: int) -> Stored:
    """Make a blob of a file's first bytes. They are copied, so a writer with the file open cannot alter them."""
    copy = file.with_name(file.name + ".whole")
    _copy(file, copy, size)
    try:
        return keep(copy)
    finally:
        copy.unlink(missing_ok=True)


def side_files(sha256: str) -> list[Path]:
    """List the files that the index has unpacked from a blob. They go with it, and `reindex` remakes them."""
    return sorted(blob_path(sha256).parent.glob(f"{sha256}.*"))


def _has_same_bytes(blob: Path, file: Path) -> bool:
    try:
        pairs = zip_longest(chunks_of(blob), chunks_of(file))
        return blob.samefile(file) or all(kept == given for kept, given in pairs)
    except OSError:
        return False


def _copy(source: Path, target: Path, size: int) -> None:
    with source.open("rb") as reader, replacing(target) as writer:
        while left := size - writer.tell():
            chunk = reader.read(min(left, CHUNK_BYTES))
            if not chunk:
                raise OSError(f"{source} is {left} bytes shorter than it was when last synced")
            writer.write(chunk)
