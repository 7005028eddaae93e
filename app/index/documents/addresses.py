"""Turns what a page writes in a link into the URL that a browser would ask for."""

import codecs
from urllib.parse import quote_from_bytes

import webencodings  # type: ignore[import-untyped]

from app.infra.network.urls import resolve

_ASCII = bytes(range(0x20, 0x7F))


def _as_character_reference(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(f"%26%23{ord(char)}%3B" for char in error.object[error.start : error.end]), error.end


codecs.register_error("url-query", _as_character_reference)


def base_url(page_url: str, base_href: str | None) -> str:
    return (base_href and resolve(base_href, page_url)) or page_url


def resolve_link(reference: str, base: str, charset: str) -> str | None:
    """Resolves a link as browsers do: the path in UTF-8, but the query in the page's own charset."""
    if (
        not reference.isascii()
        and not charset.startswith("utf-")
        and (encoding := webencodings.lookup(charset))
    ):
        path, mark, query = reference.partition("#")[0].partition("?")
        reference = (
            path + mark + quote_from_bytes(query.encode(encoding.codec_info.name, "url-query"), _ASCII)
        )
    return resolve(reference, base)
