"""Extracts a page as it is fetched, so that indexing finds its document made. It runs in parser processes."""

from contextlib import suppress

from app.documents.extract import is_readable
from app.documents.limits import MAX_PAYLOAD_BYTES
from app.documents.rows import DocumentRow, document_row
from app.warc.payload import decoded_start
from jobs.crawl.links import Links, links_in_body

_MOST_BYTES = 500_000  # A hundred of these may wait for their commit.


def links_and_document(
    url: str, body: bytes, encoding: str, media_type: str, charset: str | None
) -> tuple[Links, DocumentRow | None]:
    payload = decoded_start(body, encoding, MAX_PAYLOAD_BYTES) if encoding else body
    links = links_in_body(url, payload, "", media_type, charset)
    if is_readable(media_type) and len(payload) <= _MOST_BYTES:
        with suppress(Exception):  # Indexing will meet the same fault, and report it.
            return links, document_row(payload, media_type, charset)
    return links, None
