"""Finds the URLs that a response leads to. It runs in parser processes."""

import re
import zlib
from collections.abc import Sequence
from html import unescape
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from selectolax.lexbor import LexborHTMLParser

from app.capture.crawl.trap_budget import may_be_generated
from app.formats.warc.reader import open_record
from app.index.documents.addresses import base_url, resolve_link
from app.index.documents.assets import DASH, FINDERS, SVG, address_at
from app.index.documents.charset import decode, effective_charset
from app.index.documents.dash import dash_urls
from app.index.documents.html import parse_html
from app.index.documents.limits import MAX_PAYLOAD_BYTES
from app.index.documents.references import (
    References,
    css_references,
    header_references,
    html_references_and_text,
)
from app.infra.http.body import decoded_start, leading
from app.infra.http.message import Headers
from jobs.capture.crawl.scripts import Scripts, scripts_of

# Raise this when the same payload would give other `Links`, so that crawls parse saved links afresh.
LINKS_VERSION = 3

_WITH_LINKS = ("text/html", "application/xhtml+xml", "text/css", *FINDERS)
WORD = re.compile(r"\w+(?:[.,]\d+)*")
_WORDS_READ_IN = 200_000  # Characters.


class Links(NamedTuple):
    pages: list[str]
    resources: list[str]
    likeness: int = 0  # A checksum of the page's text and pictures, which shows duplicates.
    words: Sequence[str] = ()  # Filled only for a page that may belong to a calendar or filtered list.
    scripts: Scripts | None = None


def may_have_links(media_type: str | None) -> bool:
    return media_type in _WITH_LINKS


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
    source = decode(payload, charset)
    if media_type == "text/css":
        return _resolved(url, css_references(source), "", charset)
    if media_type == DASH:
        return Links([], dash_urls(payload, url))
    if media_type not in FINDERS:
        return links_in_tree(url, parse_html(source), charset, payload)
    found = html_references_and_text(parse_html(source))[0] if media_type == SVG else References(None, [], [])
    addresses = (address_at(source, span) for span in FINDERS[media_type](source))
    found.resources += map(unescape, addresses) if media_type.endswith(("xml", "xsl")) else addresses
    return _resolved(url, found, "", "utf-8")


def with_header_links(links: Links, url: str, headers: Headers) -> Links:
    """Add the URLs in the Link and Refresh headers.

    They are not saved with the body's links, since headers may change while the body does not.
    """
    if "Link" not in headers and "Refresh" not in headers:
        return links
    more = _resolved(url, header_references(headers.getall("Link", []), headers.get("Refresh")), "", "utf-8")
    return links._replace(
        pages=list(dict.fromkeys(links.pages + more.pages)),
        resources=list(dict.fromkeys(links.resources + more.resources)),
    )


def links_in_tree(url: str, tree: LexborHTMLParser, charset: str, payload: bytes) -> Links:
    return _resolved(url, *html_references_and_text(tree), charset)._replace(scripts=scripts_of(url, payload))


def _resolved(url: str, found: References, text: str, charset: str) -> Links:
    base = base_url(url, found.base)

    def resolved(references: list[str]) -> list[str]:
        distinct = {reference.partition("#")[0]: None for reference in references}
        return list({link: None for one in distinct if (link := resolve_link(one, base, charset))})

    words = list(set(WORD.findall(text, 0, _WORDS_READ_IN))) if may_be_generated(url) else []
    return Links(
        resolved(found.links), resolved(found.resources), _likeness(url, text, found.resources), words
    )


def _likeness(url: str, text: str, resources: list[str]) -> int:
    # A "not found" page often quotes the address that was asked for.
    asked = "/" + url.split("/", 3)[3]
    for quoted in (asked, unquote(asked)):
        text = text.replace(quoted, "")
    return zlib.crc32("\n".join([text, *resources]).encode(errors="replace")) + 1
