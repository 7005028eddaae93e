"""Finds the URLs in a style sheet or a `style` attribute."""

import re
from collections.abc import Iterator
from typing import NamedTuple


class CssUrl(NamedTuple):
    """An address, with its escapes undone, and where it is written (within any quotes)."""

    url: str
    start: int
    end: int


_STRING = r""""(?P<double>(?:[^"\\\n]+|\\.)*+)"?|'(?P<single>(?:[^'\\\n]+|\\.)*+)'?"""
_COMMENT = r"/\*.*?(?:\*/|\Z)"
_BARE_URL = r"""url\(\s*+(?P<bare>(?:[^\s"'()\\]+|\\[0-9a-f]{1,6}\s?|\\.)++)\s*+(?:\)|\Z)"""
_OPENING = r"(?P<opening>(?:url\(|@import)(?:\s|/\*.*?\*/)*+(?=[\"'])|image-set\()"
_COMMON = rf"{_COMMENT}|@namespace[^;]*|{_STRING}|{_BARE_URL}|{_OPENING}|\\."
_TOKEN = re.compile(rf"""(?=[/@"'ui\\])(?:{_COMMON})""", re.I | re.S)
_TOKEN_IN_IMAGE_SET = re.compile(rf"{_COMMON}|[();}}]", re.I | re.S)
_ANY_URL = re.compile(r"url\(|@import|image-set\(")
_ESCAPE = re.compile(r"\\(?:([0-9a-fA-F]{1,6})\s?|\n|(.))", re.S)


def css_urls(text: str) -> Iterator[CssUrl]:
    """Yields the URLs of `url()`, `@import` and `image-set()` in order, skipping comments."""
    if not _ANY_URL.search(text.lower()):
        return
    position = 0
    expected_at = -1  # Where a string would be an address.
    depth = 0  # Of parentheses, counted only within image-set(), whose own strings are addresses.
    while token := (_TOKEN_IN_IMAGE_SET if depth else _TOKEN).search(text, position):
        position = token.end()
        group, written = token.lastgroup, token[0]
        if group == "opening":
            expected_at = position
            if written[0] in "iI" or (depth and written[0] in "uU"):
                depth += 1
        elif group:
            is_address = group == "bare" or token.start() == expected_at or depth == 1
            if is_address and (url := _ESCAPE.sub(_unescape, token[group]).strip()):
                yield CssUrl(url, *token.span(group))
        elif depth:
            depth = {"(": depth + 1, ")": depth - 1, ";": 0, "}": 0}.get(written, depth)


def _unescape(escape: re.Match[str]) -> str:
    if not escape[1]:
        return escape[2] or ""
    code = int(escape[1], 16)
    return chr(code) if 0 < code <= 0x10FFFF and not 0xD800 <= code <= 0xDFFF else "\ufffd"
