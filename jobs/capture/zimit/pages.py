"""Reads the crawler's page lists, the only source of each page's status and of all abandoned pages."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import msgspec

from jobs.capture.crawl.visitor import REFUSALS
from jobs.capture.monitor.symptoms import ErrorKind

LISTS = ("pages.jsonl", "extraPages.jsonl")  # The start URLs, and the pages that they led to.
_FULLY_LOADED = 2
_ROWS_AT_ONCE = 500
_LONGEST_ROW = 16 << 20  # With the crawler's --text, a row holds its page's text.


class Page(msgspec.Struct, rename="camel"):
    url: str
    load_state: int = _FULLY_LOADED
    status: int = 0

    @property
    def is_loaded(self) -> bool:
        return self.load_state >= _FULLY_LOADED

    @property
    def error_kind(self) -> ErrorKind | None:
        if self.status == 429:
            return ErrorKind.THROTTLING
        if self.status >= 500 or self.status == 408:
            return ErrorKind.ERROR
        return ErrorKind.REFUSAL if self.status in REFUSALS else None


class Listed(NamedTuple):
    pages: list[Page]
    offsets: dict[str, int]


def read_pages(collection: Path, offsets: dict[str, int]) -> Listed:
    """Read the next batch of whole rows after these offsets.

    A list that cannot be opened yet counts as empty.
    """
    listed = Listed([], dict(offsets))
    for name in LISTS:
        path = collection / "pages" / name
        with suppress(OSError):
            if path.is_file() and not path.is_symlink():
                start = offsets.get(name, 0)
                listed.offsets[name] = _read(path, start if start <= path.stat().st_size else 0, listed.pages)
    return listed


def _read(path: Path, offset: int, into: list[Page]) -> int:
    with path.open("rb") as rows:
        rows.seek(offset)
        for _ in range(_ROWS_AT_ONCE):
            row = rows.readline(_LONGEST_ROW)
            if not row.endswith(b"\n") and len(row) < _LONGEST_ROW:
                break
            offset += len(row)
            # A killed crawler leaves half a row, and the next crawler's first row follows on the same line.
            with suppress(msgspec.MsgspecError, UnicodeError, RecursionError):
                into.append(msgspec.json.decode(row[max(row.rfind(b'{"id":'), 0) :], type=Page))
    return offset
