"""Cuts a parsed page into blocks, in one pass and without recursion. This is indexing's hot loop."""

import re
from typing import Any

from selectolax.lexbor import LexborNode

from app.index.documents.content import HEADING, MAIN, Block, Kind, Link
from app.index.documents.limits import MAX_BLOCKS, MAX_HREF_CHARS
from app.index.documents.regions import Zone, assign_regions
from app.index.documents.signals import SIGNALLING_TAGS, Signal, is_hidden, signal_of
from app.index.documents.text import keeping_lines, one_line
from app.index.documents.word_breaks import GAP, resolve_word_breaks, shifted, shown, without_breaks_in_runs

_PREFORMATTED, _TABLE_ROW = Kind.PREFORMATTED, Kind.TABLE_ROW
# Within these, elements that would start a block only separate words or lines.
_UNBROKEN = (HEADING, _TABLE_ROW, _PREFORMATTED)
_ALIGNED = re.compile(r"vertical-align\s*:\s*(sup|sub)", re.I)
_NO_WIDTH = re.compile("(?<=[0-9A-Za-z\u00c0-\u06ff])\u200b+(?=\\w)")
_PERMALINK_SIGNS = frozenset("¶#§🔗")

# What to do when an element ends: a method of the cutter, and its argument.
_Closing = tuple[Any, Any]

LONG_ROW_CHARS = 1000
_OF_A_PAGE = frozenset(["table", "h1", "h2", "h3", "nav", "main", "article"])


def _names(names: str) -> frozenset[str]:
    return frozenset(names.split())


# Inline elements, which only pass their text on.
PHRASING = _names(
    "abbr acronym b bdi bdo big cite code data del dfn em font g i ins kbd mark math mi mn mo mrow ms "
    "mtext nobr picture q ruby s samp small strike strong svg tbody tfoot thead time tspan tt u "
    "var wbr"
)
# These show no text, or only as a fallback. Ruby readings would split the words that they annotate.
UNSEEN = _names(
    "-comment annotation annotation-xml audio canvas colgroup datalist defs desc iframe link meta "
    "metadata noembed noframes path rp rt rtc script source style symbol template title video"
)
KINDS = {
    **dict.fromkeys(["h1", "h2", "h3", "h4", "h5", "h6"], Kind.HEADING),
    **dict.fromkeys(["li", "dt", "dd"], Kind.LIST_ITEM),
    **dict.fromkeys(["pre", "xmp", "listing", "plaintext"], Kind.PREFORMATTED),
    "blockquote": Kind.QUOTE,
}
# These start and end a block.
BREAKING = _names(
    "address article aside caption center details dialog dir div dl fieldset figcaption figure footer "
    "form header hgroup hr legend main menu nav noscript ol option p search section summary table td text "
    "th tr ul"
).union(KINDS)
# Their classes ("header", "footer") place them within the text, not on the page.
NEVER_A_ZONE = frozenset([*KINDS, "tr", "th", "caption", "figcaption"]) - {"li"}


def blocks_of(body: LexborNode) -> list[Block]:
    """Returns the blocks under `body`, with their regions. It stops soon after passing MAX_BLOCKS."""
    cutter = _Cutter()
    cutter.walk(body)
    assign_regions(cutter.blocks, cutter.zones)
    return cutter.blocks


class _Cutter:
    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self.zones: list[Zone] = []
        self.parts: list[str] = []  # The text of the block in hand.
        self.links: list[Link] = []
        self.kind = Kind.PARAGRAPH
        self.level = 0
        self.in_data_table = False
        self.cells = 0
        self.href: str | None = None  # The open link, until a block has taken it.
        self.link_start = 0
        self.link_end = -1
        self.link_label = ""
        self.break_at = -1
        self.shift_start = -1  # Of the open raised or lowered text.
        self.has_word_breaks = False

    def walk(self, body: LexborNode) -> None:
        add_text, blocks = self.parts.append, self.blocks
        stack: list[tuple[LexborNode | None, _Closing | None]] = []
        node = body.first_child
        while True:
            while node is not None:
                if (text := node.text_content) is not None:
                    add_text(text)
                    node = node.next
                elif (tag := node.tag or "") in PHRASING:
                    if (following := node.next) is not None:
                        stack.append((following, None))
                    node = node.first_child
                elif tag in UNSEEN or len(blocks) > MAX_BLOCKS:
                    node = node.next
                elif tag in BREAKING:
                    stack.append((node.next, self.open_block(tag, node)))
                    node = node.first_child
                else:
                    attributes = node.attributes
                    may_hide = "style" in attributes or "hidden" in attributes
                    if may_hide and tag in ("span", "a") and is_hidden(attributes):
                        node = node.next
                        continue
                    if (
                        may_hide
                        and tag == "span"
                        and (aligned := _ALIGNED.search(attributes.get("style") or ""))
                    ):
                        tag = aligned[1].lower()
                    plain = tag == "span" and "role" not in attributes
                    stack.append((node.next, None if plain else self.open_inline(tag, node, attributes)))
                    node = node.first_child
            if not stack:
                break
            node, closing = stack.pop()
            if closing:
                closing[0](closing[1])
        self.end_block()

    def end_block(self) -> None:
        parts = self.parts
        raw = "".join(parts)
        if (raw and not raw.isspace()) or self.links:
            if self.href is not None and "".join(parts[self.link_start :]).strip():
                self.close_link(None)  # A link around several blocks goes with the first.
            if not raw.isascii() and self.kind is not _PREFORMATTED:
                raw = without_breaks_in_runs(raw)
                if "\u200b" in raw:
                    raw, self.has_word_breaks = _NO_WIDTH.sub(GAP, raw), True
            text = keeping_lines(raw) if self.kind is _PREFORMATTED else one_line(raw)
            block = Block(text, self.kind, self.level, MAIN, self.links)
            if self.has_word_breaks:
                resolve_word_breaks(block)
            if self.kind is _TABLE_ROW and not block.text.strip("| "):
                block.text = ""
            if block.text or self.links:
                self.blocks.append(block)
                self.links = []
        parts.clear()
        self.link_start = 0
        self.link_end = self.break_at = self.shift_start = -1
        self.has_word_breaks = False

    def open_block(self, tag: str, node: LexborNode) -> _Closing | None:
        if self.kind in _UNBROKEN:
            return self.open_within_line(tag)
        if self.parts or self.links:
            self.end_block()
        kind = KINDS.get(tag)
        zone = None
        if tag not in NEVER_A_ZONE and ((attributes := node.attributes) or tag in SIGNALLING_TAGS):
            zone = self.open_zone(signal_of(tag, attributes))
        outer = (self.kind, self.in_data_table, zone)
        if kind is not None:
            self.kind = kind
            self.level = int(tag[1]) if kind is HEADING else 0
        elif tag == "table":
            self.in_data_table = holds_data(node)
        elif tag == "tr" and self.in_data_table:
            self.kind, self.cells = _TABLE_ROW, 0
        return self.close_block, outer

    def close_block(self, outer: tuple[Kind, bool, Zone | None]) -> None:
        if self.parts or self.links:
            self.end_block()
        self.kind, self.in_data_table, zone = outer
        self.level = 0
        if zone:
            zone.end = len(self.blocks)

    def open_within_line(self, tag: str) -> _Closing | None:
        if self.kind is _PREFORMATTED:
            self.parts.append("\n")
            return self.parts.append, "\n"
        if self.kind is _TABLE_ROW and tag in ("td", "th"):
            self.parts.append(" | " if self.cells else "")
            self.cells += 1
            return None
        self.parts.append(" ")
        return self.parts.append, " "

    def open_zone(self, signal: Signal | None) -> Zone | None:
        if signal is None:
            return None
        self.zones.append(zone := Zone(signal, len(self.blocks), len(self.blocks)))
        return zone

    def open_inline(self, tag: str, node: LexborNode, attributes: dict[str, str | None]) -> _Closing | None:
        if tag in ("a", "area"):
            return self.open_link(attributes) if "href" in attributes else None
        if tag in ("sup", "sub"):
            if self.shift_start < 0:
                self.shift_start = len(self.parts)
                return self.close_shift, tag
        elif tag in ("msup", "msub") and (script := node.last_child) is not None and script.tag == "mn":
            return self.close_script, (tag[1:], script.text())
        elif tag == "br":
            self.line_break()
        elif tag == "img":
            if self.href is not None:
                self.link_label = attributes.get("alt") or self.link_label
        elif self.kind not in _UNBROKEN and signal_of(tag, attributes) and not self.is_mid_sentence():
            return self.open_block(tag, node)  # A button, or a custom element with a role.
        elif tag in ("button", "label", "input", "select", "textarea"):
            self.parts.append(" ")
            return self.parts.append, " "
        elif "-" in tag and self.kind is not _PREFORMATTED:
            self.parts.append(" ")  # A custom element is as likely to be a box as a word.
        return None

    def close_shift(self, tag: str) -> None:
        parts, start = self.parts, self.shift_start
        self.shift_start = -1
        if start >= 0 and (text := "".join(parts[start:])).strip():
            marked = shifted(text, is_raised=tag == "sup", before="".join(parts[max(start - 3, 0) : start]))
            # Links and line breaks are known by their places among the parts.
            parts[start:] = [marked, *[""] * (len(parts) - start - 1)]
            self.has_word_breaks = True

    def close_script(self, script: tuple[str, str]) -> None:
        """Closes a MathML superscript or subscript, whose last child is the raised or lowered part."""
        if self.shift_start < 0 and self.parts[-1:] == [script[1]]:
            self.shift_start = len(self.parts) - 1
            self.close_shift(script[0])

    def is_mid_sentence(self) -> bool:
        return any(part.strip() for part in self.parts[-4:])

    def line_break(self) -> None:
        """Handles a <br>. Two in a row end a paragraph, as on pages written without <p>."""
        follows_break = self.break_at >= 0 and not "".join(self.parts[self.break_at :]).strip()
        if follows_break and self.kind not in _UNBROKEN:
            self.end_block()
        else:
            self.parts.append("\n")
            self.break_at = len(self.parts)

    def open_link(self, attributes: dict[str, str | None]) -> _Closing | None:
        href = (attributes["href"] or "").strip()
        if len(href) > MAX_HREF_CHARS:
            return None
        self.close_link(None)
        if self.link_end == len(self.parts) and self.kind is not _PREFORMATTED:
            self.parts.append(" ")  # Links that touch are kept apart by a style sheet.
        self.href = href
        self.link_start = len(self.parts)
        self.link_label = attributes.get("aria-label") or ""
        return self.close_link, None

    def close_link(self, _: None) -> None:
        if self.href is None:
            return
        text = "".join(self.parts[self.link_start :])
        if not text.isascii():
            text = without_breaks_in_runs(text)
        text = shown(text) if self.has_word_breaks else one_line(text)
        if text in _PERMALINK_SIGNS and "#" in self.href:
            del self.parts[self.link_start :]  # It shows only under the pointer.
            text = ""
        self.links.append(Link(self.href, text or one_line(self.link_label)))
        self.href = None
        self.link_end = len(self.parts)


def holds_data(table: LexborNode) -> bool:
    """Whether a table holds data, as opposed to laying out the page."""
    if table.attributes.get("role") in ("presentation", "none"):
        return False
    parts = list(table.iter())
    if any(part.tag in ("thead", "caption") for part in parts):
        return True
    rows = [row for part in parts for row in part.iter()]
    if len(rows) > 1 and [cell.tag for cell in rows[0].iter()][-2:] == ["th", "th"]:
        return True
    if any(node.tag in _OF_A_PAGE for part in parts for node in part.traverse()):
        return False
    return all(len(row.text(strip=True)) <= LONG_ROW_CHARS for row in rows[:5])
