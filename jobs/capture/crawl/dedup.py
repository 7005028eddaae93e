"""Looks up a source's earlier captures, so that a recrawl need not store or parse them again."""

from collections.abc import AsyncIterator, Sequence
from typing import NamedTuple
from uuid import UUID

import msgspec
from asyncpg import Record

from app.capture.crawl.options import DEFAULT_DEPTH
from app.formats.warc.record import Original
from app.index.snapshots.revisits import Borrowing
from app.infra.db.sql import columns, fetch, statements
from app.infra.network.reply import Reply
from app.infra.network.urls import hashed, url_key
from jobs.capture.crawl.links import LINKS_VERSION, Links

SQL = statements(__file__)

_MOST_LINK_BYTES = 50_000  # Hundreds of pages' links are in memory at once.
_links = msgspec.msgpack.Decoder(Links)


class EarlierCapture(NamedTuple):
    """A stored response to which a revisit can refer."""

    original: Original
    borrowing: Borrowing
    file: str
    offset: int
    media_type: str | None = None
    etag: str | None = None
    last_modified: str | None = None
    links_key: str | None = None
    links: bytes | None = None
    was_rendered: bool | None = None  # Its page was read from a rendering.

    def links_for(self, cache_key: str) -> Links | None:
        holds = self.links_key and self.links_key.startswith(cache_key)
        return _links.decode(self.links) if self.links and holds else None

    @property
    def conditions(self) -> dict[str, str]:
        validators = {"If-None-Match": self.etag, "If-Modified-Since": self.last_modified}
        return {name: value for name, value in validators.items() if value and value.isprintable()}


def _from_row(row: Record) -> EarlierCapture:
    original = Original(row["record_id"], row["url"], row["captured_at"], row["digest"])
    rest = (
        row.get(name) for name in ("media_type", "etag", "last_modified", "proof", "packed", "was_rendered")
    )
    return EarlierCapture(
        original, Borrowing(row["entry_id"], row["blob_id"]), row["file"], row["offset"], *rest
    )


async def latest_captures(source_id: int, urls: Sequence[str]) -> dict[str, EarlierCapture]:
    rows = await fetch(
        SQL["latest"], source_id, urls, [url_key(url) for url in urls], list(map(hashed, urls))
    )
    return {row["asked"]: _from_row(row) for row in rows}


def links_cache_key(reply: Reply, unchanged: EarlierCapture | None) -> str:
    """Return the key under which a URL's saved links stay valid.

    A 304 shows that the charset is unchanged, so its key leaves the charset out and matches as a prefix.
    """
    if unchanged:
        return f"{LINKS_VERSION} {unchanged.original.payload_digest} {unchanged.media_type} "
    return f"{LINKS_VERSION} {reply.exchange.payload_digest} {reply.media_type} {reply.charset!a}"


async def save_links(entry_id: UUID, found: dict[str, tuple[str, Links]]) -> None:
    """Save each URL's links with their cache key, so that a recrawl need not parse an unchanged page."""
    packed = (
        (hashed(url), cache_key, msgspec.msgpack.encode(links)) for url, (cache_key, links) in found.items()
    )
    if rows := [row for row in packed if len(row[2]) <= _MOST_LINK_BYTES]:
        await fetch(SQL["save_links"], entry_id, *columns(rows))


async def same_payload(source_id: int, digest: str) -> EarlierCapture | None:
    rows = await fetch(SQL["by_digest"], source_id, digest)
    return _from_row(rows[0]) if rows else None


async def known_pages(source_id: int, max_depth: int) -> AsyncIterator[list[str]]:
    """Yield the URLs of the source's pages that were last seen alive by a crawl no deeper than this one."""
    last = 0
    while rows := await fetch(SQL["known_pages"], source_id, last, max_depth, DEFAULT_DEPTH):
        last = rows[-1]["id"]
        yield [row["url"] for row in rows if row["wanted"]]
