"""Refusing, in linear time, the HTML on which a parser would spend quadratic time."""

import re
from collections import Counter

from app.index.documents.limits import MAX_ATTRIBUTES, MAX_NESTING
from app.infra.errors import LimitReached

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


def refuse_pathological(html: str) -> None:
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
    """Such a tag would cover one of these stretches whole. Ruling that out is far quicker than the search."""
    starts = range(0, len(html) - MAX_ATTRIBUTES + 1, MAX_ATTRIBUTES)
    has_gap = any(html.find("<", start, start + MAX_ATTRIBUTES) < 0 for start in starts)
    return has_gap and _LONG_TAG.search(html) is not None
