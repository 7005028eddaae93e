"""The CDXJ index of an export, sorted on disk."""

import heapq
import re
import string
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from posixpath import normpath
from urllib.parse import quote, unquote_to_bytes

from app.infra.network import urls

_RUN_BYTES = 16 * 1024 * 1024
_UNESCAPED = string.punctuation.replace("#", "").replace("%", "")
# The last of each kind is dropped, in this order.
_QUERY_SESSIONS = [
    re.compile(rf"(.*){session}(?:&(.*))?")
    for session in (
        *(f"{name}=[0-9a-z]{{32}}" for name in ("jsessionid", "phpsessid", "sid")),
        "aspsessionid[a-z]{8}=[a-z]{24}",
        "cfid=[^&]{1,200}&cftoken=[^&]{1,200}",
    )
]
_PATH_SESSIONS = [
    re.compile(rf"(.*/)\({session}\)/([^?]+\.aspx.*)")
    for session in (r"(?:[a-z]\([0-9a-z]{24}\))+", "[0-9a-z]{24}")
]


def search_key(url: str) -> str:
    """Return pywb's key for a URL. Unlike `url_key`, it is never shortened and it normalises escapes."""
    if (resolved := urls.resolve(url)) is None:
        return _escaped_once(url)
    host = urls.url_key(urls.origin(resolved)).removesuffix("/").replace("[", "").replace("]", "")
    path, _, query = resolved.split("/", 3)[3].partition("?")
    path = _without(_PATH_SESSIONS, normpath("/" + _escaped_once(path).lstrip("/")))
    query = _without(_QUERY_SESSIONS, _escaped_once(query))
    pairs = sorted(query.split("&"), key=lambda pair: pair.split("=", 1))
    return f"{host}{path}?{'&'.join(pairs)}" if pairs != [""] else host + path


def _without(sessions: list[re.Pattern[str]], text: str) -> str:
    for session in sessions:
        if found := session.fullmatch(text):
            text = found[1] + (found[2] or "")
    return text


def _escaped_once(text: str) -> str:
    raw = text.encode(errors="replace")
    for _ in range(10):
        raw = unquote_to_bytes(raw)
    return quote(raw, safe=_UNESCAPED).lower()


class SortedLines:
    """Sorts lines on disk, in byte order. Its methods block: use a thread."""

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
