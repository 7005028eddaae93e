"""The faults that a stored file can have, and a check of one file's digests."""

import hashlib
import os
import stat
from collections.abc import Mapping
from concurrent.futures import CancelledError
from enum import StrEnum
from pathlib import Path
from threading import Event
from typing import NamedTuple

# OCFL's names, with hashlib's. Fixity in any other algorithm is ignored, as the standard asks.
ALGORITHMS = {
    "sha512": "sha512",
    "sha256": "sha256",
    "sha1": "sha1",
    "md5": "md5",
    "blake2b-512": "blake2b",
}


class Flaw(StrEnum):
    DAMAGED = "damaged"
    MISSING = "missing"
    EXTRA = "extra"
    INVALID = "invalid"
    MISPLACED = "misplaced"
    UNREADABLE = "unreadable"
    UNFINISHED = "unfinished"  # No damage: the next write completes it.


class Fault(NamedTuple):
    file: Path
    flaw: Flaw
    reason: str


def unreadable(file: Path, error: OSError) -> Fault:
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        return Fault(file, Flaw.MISSING, "it is not there")
    return Fault(file, Flaw.UNREADABLE, error.strerror or str(error))


def is_readable(file: Path) -> bool:
    return os.access(file, os.R_OK) and file.is_file()


def check_file(file: Path, digests: Mapping[str, str], halt: Event | None = None) -> Fault | None:
    """Check all of a file's digests in one pass. `halt` ends it early, since a thread cannot be cancelled."""
    hashes = {name: hashlib.new(ALGORITHMS[name], usedforsecurity=False) for name in digests}
    try:
        if not stat.S_ISREG(file.stat().st_mode):
            return Fault(file, Flaw.DAMAGED, "it is no ordinary file")
        with file.open("rb", buffering=0) as stream:
            while chunk := stream.read(1 << 20):
                if halt and halt.is_set():
                    raise CancelledError
                for one in hashes.values():
                    one.update(chunk)
    except OSError as error:
        return unreadable(file, error)
    wrong = [name for name, digest in digests.items() if hashes[name].hexdigest() != digest.lower()]
    return Fault(file, Flaw.DAMAGED, f"it does not have its recorded {wrong[0]} digest") if wrong else None
