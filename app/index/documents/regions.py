"""Gives each block its region, by weighing the signals of the elements around it against what they hold.

A block wrongly kept in MAIN costs a little noise; one wrongly put out of it hides a real change.
"""

import re
from dataclasses import dataclass
from itertools import accumulate

from app.index.documents.boilerplate import classify_boilerplate
from app.index.documents.content import MAIN, Block, Kind, Region, prose_length
from app.index.documents.signals import Signal

# More characters than this, outside links, are prose rather than labels.
PROSE_CHARS = 200
DATA_ROWS = 3
LABEL_CHARS = 25  # A button's label is seldom longer.
_PRICE = re.compile(r"[$€£¥₹] ?\d|\d ?(?:[€£円]|(?:USD|EUR|GBP|CHF|kr|zł)\b)")
_ATTACHMENT = re.compile(r"\.(?:pdf|docx?|xlsx?|od[ts]|csv|zip|gz)(?:$|[?#])", re.I)

_REGIONS = {
    Signal.NAVIGATION: Region.NAVIGATION,
    Signal.NAMED_NAVIGATION: Region.NAVIGATION,
    Signal.NAMED_MENU: Region.NAVIGATION,
    Signal.HEADER: Region.HEADER,
    Signal.PAGE_HEADER: Region.HEADER,
    Signal.FOOTER: Region.FOOTER,
    Signal.PAGE_FOOTER: Region.FOOTER,
    Signal.ASIDE: Region.ASIDE,
    Signal.RELATED: Region.ASIDE,
    Signal.HIDDEN: Region.ASIDE,
    Signal.BANNER: Region.BANNER,
    Signal.NAMED_COOKIES: Region.BANNER,
    Signal.CONTROL: Region.CONTROL,
    Signal.NAMED_CONTROL: Region.CONTROL,
    Signal.DISCLOSURE: Region.CONTROL,
    Signal.FORM: Region.CONTROL,
}


@dataclass(slots=True)
class Zone:
    """An element that gave a signal, and the range of blocks within it."""

    signal: Signal
    start: int
    end: int

    def holds(self, other: "Zone") -> bool:
        return self.start <= other.start and other.end <= self.end


def assign_regions(blocks: list[Block], zones: list[Zone]) -> None:
    """Set the region of every block. Zones come in the order in which their elements open."""
    zones = [zone for zone in zones if zone.start < zone.end]
    if zones:
        _Page(blocks, zones).assign()
    if not any(zone.signal is Signal.MAIN for zone in zones):
        classify_boilerplate(blocks)


class _Page:
    def __init__(self, blocks: list[Block], zones: list[Zone]) -> None:
        self.blocks = blocks
        self.zones = zones
        self.text_before = [0, *accumulate(len(block.text) for block in blocks)]
        self.prose_before = [0, *accumulate(map(prose_length, blocks))]
        mains = [zone for zone in zones if zone.signal is Signal.MAIN and self.text(zone)]
        self.main = Zone(Signal.MAIN, mains[0].start, max(zone.end for zone in mains)) if mains else None

    def text(self, zone: Zone) -> int:
        return self.text_before[zone.end] - self.text_before[zone.start]

    def prose(self, zone: Zone) -> int:
        return self.prose_before[zone.end] - self.prose_before[zone.start]

    def assign(self) -> None:
        content_end = 0  # Where the outermost open <main> or <article> ends.
        settled_end = 0  # The outermost zone that stands apart decides for all within it.
        for zone in self.zones:
            if zone.start < settled_end:
                continue
            if zone.signal in (Signal.MAIN, Signal.ARTICLE):
                content_end = max(content_end, zone.end)
            elif not self.wraps_page(zone) and self.stands_apart(zone, in_content=zone.start < content_end):
                settled_end = zone.end
                for block in self.blocks[zone.start : zone.end]:
                    block.region = _REGIONS[zone.signal]
        if self.main:
            self.set_aside_what_surrounds(self.main)
        self.reclaim_page_heading()

    def wraps_page(self, zone: Zone) -> bool:
        """Whether the signal is on a wrapper of the content, or on an element that was left unclosed."""
        if self.main and zone.holds(self.main):
            return True
        prose = self.prose(zone)
        if self.main and not self.main.holds(zone):
            return zone.signal is Signal.HIDDEN and prose > PROSE_CHARS > self.text(self.main)
        rest = self.prose_before[-1] - prose
        if zone.signal in (Signal.BANNER, Signal.FOOTER, Signal.PAGE_FOOTER, Signal.CONTROL):
            return prose > PROSE_CHARS and rest == 0  # These can outweigh a short page.
        return prose > PROSE_CHARS and prose > 2 * rest

    def stands_apart(self, zone: Zone, *, in_content: bool) -> bool:
        """Whether the element's content confirms its signal, so that it is not main text."""
        prose = self.prose(zone)
        mostly_links = prose * 2 < self.text(zone)
        beside_main = self.main is not None and not in_content
        if not beside_main and self.holds_substance(zone, in_content=in_content):
            return False
        match zone.signal:
            case Signal.HEADER:
                return not in_content and (beside_main or self.prose_before[zone.start] <= 2 * PROSE_CHARS)
            case Signal.FOOTER:
                ends_page = (
                    self.prose_before[-1] - self.prose_before[zone.end] <= self.prose_before[zone.start]
                )
                return mostly_links if in_content else beside_main or ends_page
            case Signal.ASIDE:  # Amid the text, it is a note or a box of facts.
                return mostly_links or beside_main or (not in_content and prose <= PROSE_CHARS // 2)
            case Signal.NAMED_MENU:  # A restaurant has one too.
                return mostly_links
            case Signal.NAMED_NAVIGATION | Signal.NAMED_CONTROL:
                return mostly_links or beside_main or prose <= PROSE_CHARS
            case Signal.NAMED_COOKIES:  # On a page about cookies, the word is no sign of a banner.
                return beside_main or (not in_content and self.has_control(zone))
            case Signal.FORM:
                return prose <= PROSE_CHARS and self.text(zone) <= 2 * PROSE_CHARS
            case _:
                return True

    def holds_substance(self, zone: Zone, *, in_content: bool) -> bool:
        """Whether the element holds real content: a price in a form, a question that unfolds, attachments or data."""
        blocks = self.blocks[zone.start : zone.end]
        if zone.signal in (Signal.FOOTER, Signal.HEADER, Signal.NAMED_CONTROL, Signal.NAMED_NAVIGATION):
            # Table widgets name their wrappers after their own footers, pagers and search boxes.
            rows = (block for block in blocks if block.kind is Kind.TABLE_ROW and prose_length(block))
            if sum(1 for _ in rows) >= DATA_ROWS:
                return True
        match zone.signal:
            case Signal.FORM:
                return any(_PRICE.search(block.text) for block in blocks)
            case Signal.DISCLOSURE:
                return self.text(zone) > LABEL_CHARS
            case Signal.CONTROL:
                return (
                    in_content
                    and len(blocks) == 1
                    and blocks[0].text.endswith("?")
                    and self.text(zone) > LABEL_CHARS
                )
            case Signal.ASIDE | Signal.FOOTER if in_content:
                return any(_ATTACHMENT.search(link.href) for block in blocks for link in block.links)
            case _:
                return False

    def has_control(self, zone: Zone) -> bool:
        return any(
            other.signal in (Signal.CONTROL, Signal.DISCLOSURE) and zone.holds(other) for other in self.zones
        )

    def set_aside_what_surrounds(self, main: Zone) -> None:
        """Classes what precedes <main> as header and what follows as footer, unless most of the text is there."""
        before = [block for block in self.blocks[: main.start] if block.region is MAIN]
        after = [block for block in self.blocks[main.end :] if block.region is MAIN]
        for blocks, region in ((before, Region.HEADER), (after, Region.FOOTER)):
            if sum(map(prose_length, blocks)) <= max(2 * self.text(main), PROSE_CHARS):
                for block in blocks:
                    block.region = region

    def reclaim_page_heading(self) -> None:
        """Moves the page's own heading and lead from its header back into the main text."""
        tops = [index for index, block in enumerate(self.blocks) if block.level == 1 and prose_length(block)]
        if not tops or any(self.blocks[index].region is MAIN for index in tops):
            return
        start = next((index for index in reversed(tops) if self.blocks[index].region is Region.HEADER), None)
        for block in self.blocks[start:] if start is not None else ():
            if block.region is MAIN:
                break
            is_prose = block.kind is not Kind.LIST_ITEM and prose_length(block) * 2 > len(block.text)
            if block.region is Region.HEADER and is_prose:
                block.region = MAIN
