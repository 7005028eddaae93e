"""Finds the URLs that a response leads to. It runs in parser processes."""

from pathlib import Path
from typing import NamedTuple

from app.documents.addresses import base_url, resolve_link
from app.documents.charset import decode, effective_charset
from app.documents.limits import MAX_PAYLOAD_BYTES
from app.documents.references import css_references, html_references
from app.warc.payload import decoded_start, leading
from app.warc.reader import open_record

_READERS = {
    "text/html": html_references,
    "application/xhtml+xml": html_references,
    "text/css": css_references,
}


class Links(NamedTuple):
    pages: list[str]
    resources: list[str]


def may_have_links(media_type: str | None) -> bool:
    return media_type in _READERS


def links_in_body(
    url: str, body: bytes, encoding: str, media_type: str, declared_charset: str | None
) -> Links:
    payload = decoded_start(body, encoding, MAX_PAYLOAD_BYTES) if encoding else body
    return _links(url, payload, media_type, declared_charset)


def links_in_record(url: str, path: Path, offset: int, media_type: str) -> Links:
    with open_record(path, offset) as (record, chunks):
        return _links(url, leading(chunks, MAX_PAYLOAD_BYTES), media_type, record.charset)


def _links(url: str, payload: bytes, media_type: str, declared_charset: str | None) -> Links:
    charset = effective_charset(payload, declared_charset)
    found = _READERS[media_type](decode(payload, charset))
    base = base_url(url, found.base)

    def resolved(references: list[str]) -> list[str]:
        distinct = {reference.partition("#")[0]: None for reference in references}
        return list({link: None for one in distinct if (link := resolve_link(one, base, charset))})

    return Links(resolved(found.links), resolved(found.resources))
