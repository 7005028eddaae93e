"""Finds the links in a page's own text. It runs in parser processes."""

from collections.abc import Sequence
from uuid import UUID

from app.index.documents.addresses import base_url
from app.index.documents.content import MAIN, unpack
from app.infra.network import urls
from app.infra.network.pages import page_key

MAX_LINKS = 300  # Of one page.
_TEXT_CHARS = 100

Link = tuple[int, UUID, str]  # From a page, to a page's key, with a text.


def links_of(pages: Sequence[tuple[int, str, bytes]]) -> list[Link]:
    """Returns the links of pages, each of which is given as its id, URL and packed document."""
    found: list[Link] = []
    keys: dict[str | None, UUID | None] = {None: None}
    for page_id, url, packed in pages:
        content = unpack(packed)
        base = base_url(url, content.base)
        own = (link for block in content.blocks if block.region is MAIN for link in block.links)
        written = dict.fromkeys((link.href.partition("#")[0], link.text[:_TEXT_CHARS]) for link in own)
        for href, text in list(written)[:MAX_LINKS]:
            target = urls.resolve(href, base) if href else None
            if target not in keys:
                keys[target] = page_key(target or "")
            if (key := keys[target]) and target != url:
                found.append((page_id, key, text))
    return found
