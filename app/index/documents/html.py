"""Reads HTML and XHTML, and refuses pages that would take the parser too long."""

import re
from collections import Counter
from collections.abc import Callable
from html import escape

from selectolax.lexbor import LexborHTMLParser

from app.index.documents.blocks import blocks_of
from app.index.documents.content import Block, Content, Kind
from app.index.documents.limits import MAX_ATTRIBUTES, MAX_HREF_CHARS, MAX_NESTING, MAX_TITLE_CHARS
from app.index.documents.text import without_controls
from app.infra.errors import LimitReached

_VOID = "area|base|br|col|embed|hr|img|input|link|meta|param|source|track|wbr"
_SELF_CLOSED = re.compile(rf"<(?!(?:{_VOID})\b)([a-z][\w:-]*+)([^<>]*+)(?<=/)>")
_CDATA = re.compile(r"<!\[CDATA\[(.*?)(?:\]\]>|\Z)", re.S)

# Is given a parsed page before it is read, and may alter it.
Prepare = Callable[[LexborHTMLParser], None]

_TAG = re.compile(
    r"<(?:!--.*?(?:-->|\Z)|(script|style|textarea)\b.*?(?:</\1|\Z)|(/?)([a-z][^\s/>]*+)([^>]*+))", re.I | re.S
)
_LONG_TAG = re.compile(rf"<[a-zA-Z][^<>]{{{2 * MAX_ATTRIBUTES}}}")
_VALUE = re.compile(r"""=\s*+(?:"[^"]*+"?|'[^']*+'?)""")
# Each of these makes the parser search all the open elements, and none is closed by the next of its kind.
_CONTAINER = re.compile(
    "article|aside|blockquote|center|details|div|dl|fieldset|figure|footer|header|main|menu|nav|ol|section|ul"
)
_CELLS = ("td", "th", "li")  # The next one closes whatever was left open in the last.


def parse_html(text: str) -> LexborHTMLParser:
    refuse_pathological(text)
    return LexborHTMLParser(without_controls(text))


def read_html(text: str, prepare: Prepare | None = None) -> Content:
    """Reads a page's title, base, blocks and declared language."""
    tree = parse_html(text)
    if prepare:
        prepare(tree)
    blocks = blocks_of(tree.body) if tree.body else []
    return Content(title=_title(tree, blocks), language=_language(tree), base=base_of(tree), blocks=blocks)


def read_xhtml(text: str, prepare: Prepare | None = None) -> Content:
    """Reads XHTML. Its shorthands are expanded first, since `<script/>` swallows the page in an HTML parser."""
    text = _CDATA.sub(lambda section: escape(section[1]), text)
    return read_html(_SELF_CLOSED.sub(lambda tag: f"<{tag[1]}{tag[2][:-1]}></{tag[1]}>", text), prepare)


def base_of(tree: LexborHTMLParser) -> str | None:
    for element in tree.tags("base"):
        if "href" in (attributes := element.attributes):
            href = (attributes["href"] or "").strip()
            return href if 0 < len(href) <= MAX_HREF_CHARS else None
    return None


def _title(tree: LexborHTMLParser, blocks: list[Block]) -> str | None:
    element = next((child for child in tree.head.iter() if child.tag == "title"), None) if tree.head else None
    if element is None and tree.tags("title"):
        element = tree.css_first("title:not(svg title, math title)")
    if element is not None:
        return " ".join(element.text().split())[:MAX_TITLE_CHARS]
    headings = (block.text for block in blocks if block.kind is Kind.HEADING and block.text)
    return next((heading[:MAX_TITLE_CHARS] for heading in headings), None)


def _language(tree: LexborHTMLParser) -> str | None:
    for element in (tree.root, tree.body):
        attributes = element.attributes if element else {}
        if declared := attributes.get("lang") or attributes.get("xml:lang"):
            return declared
    for element in tree.head.iter() if tree.head else ():
        if element.tag == "meta":
            attributes = element.attributes
            name = attributes.get("http-equiv") or attributes.get("name") or attributes.get("property") or ""
            if name.lower() in ("content-language", "language", "dc.language", "og:locale"):
                return attributes.get("content")
    return None


def refuse_pathological(html: str) -> None:
    """Raises LimitReached if elements are nested too deeply, or one has too many attributes."""
    if html.count("<") <= MAX_NESTING and not _may_have_long_tag(html):
        return
    stack: list[str] = []
    opened: Counter[str] = Counter()
    for tag in _TAG.finditer(html):
        if not tag[3]:
            continue
        closes, name, rest = tag[2], tag[3].lower(), tag[4]
        if len(rest) > MAX_ATTRIBUTES and len(_VALUE.sub(" ", rest).split()) > MAX_ATTRIBUTES:
            raise LimitReached(f"an element has more than the limit of {MAX_ATTRIBUTES:,} attributes")
        if name not in _CELLS and not _CONTAINER.fullmatch(name):
            continue
        if opened[name] and (closes or name in _CELLS):
            while (inner := stack.pop()) != name:
                opened[inner] -= 1
            opened[name] -= 1
        if not closes:
            stack.append(name)
            opened[name] += 1
        if len(stack) > MAX_NESTING:
            raise LimitReached(f"its elements are nested deeper than the limit of {MAX_NESTING:,}")


def _may_have_long_tag(html: str) -> bool:
    """Whether the page may have a very long tag. A quick test for a long stretch without `<` comes first."""
    starts = range(0, len(html) - MAX_ATTRIBUTES + 1, MAX_ATTRIBUTES)
    has_gap = any(html.find("<", start, start + MAX_ATTRIBUTES) < 0 for start in starts)
    return has_gap and _LONG_TAG.search(html) is not None
