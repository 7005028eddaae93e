"""Compares two documents block by block. It runs in parser processes."""

from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import NamedTuple

from app.documents.content import Content, Region, sections, unpack
from app.network.urls import resolve

DIFFER_VERSION = 1

Edit = dict[str, str | None]


class _Line(NamedTuple):
    section: str | None
    text: str  # A block's text, followed by the targets of its links.


def compare_packed(pairs: Sequence[tuple[str, bytes, bytes]]) -> list[tuple[bool, list[Edit]]]:
    """For each URL and its two documents: whether the page's own text differs, and the edits."""
    results = []
    for url, before, after in pairs:
        old, new = unpack(before), unpack(after)
        own = _edits(_lines(old, url, main=True), _lines(new, url, main=True))
        results.append((bool(own), own or _edits(_lines(old, url, main=False), _lines(new, url, main=False))))
    return results


def _lines(content: Content, url: str, *, main: bool) -> list[_Line]:
    return [
        _Line(section, " ".join([block.text, *(f"<{resolve(k.href, url) or k.href}>" for k in block.links)]))
        for block, section in zip(content.blocks, sections(content), strict=True)
        if (block.region is Region.MAIN) == main
    ]


def _edits(old: list[_Line], new: list[_Line]) -> list[Edit]:
    edits: list[Edit] = []
    matcher = SequenceMatcher(None, [line.text for line in old], [line.text for line in new])
    for operation, old_start, old_end, new_start, new_end in matcher.get_opcodes():
        if operation != "equal":
            for was, now in zip_longest(old[old_start:old_end], new[new_start:new_end]):
                removed, added = was.text if was else None, now.text if now else None
                if removed != added:  # The matcher overlooks blocks that a long page repeats.
                    edits.append({"section": (now or was).section, "removed": removed, "added": added})
    return edits
