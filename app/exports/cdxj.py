"""The CDXJ index of an export, sorted on disk."""

import heapq
import re
import string
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import quote, unquote_to_bytes

from app.network import urls

_RUN_BYTES = 16 * 1024 * 1024
_UNESCAPED = string.punctuation.replace("#", "").replace("%", "")
_SESSION = re.compile(r"(?:(?:jsessionid|phpsessid|sid)=[0-9a-z]{32}|aspsessionid[a-z]{8}=[a-z]{24})(?:&|$)")


def search_key(url: str) -> str:
    """The key that pywb looks a URL up by. Unlike `url_key`, it is never shortened and it evens out escapes."""
    if (resolved := urls.resolve(url)) is None:
        return _escaped_once(url)
    host = urls.url_key(urls.origin(resolved)).removesuffix("/")
    path, _, query = resolved.split("/", 3)[3].partition("?")
    path = re.sub(r"/{2,}", "/", f"/{_escaped_once(path)}").rstrip("/") or "/"
    pairs = sorted(_SESSION.sub("", _escaped_once(query)).split("&"), key=lambda pair: pair.split("=", 1))
    return f"{host}{path}?{'&'.join(pairs)}" if pairs != [""] else host + path


def _escaped_once(text: str) -> str:
    raw = text.encode(errors="replace")
    for _ in range(10):
        raw = unquote_to_bytes(raw)
    return quote(raw, safe=_UNESCAPED).lower()


class SortedLines:
    """Takes lines in any order, and gives them back by their bytes. Its methods block: use a thread."""

    def __init__(self, folder: Path, run_bytes: int = _RUN_BYTES) -> None:
        self._folder = folder
        self._run_bytes = run_bytes
        self._runs: list[Path] = []
        self._held: list[bytes] = []
        self._size = 0

    def add(self, line: bytes) -> None:
        self._held.append(line)
        self._size += len(line)
        if self._size >= self._run_bytes:
            self._runs.append(self._folder / f"run-{len(self._runs)}")
            with self._runs[-1].open("wb") as run:
                run.writelines(sorted(self._held))
            self._held, self._size = [], 0

    def __iter__(self) -> Iterator[bytes]:
        with ExitStack() as stack:
            runs = [stack.enter_context(run.open("rb")) for run in self._runs]
            yield from heapq.merge(sorted(self._held), *runs)
