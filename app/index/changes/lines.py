"""Wraps a document's blocks as lines for the differ, each with its heading and link targets."""

from collections.abc import Hashable
from dataclasses import dataclass

from app.index.changes.link_targets import Target, target_of
from app.index.changes.selectors import RuledBlock
from app.index.documents.addresses import base_url
from app.index.documents.content import Block, Content, Kind, Region, prose_length


@dataclass(slots=True, eq=False)
class Line:
    block: Block
    position: int
    heading: Block | None  # The nearest at or before it, in its own region.
    base: str
    page_url: str
    own: bool  # Whether it is of the page's own text.
    _targets: list[Target] | None = None

    @property
    def text(self) -> str:
        return self.block.text

    @property
    def section(self) -> str | None:
        return self.block.field or (self.heading.text if self.heading else None)

    @property
    def in_teaser(self) -> bool:
        """Whether the line stands under a heading that links to another page."""
        links = self.heading.links if self.heading else []
        return any(target_of(link, self.base, self.page_url) for link in links)

    @property
    def targets(self) -> list[Target]:
        if self._targets is None:  # Most lines are unchanged, and never need them.
            found = (target_of(link, self.base, self.page_url) for link in self.block.links)
            self._targets = [target for target in found if target]
        return self._targets

    def as_written(self) -> Hashable:
        return self.block.text, self.block.field, *self.block.links

    def as_meant(self) -> Hashable:
        return self.block.text, self.block.field, *(target.identity for target in self.targets)


def lines_of(content: Content, url: str) -> list[Line]:
    base = base_url(url, content.base)
    latest: dict[Region, Block] = {}
    lines: list[Line] = []
    for block in content.blocks:
        if block.kind is Kind.HEADING and block.text:
            latest[block.region] = block
        own = block.region is Region.MAIN or (isinstance(block, RuledBlock) and bool(block.watched))
        line = Line(block, len(lines), latest.get(block.region), base, url, own)
        if block.text or line.targets:
            lines.append(line)
    return lines


def is_prose(line: Line) -> bool:
    return prose_length(line.block) * 2 > len(line.text)
