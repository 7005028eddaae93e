"""Extracts pages as they are fetched, so that indexing need not parse them again.

It runs in parser processes.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple
from uuid import UUID

from selectolax.lexbor import LexborHTMLParser

from app.index.documents.content import Content
from app.index.documents.extract import extract, is_readable
from app.index.documents.limits import MAX_PAYLOAD_BYTES
from app.index.documents.rows import DocumentRow, Payload, rows_of
from app.infra.http.body import decoded_start
from jobs.capture.crawl.links import Links, links_in_body, links_in_tree

_MOST_BYTES = 500_000  # Up to a hundred documents wait in memory for their commit.


class Fetched(NamedTuple):
    url: str
    body: bytes
    encoding: str
    media_type: str
    charset: str | None


def links_and_documents(pages: Sequence[Fetched]) -> list[tuple[Links, DocumentRow | None]]:
    read = [_read(page) for page in pages]
    rows = iter(rows_of([document for _, document in read if document]))
    return [(links, next(rows) if document else None) for links, document in read]


def _read(page: Fetched) -> tuple[Links, tuple[UUID, Content] | None]:
    body = decoded_start(page.body, page.encoding, MAX_PAYLOAD_BYTES) if page.encoding else page.body
    trees: list[LexborHTMLParser] = []
    document = None
    if is_readable(page.media_type) and len(body) <= _MOST_BYTES:
        payload = Payload.of(body, page.media_type, page.charset)
        with suppress(Exception):  # Indexing will meet the same fault, and report it.
            document = payload.key, extract(body, page.media_type, payload.charset, prepare=trees.append)
    if trees:
        return links_in_tree(page.url, trees[0], payload.charset, body), document
    return links_in_body(page.url, body, "", page.media_type, page.charset), document
