"""Finds the links in HTML, XML and JSON, as browsers and feed readers export them. Damage raises ValueError."""

import json
import re
from collections.abc import Iterator
from html.parser import HTMLParser
from typing import Any

from app.capture.archive.list_lines import mentions_in

# Browsers write `&region=` unescaped, which Python's parser would read as `®ion=`.
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#[0-9]{1,7}|#x[0-9a-f]{1,6});)", re.I)
_ATTRIBUTES = {"a": ("href",), "outline": ("xmlurl", "url", "htmlurl")}
# Markdown's <https://…> is no tag.
_AUTOLINK = re.compile(r"<(?=https?://)([^<>]*)>", re.I)
_NO_LIST_TEXT = ("a", "dd", "script", "style", "title")  # A link's label, a bookmark's note, and the like.
_KEYS = ("url", "uri", "href", "link")
_STEP_CHARS = 2_000_000  # Large, since a tag that is still open is searched again at every step.


class _Links(HTMLParser):
    """Gathers links, and the addresses in the text between them, since Markdown may be mixed with HTML."""

    def __init__(self) -> None:
        super().__init__()
        self.links: list[str] = []
        self._text: list[str] = []
        self._within: str | None = None

    def handle_data(self, data: str) -> None:
        if not self._within:
            self._text.append(data)

    def end_text(self) -> None:
        if self._text:
            self.links += mentions_in("".join(self._text))
            self._text.clear()

    def handle_endtag(self, tag: str) -> None:
        self.end_text()
        if tag == self._within or tag == "dl":
            self._within = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.end_text()
        if tag in _NO_LIST_TEXT or tag == "dt":
            self._within = None if tag == "dt" else tag
        values = dict(attrs)
        if link := next(filter(None, map(values.get, _ATTRIBUTES.get(tag, ()))), None):
            self.links.append(link)


def links_in_markup(text: str) -> Iterator[str]:
    parser, text = _Links(), _BARE_AMPERSAND.sub("&amp;", _AUTOLINK.sub(r"&lt;\1&gt;", text))
    try:
        for start in range(0, len(text), _STEP_CHARS):
            parser.feed(text[start : start + _STEP_CHARS])
            yield from parser.links
            parser.links.clear()
        # Newer Pythons hold input back until it is as long as the unparsed rest, so padding flushes it.
        # Calling `close` would hide a broken tag.
        parser.feed(" " * len(parser.rawdata))
        parser.end_text()
        yield from parser.links
    except AssertionError:  # How the parser rejects a malformed declaration.
        raise ValueError(f"line {parser.getpos()[0]} is malformed") from None
    if "<" in parser.rawdata:
        raise ValueError(f"it breaks off in a tag at line {parser.getpos()[0]}")


def links_in_json(text: str) -> Iterator[str]:
    try:
        yield from _links(json.loads(text, strict=False))
    except RecursionError:
        raise ValueError("it is nested too deeply") from None


def _links(node: Any) -> Iterator[str]:
    if isinstance(node, list):
        for member in node:
            yield from [member] if isinstance(member, str) else _links(member)
    elif isinstance(node, dict):
        if link := next((node[key] for key in _KEYS if isinstance(node.get(key), str)), None):
            yield link
        for member in [node.get("children")] if link else node.values():
            yield from _links(member)
