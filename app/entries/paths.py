"""The logical paths of an entry's files. Their names come from outside, and end up on people's disks."""

import re
import unicodedata

from app.entries.models import Entry
from app.validation import storable

MAX_PATH_BYTES = 500
MAX_NAME_BYTES = 200

_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def file_stem(entry: Entry, source_code: str) -> str:
    """What a file made of the whole entry is called, such as an export or a ZIM."""
    return f"{source_code}-{entry.archived_at:%Y%m%d}-{entry.id.hex[:8]}"


def safe_path(name: str) -> str:
    """A relative path that cannot climb out of a folder, and that common file systems can hold."""
    parts = (_UNSAFE.sub("_", part).strip() for part in re.split(r"[/\\]", storable(name)))
    kept = [_shortened(part) for part in parts if part.strip(".")] or ["file"]
    while len("/".join(kept).encode()) > MAX_PATH_BYTES:
        del kept[0]
    return "/".join(kept)


def distinct_path(name: str, taken: set[str]) -> str:
    """A safe path that clashes with none made before for the same `taken`, even where case is ignored."""
    path = ""
    *folders, file = safe_path(name).split("/")
    for folder in folders:
        path = _free(path, folder, taken, clashes=("",)) + "/"
        taken.add(_folded(path))
    path = _free(path, file, taken, clashes=("", "/"))
    taken.add(_folded(path))
    return path


def _free(folder: str, name: str, taken: set[str], clashes: tuple[str, ...]) -> str:
    stem, suffix = _split(name)
    path, number = folder + name, 1
    while any(_folded(path + ending) in taken for ending in clashes):
        number += 1
        path = f"{folder}{stem}-{number}{suffix}"
    return path


def _folded(path: str) -> str:
    return unicodedata.normalize("NFC", path).casefold()


def _split(name: str) -> tuple[str, str]:
    suffix = re.search(r"(?<=.)(\.[A-Za-z0-9]{1,8})?(\.gz|\.bz2|\.xz|\.zst)?$", name)
    return (name[: suffix.start()], suffix[0]) if suffix else (name, "")


def _shortened(name: str) -> str:
    stem, suffix = _split(name)
    return stem.encode()[: MAX_NAME_BYTES - len(suffix)].decode(errors="ignore") + suffix
