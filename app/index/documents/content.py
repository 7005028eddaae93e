"""Defines what is extracted from a payload, and the compact form in which it is stored."""

from collections.abc import Iterator
from enum import IntEnum

import msgspec

from app.infra.http.decoders import zstd

# Raise this whenever the same payload would give another Content or search vector: documents are then extracted again.
EXTRACTOR_VERSION = 4


class Region(IntEnum):
    """Where on the page a block stands. All but MAIN are not the page's own substance."""

    MAIN = 0
    NAVIGATION = 1
    HEADER = 2
    FOOTER = 3
    ASIDE = 4
    BANNER = 5  # Cookie notices, dialogs and pop-ups.
    CONTROL = 6  # Buttons, search boxes and tool bars.


class Kind(IntEnum):
    PARAGRAPH = 0
    HEADING = 1
    LIST_ITEM = 2
    TABLE_ROW = 3  # Its cells are joined by " | ".
    PREFORMATTED = 4  # The only kind whose text may hold line breaks and indentation.
    QUOTE = 5


# For loops over every block: before Python 3.12, reading a member from its enum costs as much as a call.
MAIN, HEADING = Region.MAIN, Kind.HEADING


class Link(msgspec.Struct, array_like=True, frozen=True, gc=False):
    """A hyperlink. `href` is unresolved; `text` is, for a picture, its alternative text, and may be empty."""

    href: str
    text: str


class Block(msgspec.Struct, array_like=True, gc=False):
    """One paragraph, heading, list item or the like. Its text is empty only if it has links."""

    text: str
    kind: Kind = Kind.PARAGRAPH
    level: int = 0  # 1 to 6 for a heading.
    region: Region = Region.MAIN
    links: list[Link] = []
    field: str | None = None  # In a catalogue's record, the field that this is a value of.
    otherwise: str = ""  # For search: the other reading of its uncertain word breaks.


class Content(msgspec.Struct, array_like=True, gc=False):
    title: str | None = None
    language: str | None = None
    snippet: str = ""
    base: str | None = None  # The page's own <base href>, unresolved.
    blocks: list[Block] = []
    truncated: bool = False

    @property
    def is_record(self) -> bool:
        return bool(self.blocks and self.blocks[0].field)


_encoder = msgspec.msgpack.Encoder()
_decoder = msgspec.msgpack.Decoder(Content)


def pack(content: Content) -> bytes:
    return zstd.compress(_encoder.encode(content), 1)


def unpack(packed: bytes) -> Content:
    return _decoder.decode(zstd.decompress(packed))


def main_text(content: Content) -> str:
    """The page's own text, headings included, with a line break between blocks."""
    return "\n".join(block.text for block in content.blocks if block.region is Region.MAIN and block.text)


def headings(content: Content) -> list[str]:
    """The headings of the page's own text."""
    return [
        block.text
        for block in content.blocks
        if block.kind is Kind.HEADING and block.region is Region.MAIN and block.text
    ]


def sections(content: Content) -> list[str | None]:
    """For each block, the nearest heading at or before it in its own region."""
    latest: dict[Region, str] = {}
    found: list[str | None] = []
    for block in content.blocks:
        if block.kind is Kind.HEADING and block.text:
            latest[block.region] = block.text
        found.append(latest.get(block.region))
    return found


def prose_length(block: Block) -> int:
    """How many of a block's characters are outside its links."""
    length = len(block.text)
    for link in block.links:
        length -= len(link.text) + 1
    return length if length > 0 else 0


def links(content: Content) -> Iterator[Link]:
    """Every hyperlink, of every region, in document order."""
    for block in content.blocks:
        yield from block.links
