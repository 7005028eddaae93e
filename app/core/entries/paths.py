"""The logical paths of an entry's files. Their names come from outside, and end up on people's disks."""

import re
import unicodedata
from bisect import bisect_left

from app.core.entries.models import Entry
from app.infra.validation import storable

MAX_PATH_BYTES = 500
MAX_NAME_BYTES = 200

_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def file_stem(entry: Entry, source_code: str) -> str:
    """The name, without a suffix, of a file made from a whole entry, such as an export or a ZIM."""
    return f"{source_code}-{entry.archived_at:%Y%m%d}-{entry.id.hex[:8]}"


def safe_path(name: str) -> str:
    """A relative path that cannot climb out of a folder, and that common file systems can hold."""
    parts = (_UNSAFE.sub("_", part).strip() for part in re.split(r"[/\\]", storable(name)))
    kept: list[str] = []
    room = MAX_PATH_BYTES + 1
    for part in reversed([part for part in parts if part.strip(".")]):
        if (room := room - len((part := _shortened(part)).encode()) - 1) < 0:
            break
        kept.append(part)
    return "/".join(reversed(kept)) or "file"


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

    def numbered(number: int) -> str:
        return f"{folder}{stem}-{number}{suffix}" if number > 1 else folder + name

    def is_free(number: int) -> bool:
        return not any(_folded(numbered(number) + ending) in taken for ending in clashes)

    # Search by doubling and halving; counting up would take minutes for thousands of files with one name.
    free = 1
    while not is_free(free):
        free *= 2
    return numbered(bisect_left(range(free), True, lo=free // 2 + 1, key=is_free))


def _folded(path: str) -> str:
    return unicodedata.normalize("NFC", path).casefold()


def _split(name: str) -> tuple[str, str]:
    suffix = re.search(r"(?<=.)(\.[A-Za-z0-9]{1,8})?(\.gz|\.bz2|\.xz|\.zst)?$", name)
    return (name[: suffix.start()], suffix[0]) if suffix else (name, "")


def _shortened(name: str) -> str:
    stem, suffix = _split(name)
    return stem.encode()[: MAX_NAME_BYTES - len(suffix)].decode(errors="ignore") + suffix
