"""Finds the URLs that a page, a style sheet or a response's headers refer to, for the crawler."""

import re
from collections.abc import Iterable, Iterator, Mapping

import msgspec
from selectolax.lexbor import LexborHTMLParser, LexborNode

from app.index.documents.assets import address_at, inline_script_spans
from app.index.documents.attributes import STYLES, Syntax, srcset_urls, syntax_of
from app.index.documents.css import css_urls
from app.index.documents.html import parse_html
from app.index.documents.limits import MAX_HREF_CHARS


class References(msgspec.Struct):
    """Distinct addresses, unresolved. Those that name nothing to fetch (`#top`, `data:`) are left out."""

    base: str | None
    links: list[str]  # Other pages.
    resources: list[str]  # What this one needs to render.


# Mostly by attribute, to keep the list short: every element is tried against each selector.
_SELECTOR = "[href], [src], [style], [srcset], link, [poster], [background], meta, style, script, object"
# Selected only on the pages that mention them.
_RARE = {
    b"<svg": ", ".join(["a, use, image, feImage", *(f"[{name}*='url(']" for name in STYLES[1:])]),
    b"<param": "param",
    b"srcdoc": "[srcdoc]",
    b"<template": "template",
    b"<noframes": "noframes",
    b"<noembed": "noembed",
    b"<img": "img",
}
# A link that has no other attributes loads nothing more, which spares most of the work.
_PLAIN = frozenset(["href", "class", "id", "title", "rel", "target", "type", "name", "content", "accesskey"])
_DATA_NAME = re.compile(
    rb"""data-[\w-]{1,60}+(?=\s*+=\s*+["']?[^"'<>./]{0,200}+[./])|data-[\w-]{0,60}?src(?:set)?\b"""
)
_MOST_DATA_NAMES = 30
_MAX_NESTING = 3
_RESOURCE_RELATIONS = {
    *("stylesheet", "preload", "modulepreload", "prefetch", "manifest"),
    *("icon", "apple-touch-icon", "apple-touch-icon-precomposed", "apple-touch-startup-image", "mask-icon"),
}
_PAGE_RELATIONS = {"next", "prev", "previous", "alternate", "prerender"}
_PAGE_TYPES = ("", "text/html", "application/xhtml+xml")
_REFRESH = re.compile(r"""(\s*[\d.]+)[\s;,]+(?:url\s*=\s*)?(?:"([^"]*)|'([^']*)|(.*))""", re.I | re.S)
_HEADER_LINK = re.compile(r"""<([^<>]*+)>((?:[^"<]|"[^"]*+")*+)""")
_PARAMETER = re.compile(r""";\s*+([\w-]++)\s*+=\s*+(?:"([^"]*+)"|([^;,]*+))""")
_ASSET_NAME = re.compile(r"\.(?!html?\b|php\b|aspx?\b)\w{2,5}(?:\?|\Z)")
_NOTHING_TO_FETCH = re.compile(r"#|(?:data|javascript|about|blob|mailto|tel):", re.I)


def html_references_and_text(tree: LexborHTMLParser) -> tuple[References, str]:
    """Returns a page's references, and enough text to tell it from others.

    Scripts and styles are removed from `tree`.
    """
    references = _references(tree)
    tree.strip_tags(["script", "style"])
    return references, tree.root.text(separator=" ") if tree.root else ""


def _references(tree: LexborHTMLParser, depth: int = 0) -> References:
    base: str | None = None
    links: list[str | None] = []
    resources: list[str | None] = []
    for element in tree.css(_selector(tree.raw_html)):
        tag, attributes = element.tag or "", element.attributes
        if tag in ("a", "area"):
            links.append(attributes.get("href") or attributes.get("xlink:href"))
        elif tag == "meta":
            if (attributes.get("http-equiv") or "").strip().lower() == "refresh":
                links.append(refresh_target(attributes.get("content") or "")[1])
        elif tag == "style":
            resources += (found.url for found in css_urls(element.text()))
        elif tag == "script":
            spans = inline_script_spans(text := element.text(), attributes.get("type"))
            resources += (url for span in spans if not (url := address_at(text, span)).endswith("/"))
        elif tag == "base":
            if base is None and "href" in attributes:
                base = (attributes["href"] or "").strip()
        elif tag == "link":
            _sort_link(attributes, links, resources)
        elif depth < _MAX_NESTING and (markup := _markup_within(tag, element)):
            inner = _references(parse_html(markup), depth + 1)
            links += inner.links
            resources += inner.resources
        if tag not in ("a", "link", "meta") or not _PLAIN.issuperset(attributes):
            resources += _resources(tag.lower(), attributes)
    return References(base or None, _distinct(links), _distinct(resources))


def _selector(source: bytes) -> str:
    """Builds the CSS selector for a page.

    Lazy loaders' attribute names come from the source, as CSS has no wildcard for them.
    """
    source = source.lower()
    names = set(_DATA_NAME.findall(source))
    if len(names) > _MOST_DATA_NAMES:
        return "*"
    rare = dict.fromkeys(selector for sign, selector in _RARE.items() if sign in source)
    return ", ".join([_SELECTOR, *rare, *(f"[{name.decode()}]" for name in names)])


def _markup_within(tag: str, element: LexborNode) -> str | None:
    """Returns the markup that the parser leaves out of the tree, such as a template's."""
    if tag == "template":
        return (element.html or "").replace("<template", "<div", 1)
    if tag == "iframe":
        return element.attributes.get("srcdoc")
    return element.text() if tag in ("noframes", "noembed") else None


def css_references(text: str) -> References:
    return References(None, [], _distinct(found.url for found in css_urls(text)))


def header_references(link_headers: Iterable[str], refresh: str | None) -> References:
    links: list[str | None] = [refresh_target(refresh or "")[1]]
    resources: list[str | None] = []
    for href, rest in _HEADER_LINK.findall(",".join(link_headers)):
        given = {name.lower(): quoted or bare for name, quoted, bare in _PARAMETER.findall(rest)}
        _sort_link(given | {"href": href}, links, resources)
        resources += srcset_urls(given.get("imagesrcset", ""))
    return References(None, _distinct(links), _distinct(resources))


def refresh_target(content: str) -> tuple[str, str | None]:
    """Returns the delay and the URL of a Refresh header or `meta` element."""
    found = _REFRESH.match(content)
    return (found[1], found[2] or found[3] or found[4]) if found else ("", None)


def _resources(tag: str, attributes: Mapping[str, str | None]) -> Iterator[str]:
    for name, value in attributes.items():
        if value and (syntax := syntax_of(tag, name, attributes)):
            if syntax is Syntax.CSS:
                yield from (found.url for found in css_urls(value))
            else:
                yield from srcset_urls(value) if syntax is Syntax.SRCSET else [value]


def _sort_link(given: Mapping[str, str | None], links: list[str | None], resources: list[str | None]) -> None:
    relations = set((given.get("rel") or "").lower().split())
    if relations & _RESOURCE_RELATIONS:
        # What is fetched ahead is the next page, unless the link says what else it is.
        is_page = (
            relations == {"prefetch"}
            and not _ASSET_NAME.search(given.get("href") or "")
            and given.get("as", "document") == "document"
        )
        (links if is_page else resources).append(given.get("href"))
    elif relations & _PAGE_RELATIONS and (given.get("type") or "").strip().lower() in _PAGE_TYPES:
        links.append(given.get("href"))


def _distinct(urls: Iterable[str | None]) -> list[str]:
    stripped = dict.fromkeys(url.strip(" \t\n\f\r") for url in urls if url)
    return [url for url in stripped if 0 < len(url) <= MAX_HREF_CHARS and not _NOTHING_TO_FETCH.match(url)]
