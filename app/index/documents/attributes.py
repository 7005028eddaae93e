"""Says which HTML attributes hold URLs that a page loads, and reads `srcset`. Crawl and replay both use it."""

import re
from collections.abc import Mapping
from enum import Enum, auto


class Syntax(Enum):
    URL = auto()
    SRCSET = auto()
    CSS = auto()


_STANDARD = {
    "img": ("src", "lowsrc"),
    "video": ("src", "poster"),
    "object": ("data",),
    **dict.fromkeys(["source", "audio", "bgsound", "track", "iframe", "frame", "embed", "input"], ("src",)),
    **dict.fromkeys(["script", "image", "use", "feimage"], ("src", "href", "xlink:href")),
    **dict.fromkeys(["body", "table", "thead", "tbody", "tfoot", "tr", "td", "th"], ("background",)),
}
# These hold CSS, all but the first in SVG.
STYLES = ("style", "fill", "stroke", "filter", "mask", "clip-path", "cursor")
_PLAYED = ("movie", "src", "url", "filename")  # The names of an object's parameters.

# Lazy loaders keep the real address in an attribute that each names in its own way.
_CUSTOM = re.compile(r"data-|.*(?:lazy|-src)")
_SOURCE = re.compile(r"(?:src|original|lazy|lazyload|echo|url|href)\Z")
_PICTURE = re.compile(r"[-_](?:bg|background|poster|image|img|thumb|thumbnail)(?:[-_](?:src|url))?\Z")
_ADDRESS = re.compile(r"(?:(?:https?:)?/[^<>{}\"\n]+|[^\s<>{}\[\]\"#:]+)\Z")
_PATH = re.compile(r"(?:https?:|\.{0,2})/|[^?]*\.[a-z]\w{1,4}(?:\?|\Z)", re.I)
_MEDIA_FILE = re.compile(r"[^?]*[^/?]\.(?:jpe?g|png|gif|webp|avif|svg|mp4|webm|mp3)(?:\?|\Z)", re.I)
# In a srcset, an address may hold commas, and ends only at white space. Its descriptors run to the next comma.
_SRCSET_ADDRESS = re.compile(r"[^ \t\n\f\r,][^ \t\n\f\r]*")
_DESCRIPTORS = re.compile(r"(?:[^,(]+|\([^)]*\)?)*+")


def syntax_of(tag: str, name: str, attributes: Mapping[str, str | None]) -> Syntax | None:
    """Returns the syntax in which an attribute holds URLs, or None. Tags and names must be in lower case."""
    if name in _STANDARD.get(tag, ()):
        return Syntax.URL
    if name in STYLES:
        return Syntax.CSS
    if name in ("srcset", "imagesrcset"):
        return Syntax.SRCSET
    if name == "value":
        is_played = tag == "param" and (attributes.get("name") or "").lower() in _PLAYED
        return Syntax.URL if is_played else None
    return _lazy(tag, name, (attributes[name] or "").strip()) if _CUSTOM.match(name) else None


def _lazy(tag: str, name: str, value: str) -> Syntax | None:
    """Recognises a lazy loader's attribute. Scripts keep anything in these, so name and value must both fit."""
    if value.startswith(("{", "[")) or "<" in value:
        return None
    if "url(" in value:
        return Syntax.CSS
    if "srcset" in name or name.endswith("bgset"):
        return None if "{" in value else Syntax.SRCSET
    if not _ADDRESS.match(value):
        return None
    loads = tag == "link" or ("src" in _STANDARD.get(tag, ()) and tag != "input")
    if loads and _SOURCE.search(name):
        is_address = name.endswith("src") or bool(_PATH.match(value))
    elif _PICTURE.search(name):
        is_address = bool(_PATH.match(value))
    else:
        is_address = bool(_MEDIA_FILE.match(value)) and ("/" in value or "src" in name)
    return Syntax.URL if is_address else None


def srcset_spans(value: str) -> list[tuple[int, int]]:
    """Finds where each URL in a `srcset` starts and ends."""
    spans = []
    position = 0
    while found := _SRCSET_ADDRESS.search(value, position):
        address = found[0].rstrip(",")
        spans.append((found.start(), found.start() + len(address)))
        position = found.end()
        if address == found[0] and (descriptors := _DESCRIPTORS.match(value, position)):
            position = descriptors.end()
    return spans


def srcset_urls(value: str) -> list[str]:
    return [value[start:end] for start, end in srcset_spans(value)]
