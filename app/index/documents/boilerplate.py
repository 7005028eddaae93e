"""Recognises menus and footers that have no telling markup, by their shape at the start or end of a page."""

import re

from app.index.documents.content import MAIN, Block, Kind, Region, prose_length

_LABEL_CHARS = 40
_NOTICE_CHARS = 200
_MENU_LINKS = 3
_FOOTER_LINKS = 8
_COPYRIGHT = re.compile(r"©|\bcopyright\s+(\(c\)\s*)?\d{4}|\ball rights reserved\b", re.I)


def classify_boilerplate(blocks: list[Block]) -> None:
    main = [block for block in blocks if block.region is MAIN]
    for block in _menu(main):
        block.region = Region.NAVIGATION
    if main and not any(block.region is Region.FOOTER for block in blocks):
        for block in _link_columns(main) or _copyright_line(main):
            block.region = Region.FOOTER


def _menu(main: list[Block]) -> list[Block]:
    """Finds the links above the page's top heading, if only links and labels stand there."""
    for index, block in enumerate(main):
        if block.level == 1:
            menu = [above for above in main[:index] if _is_links(above)]
            return menu if sum(len(above.links) for above in menu) >= _MENU_LINKS else []
        if block.level or prose_length(block) > _LABEL_CHARS:
            break
    return []


def _link_columns(main: list[Block]) -> list[Block]:
    """Finds a footer of labelled groups of short links that follow a long text under no heading."""
    start = len(main)
    while start and (_is_label(main[start - 1]) or _is_copyright(main[start - 1])):
        start -= 1
    tail = main[start:]
    links = sum(len(block.links) for block in tail)
    if not start or links < _FOOTER_LINKS or main[start - 1].level or main[start - 1].text.endswith(":"):
        return []
    labels = sum(not block.links for block in tail)
    is_footer = 3 <= labels <= links // 2 or any(map(_is_copyright, tail))
    is_minor = sum(len(block.text) for block in tail) * 3 < sum(map(prose_length, main[:start]))
    return tail if is_footer and is_minor else []


def _copyright_line(main: list[Block]) -> list[Block]:
    return main[-1:] if len(main) > 1 and _is_copyright(main[-1]) else []


def _is_links(block: Block) -> bool:
    return bool(block.links) and prose_length(block) * 2 <= len(block.text)


def _is_label(block: Block) -> bool:
    return block.kind in (Kind.PARAGRAPH, Kind.LIST_ITEM) and len(block.text) <= _LABEL_CHARS


def _is_copyright(block: Block) -> bool:
    is_line = block.kind is Kind.PARAGRAPH and len(block.text) <= _NOTICE_CHARS
    return is_line and _COPYRIGHT.search(block.text) is not None
