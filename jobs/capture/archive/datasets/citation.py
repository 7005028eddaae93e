"""Reads a landing page's <meta> tags. It runs in parser processes."""

from selectolax.lexbor import LexborHTMLParser

from app.index.documents.charset import decode, effective_charset

MAX_PAGE_BYTES = 2_000_000
_MAX_TAGS = 1000
_MAX_CHARS = 10_000


def meta_tags(payload: bytes, charset: str | None) -> dict[str, list[str]]:
    tree = LexborHTMLParser(decode(payload, effective_charset(payload, charset)))
    tags: dict[str, list[str]] = {}
    for node in tree.css("meta[content]")[:_MAX_TAGS]:
        name = (node.attributes.get("name") or node.attributes.get("property") or "").strip().lower()
        if name and (content := (node.attributes.get("content") or "").strip()):
            tags.setdefault(name[:100], []).append(content[:_MAX_CHARS])
    return tags
