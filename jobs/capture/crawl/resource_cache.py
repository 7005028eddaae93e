"""Remembers where an attempt has recorded each resource, and reads it back for the browser.

So the pages that share a script or a picture fetch it once.
"""

import asyncio
import sqlite3
from pathlib import Path
from typing import NamedTuple
from weakref import WeakValueDictionary

import msgspec

from app.formats.warc.reader import open_record
from app.index.documents.charset import effective_charset
from app.index.documents.limits import MAX_PAYLOAD_BYTES
from app.infra.errors import LimitReached
from app.infra.http.body import leading
from app.infra.http.message import Headers, parse_content_type
from app.infra.network.reply import Reply
from app.infra.storage.store import blob_path
from jobs.capture.browser.tab import Response
from jobs.capture.crawl.dedup import EarlierCapture
from jobs.capture.crawl.target import Outcome

MAX_RESPONSE_BYTES = (
    32 << 20
)  # What the browser is handed at most. A larger resource is recorded all the same.


class Recorded(NamedTuple):
    """A response, and the record that holds its body."""

    status: int
    headers: list[tuple[str, str]]
    path: str
    offset: int

    def read(self) -> Response:
        """This blocks. A 304 is answered with its original."""
        with open_record(Path(self.path), self.offset) as (record, chunks):
            body = leading(chunks, MAX_RESPONSE_BYTES + 1)
        if len(body) > MAX_RESPONSE_BYTES:
            raise LimitReached(f"It is larger than the {MAX_RESPONSE_BYTES:,} bytes that a page may load.")
        if self.status == 304:
            return Response(record.status or 200, pairs_of(record.headers), body)
        return Response(self.status, self.headers, body)


class Cached(NamedTuple):
    outcome: Outcome
    recorded: Recorded | None


class ResourceCache:
    """It lies in a temporary file, since a crawl may have millions of resources."""

    def __init__(self) -> None:
        self._locks = WeakValueDictionary[str, asyncio.Lock]()
        self._table = sqlite3.connect("")
        self._table.execute("PRAGMA journal_mode = OFF")
        self._table.execute("CREATE TABLE resource (url TEXT PRIMARY KEY, packed BLOB)")

    def lock(self, url: str) -> asyncio.Lock:
        """Held while the URL is fetched."""
        return self._locks.setdefault(url, asyncio.Lock())

    def get(self, url: str) -> Cached | None:
        row = self._table.execute("SELECT packed FROM resource WHERE url = ?", (url,)).fetchone()
        return msgspec.msgpack.decode(row[0], type=Cached) if row else None

    def put(self, url: str, outcome: Outcome, recorded: Recorded | None) -> None:
        bare = msgspec.structs.replace(outcome, found=[], parsed=None, document=None)
        self._table.execute(
            "REPLACE INTO resource VALUES (?, ?)", (url, msgspec.msgpack.encode((bare, recorded)))
        )

    def drop(self, url: str) -> None:
        self._table.execute("DELETE FROM resource WHERE url = ?", (url,))

    def close(self) -> None:
        self._table.close()


def pairs_of(headers: Headers) -> list[tuple[str, str]]:
    return [(str(name), value) for name, value in headers.items()]


def header_of(response: Response, wanted: str) -> str:
    return next((value for name, value in response.headers if name.lower() == wanted), "")


def document_of(reply: Reply, unchanged: EarlierCapture | None) -> tuple[Response, str, str]:
    """Returns the page for the browser, with its type and charset. This blocks."""
    if unchanged:
        sent = Recorded(304, [], str(blob_path(unchanged.file)), unchanged.offset).read()
    else:
        sent = Response(200, pairs_of(reply.headers), leading(reply.content(), MAX_PAYLOAD_BYTES))
    media_type, declared = parse_content_type([header_of(sent, "content-type")])
    # The browser is told the charset that the index uses, or a guess of its own would look like new words.
    media_type, charset = media_type or "text/html", effective_charset(sent.body, declared)
    headers = [(name, value) for name, value in sent.headers if name.lower() != "content-type"]
    return (
        sent._replace(headers=[*headers, ("Content-Type", f"{media_type}; charset={charset}")]),
        media_type,
        charset,
    )
