"""Compares two documents block by block. It runs in parser processes."""

import re
from collections.abc import Iterator

from app.index.changes.alignment import Pair, align
from app.index.changes.edits import BlockKind, Comparison, Edit, EditKind, Same, SideBySide, Significance
from app.index.changes.fingerprints import block_print, words_print
from app.index.changes.lines import Line, lines_of
from app.index.changes.link_targets import Target
from app.index.changes.rules import ChangeRules
from app.index.changes.selectors import content_under
from app.index.changes.significance import Judge, is_watched, link_changes
from app.index.changes.word_diff import shared_ends
from app.index.documents.content import Content, Region, headings
from app.infra.patterns import any_matches

__all__ = ["DIFFER_VERSION", "compare", "content_under", "side_by_side"]

# Raise this whenever the same two documents would give other edits: changes are then computed again.
DIFFER_VERSION = 3

MAX_EDITS_BYTES = 500_000
MAX_CONTEXT_BYTES = 2_000_000
MAX_EDIT_CHARS = 50_000  # Of each side of one edit.
MAX_JUDGED = 10_000  # Differing blocks of the page's own text, and as many of the rest.
_CONTEXT_CHARS = 200
_SECTION_CHARS = 300
_OVERHEAD_BYTES = 100
_RANKS = list(Significance)


_SITE_NAME = re.compile(r"\s[|·•»–—-]\s")


def compare(old: Content, new: Content, old_url: str, new_url: str, rules: ChangeRules) -> Comparison:
    """Finds the edits from one document to another. If one is empty, only the other's main text counts."""
    page = _Page(old, new, old_url, new_url, rules)
    edits = [*title_edits(old, new, rules), *page.edits.values()]
    return Comparison(edits, page.size, page.truncated, page.has_unread_part)


def side_by_side(old: Content, new: Content, old_url: str, new_url: str, rules: ChangeRules) -> SideBySide:
    """Returns the edits of `compare` among the unchanged blocks of the main text."""
    page = _Page(old, new, old_url, new_url, rules)
    rows: list[Edit | Same] = [*title_edits(old, new, rules)]
    room = MAX_CONTEXT_BYTES
    for index, pair in enumerate(page.pairs):
        if edit := page.edits.get(index):
            rows.append(edit)
        elif room >= 0 and pair.line.own and pair.line.text and not page.differs(pair):
            same = Same(_section(pair.line), pair.line.text, BlockKind[pair.line.block.kind.name])
            room -= _bytes(same.section, same.text)
            if room >= 0:
                rows.append(same)
    return SideBySide(rows, page.truncated or room < 0)


class _Page:
    def __init__(self, old: Content, new: Content, old_url: str, new_url: str, rules: ChangeRules) -> None:
        before, after = lines_of(old, old_url), lines_of(new, new_url)
        self.size = sum(len(line.text) for line in (*before, *after) if line.own)
        self.truncated = self.has_unread_part = old.truncated or new.truncated
        self.key = Line.as_written if old.base == new.base else Line.as_meant
        self.one_sided = not before or not after
        if self.one_sided:
            self.pairs = [Pair(x, None) for x in before if x.own] + [Pair(None, x) for x in after if x.own]
        else:
            self.pairs = align(before, after, self.key)
        self.judge = Judge(self.pairs, rules)
        self.edits = self.within_limit(list(self.all_edits()))

    def differs(self, pair: Pair) -> bool:
        return not pair.old or not pair.new or pair.moved or self.key(pair.old) != self.key(pair.new)

    def all_edits(self) -> Iterator[tuple[int, Edit]]:
        room = {True: MAX_JUDGED, False: MAX_JUDGED}
        differing = [(index, pair) for index, pair in enumerate(self.pairs) if self.differs(pair)]
        # A flood of moves or respelt links must not use up the room before an edit of the text is met.
        differing.sort(key=lambda item: _is_unedited(item[1]))
        for index, pair in differing:
            if room[pair.line.own]:
                room[pair.line.own] -= 1
                yield index, self.edit(pair)
            else:
                self.truncated = True
                self.has_unread_part |= pair.line.own and not _is_unedited(pair)

    def edit(self, pair: Pair) -> Edit:
        lost, gained = link_changes(pair)
        significance, reason = self.judge.verdict(pair, lost, gained)
        removed, added = _shown(pair.old, lost), _shown(pair.new, gained)
        if removed == added and pair.old and pair.new and not pair.moved:
            removed, added = _as_written(pair.old, pair.new), _as_written(pair.new, pair.old)
        block = pair.line.block
        region = None if block.region is Region.MAIN or block.field else block.region.name.lower()
        shown = self.cut(removed, added)
        return Edit(
            _kind(pair), _section(pair.line), *shown, significance, reason, region, BlockKind[block.kind.name]
        )

    def cut(self, removed: str | None, added: str | None) -> tuple[str | None, str | None]:
        """Shortens a very long block to the part from its first difference on."""
        if max(len(removed or ""), len(added or "")) <= MAX_EDIT_CHARS:
            return removed, added
        self.truncated = True
        head, tail = (max(0, end - _CONTEXT_CHARS) for end in shared_ends(removed or "", added or ""))
        was, now = (text and text[head : len(text) - tail][:MAX_EDIT_CHARS] for text in (removed, added))
        return was, now

    def within_limit(self, edits: list[tuple[int, Edit]]) -> dict[int, Edit]:
        """Keeps the most significant edits that fit in MAX_EDITS_BYTES, keyed by their place in the page."""
        kept = {}
        room = MAX_EDITS_BYTES
        for index, edit in sorted(edits, key=lambda item: _RANKS.index(item[1].significance)):
            room -= _bytes(edit.section, edit.removed, edit.added, edit.reason)
            if room < 0:
                self.truncated = True
                break
            kept[index] = edit
            self.add_prints(edit, self.pairs[index])
        return dict(sorted(kept.items()))

    def add_prints(self, edit: Edit, pair: Pair) -> None:
        # A catalogue has no template: the same edit to many records is as many changes.
        if self.one_sided or is_watched(pair) or pair.line.block.field:
            return
        edit.block_print = block_print(edit.removed, edit.added)
        old, new = (line.text if line else "" for line in (pair.old, pair.new))
        if max(len(old), len(new)) <= MAX_EDIT_CHARS:
            edit.words_print = words_print(old, new, *link_changes(pair))


def _is_unedited(pair: Pair) -> bool:
    return pair.old is not None and pair.new is not None and pair.old.as_meant() == pair.new.as_meant()


def _kind(pair: Pair) -> EditKind:
    if pair.old and pair.new:
        return EditKind.MOVED if pair.moved else EditKind.CHANGED
    return EditKind.ADDED if pair.new else EditKind.REMOVED


def _section(line: Line) -> str | None:
    return line.section and line.section[:_SECTION_CHARS]


def _shown(line: Line | None, targets: list[Target]) -> str | None:
    """Writes a line's text and then its link targets, so that a phrase that runs through a link can be found."""
    if line is None:
        return None
    if len(targets) == 1 and line.text.endswith(targets[0].link.text):
        return f"{line.text} <{targets[0].url}>".lstrip()
    links = (f"[{t.link.text} <{t.url}>]" if t.link.text else f"<{t.url}>" for t in targets)
    return " ".join([line.text, *links]).lstrip(" " if not line.text else "")


def _as_written(line: Line, other: Line) -> str:
    shared = set(other.block.links)
    return _shown(line, [Target("", k.href, k) for k in line.block.links if k not in shared]) or ""


def _bytes(*texts: str | None) -> int:
    return _OVERHEAD_BYTES + sum(len(text.encode(errors="replace")) for text in texts if text)


def title_edits(old: Content, new: Content, rules: ChangeRules) -> list[Edit]:
    if old.title == new.title or not (old.title and new.title and old.blocks and new.blocks):
        return []
    if new.is_record:
        return []  # Its title is one of its fields.
    if old.title in headings(old) and new.title in headings(new):
        return []  # The heading's own edit says the same.
    edit = Edit(EditKind.CHANGED, None, old.title, new.title, block=BlockKind.TITLE)
    same_name = _SITE_NAME.split(old.title)[0] == _SITE_NAME.split(new.title)[0]
    if same_name or headings(new) or any_matches(rules.ignore_patterns)(new.title):
        edit.significance, edit.region = Significance.TEMPLATE, "title"
        edit.reason = "It is in the title that the browser shows, and not in the page's own text."
    return [edit]
