"""Computes sizes and checksums, and compares them with a platform's listing."""

import hashlib
from collections.abc import Iterable
from typing import NamedTuple

from app.capture.datasets.manifest import DatasetFile, DatasetFileStatus

ALGORITHMS = {"md5": "MD5", "sha1": "SHA-1", "sha256": "SHA-256", "sha512": "SHA-512"}
SOUND = (DatasetFileStatus.VERIFIED, DatasetFileStatus.UNCHECKED)


class Measured(NamedTuple):
    size: int
    digests: dict[str, str]


def digests_of(file: DatasetFile) -> dict[str, str]:
    return {name: value.strip().lower() for name in ALGORITHMS if (value := getattr(file, name))}


def measure(chunks: Iterable[bytes], *, with_sha512: bool) -> Measured:
    """Return the size and checksums of the chunks. This blocks."""
    names = [name for name in ALGORITHMS if with_sha512 or name != "sha512"]
    size, hashes = 0, [hashlib.new(name, usedforsecurity=False) for name in names]
    for chunk in chunks:
        size += len(chunk)
        for one in hashes:
            one.update(chunk)
    return Measured(size, {one.name: one.hexdigest() for one in hashes})


def difference(file: DatasetFile, found: Measured) -> str | None:
    if file.size is not None and file.size != found.size:
        return f"It has {found.size:,} bytes, but the platform lists {file.size:,}."
    for name, listed in digests_of(file).items():
        if found.digests.get(name) != listed:
            return (
                f"Its {ALGORITHMS[name]} is {found.digests.get(name)}, but the platform lists {listed[:128]}."
            )
    return None


def accept(file: DatasetFile, found: Measured) -> None:
    """Mark the file as fetched, and fill in its size and checksums.

    Call this only if there is no `difference`.
    """
    listed = digests_of(file)
    file.status = DatasetFileStatus.VERIFIED if listed else DatasetFileStatus.UNCHECKED
    file.size, file.error = found.size, None
    for name in found.digests.keys() - listed.keys():
        setattr(file, name, found.digests[name])
