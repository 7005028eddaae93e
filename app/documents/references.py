"""What a page or style sheet refers to, for the crawler."""

import re
from collections.abc import Iterable, Iterator

import msgspec
from selectolax.lexbor import LexborHTMLParser

from app.documents.css import css_urls
from app.documents.limits import MAX_HREF_CHARS
from app.documents.srcset import srcset_urls


class References(msgspec.Struct):
    """Distinct addresses, unresolved. Those that name nothing to fetch (`#top`, `data:`) are left out."""

    base: str | None
    links: list[str]  # Other pages.
    resources: list[str]  # What this one needs to render.


# Mostly by attribute, to keep the list short: every element is tried against each selector.
_SELECTOR = (
    "[href], [src], [style], [srcset], link, [poster], [background], [data-src], "
    "meta, style, object, use, image"
)
_RESOURCE_ATTRIBUTES = {
    "img": ("src", "data-src"),  # The second is where lazy loaders keep the real picture.
    "video": ("src", "poster"),
    "object": ("data",),
    **dict.fromkeys(["source", "audio", "track", "iframe", "frame", "embed", "input"], ("src",)),
    **dict.fromkeys(["script", "image", "use", "feImage"], ("src", "href", "xlink:href")),
    **dict.fromkeys(["body", "table", "tr", "td", "th"], ("background",)),
}
_SRCSET_ATTRIBUTES = {"img": ("srcset", "data-srcset"), "source": ("srcset",), "link": ("imagesrcset",)}
_RESOURCE_RELATIONS = {
    *("stylesheet", "preload", "modulepreload", "manifest"),
    *("icon", "apple-touch-icon", "apple-touch-icon-precomposed", "mask-icon"),
}
_PAGE_RELATIONS = {"next", "prev", "previous", "alternate"}
_PAGE_TYPES = ("", "text/html", "application/xhtml+xml")
_REFRESH = re.compile(r"""\s*[\d.]+[\s;,]+(?:url\s*=\s*)?(?:"([^"]*)|'([^']*)|(.*))""", re.I | re.S)
_NOTHING_TO_FETCH = re.compile(r"#|(?:data|javascript|about|blob|mailto|tel):", re.I)


def html_references_and_text(tree: LexborHTMLParser) -> tuple[References, str]:
    """The text is rough: enough to tell one page from another. The tree loses its scripts and styles."""
    references = _references(tree)
    tree.strip_tags(["script", "style"])
    return references, tree.root.text(separator=" ") if tree.root else ""


def _references(tree: LexborHTMLParser) -> References:
    base: str | None = None
    links: list[str | None] = []
    resources: list[str | None] = []
    for element in tree.css(_SELECTOR):
        tag, attributes = element.tag or "", element.attributes
        if tag in ("a", "area"):
            links.append(attributes.get("href"))
        elif tag == "meta":
            links.append(_refresh_target(attributes))
        elif tag == "style":
            resources += (found.url for found in css_urls(element.text()))
        elif tag == "base":
            if base is None and "href" in attributes:
                base = (attributes["href"] or "").strip()
        else:
            resources += _resources(tag, attributes)
            if tag == "link" and _names_a_page(attributes):
                links.append(attributes.get("href"))
        if style := attributes.get("style"):
            resources += (found.url for found in css_urls(style))
    return References(base or None, _distinct(links), _distinct(resources))


def css_references(text: str) -> References:
    return References(None, [], _distinct(found.url for found in css_urls(text)))


def _resources(tag: str, attributes: dict[str, str | None]) -> Iterator[str | None]:
    yield from map(attributes.get, _RESOURCE_ATTRIBUTES.get(tag, ()))
    for name in _SRCSET_ATTRIBUTES.get(tag, ()):
        yield from srcset_urls(attributes.get(name) or "")
    if tag == "link" and _relations(attributes) & _RESOURCE_RELATIONS:
        yield attributes.get("href")


def _relations(attributes: dict[str, str | None]) -> set[str]:
    return set((attributes.get("rel") or "").lower().split())


def _names_a_page(attributes: dict[str, str | None]) -> bool:
    relations = _relations(attributes)
    is_page = (attributes.get("type") or "").strip().lower() in _PAGE_TYPES
    return is_page and bool(relations & _PAGE_RELATIONS) and not relations & _RESOURCE_RELATIONS


def _refresh_target(attributes: dict[str, str | None]) -> str | None:
    if (attributes.get("http-equiv") or "").strip().lower() != "refresh":
        return None
    found = _REFRESH.match(attributes.get("content") or "")
    return found[1] or found[2] or found[3] if found else None


def _distinct(urls: Iterable[str | None]) -> list[str]:
    stripped = dict.fromkeys(url.strip(" \t\n\f\r") for url in urls if url)
    return [url for url in stripped if 0 < len(url) <= MAX_HREF_CHARS and not _NOTHING_TO_FETCH.match(url)]
