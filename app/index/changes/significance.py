"""Classes an edit as CONTENT, TEMPLATE or NOISE from its own page alone. In doubt it is CONTENT."""

import re
from itertools import groupby

from app.index.changes.alignment import Pair
from app.index.changes.edits import Significance
from app.index.changes.lines import Line, is_prose
from app.index.changes.link_targets import Target
from app.index.changes.noise import noise_reason, squeezed
from app.index.changes.rules import ChangeRules
from app.index.changes.selectors import RuledBlock
from app.index.documents.content import Kind, Region
from app.index.documents.record import STAMP
from app.infra.patterns import compiled

Verdict = tuple[Significance, str | None]

_CONTENT: Verdict = Significance.CONTENT, None
_BY_REGION: dict[Region, Verdict] = {
    Region.NAVIGATION: (Significance.TEMPLATE, "It is in the site's navigation."),
    Region.HEADER: (Significance.TEMPLATE, "It is in the site's header."),
    Region.FOOTER: (Significance.TEMPLATE, "It is in the site's footer."),
    Region.ASIDE: (Significance.TEMPLATE, "It stands beside the page's own text."),
    Region.CONTROL: (Significance.TEMPLATE, "It is a button, a form or a tool bar."),
    Region.BANNER: (Significance.NOISE, "It is in a banner or a pop-up."),
}
_CONSENT_BUTTON = re.compile(
    r"\W*((i )?(accept|agree|allow|reject|decline)( all)?( additional)?( cookies)?|got it|ok(ay)?|i understand"
    r"|(tout )?(accepter|refuser)|j.accepte|(alle )?(akzeptieren|ablehnen)|(aceptar|rechazar)( todas?)?"
    r"|accetta( tutti)?|aceitar|(alles )?accepteren)\W*",
    re.I,
)
_BANNER_LINES = 8


def link_changes(pair: Pair) -> tuple[list[Target], list[Target]]:
    """Returns the link targets that the block lost, and those that it gained."""
    old, new = (line.targets if line else [] for line in (pair.old, pair.new))
    # A relative link that is written as before was not edited, even if its page has moved.
    by_href = bool(old and new) and pair.old is not None and pair.old.page_url != pair.line.page_url

    def missing(these: list[Target], others: list[Target]) -> list[Target]:
        identities = {target.identity for target in others}
        written = {target.link.href for target in others} if by_href else set()
        return [t for t in these if t.identity not in identities and t.link.href not in written]

    lost, gained = missing(old, new), missing(new, old)
    if not lost and not gained and len(old) == len(new):  # Links may have swapped their targets.
        swapped = [(a, b) for a, b in zip(old, new, strict=True) if a.link.text == b.link.text]
        swapped = [(a, b) for a, b in swapped if a.identity != b.identity and a.link.href != b.link.href]
        return [a for a, _ in swapped], [b for _, b in swapped]
    return lost, gained


def is_watched(pair: Pair) -> bool:
    old, new = (
        line.block.watched if line and isinstance(line.block, RuledBlock) else ""
        for line in (pair.old, pair.new)
    )
    return old != new or (pair.moved and bool(new))


class Judge:
    def __init__(self, pairs: list[Pair], rules: ChangeRules) -> None:
        self.patterns = [compiled(pattern) for pattern in rules.ignore_patterns]
        self.rearranged = _rearranged_fields(pairs)
        self.banners = _consent_notices(pairs)
        kept = [p for p in pairs if p.old and p.new and p.old.text == p.new.text]
        self.kept_headings = {p.line.text for p in kept if p.line.block.kind is Kind.HEADING}
        # Where a heading moved and its text stayed, that text is under another heading now.
        self.regrouped = {
            line.section
            for p in kept
            if p.old and p.new and not p.moved and self.changed_section(p.old, p.new)
            for line in (p.old, p.new)
        }

    def verdict(self, pair: Pair, lost: list[Target], gained: list[Target]) -> Verdict:
        old, new = (line.text if line else "" for line in (pair.old, pair.new))
        relinked = bool(lost or gained)
        if is_watched(pair) and (old != new or relinked or not pair.old or not pair.new or pair.moved):
            return _CONTENT
        if reason := self.ignored(pair, lost, gained):
            return Significance.NOISE, reason
        if pair.line.block.field:
            return self.of_field(pair)
        if pair.old and pair.new and old == new and not relinked:
            return self.unedited(pair.old, pair.new, moved=pair.moved)
        if pair.reflowed:
            return Significance.NOISE, "The same words are divided into other blocks."
        if pair.line in self.banners:
            return _BY_REGION[Region.BANNER]
        if not relinked and (reason := noise_reason(old, new, pair.line.block.kind)):
            return Significance.NOISE, reason
        return _BY_REGION.get(pair.line.block.region, _CONTENT)

    def of_field(self, pair: Pair) -> Verdict:
        """Classes an edit to a catalogue record, where dates and counts are data and not noise."""
        field = pair.line.block.field or ""
        if pair.line.block.region is STAMP:
            return Significance.NOISE, "Only a stamp of when the record was saved differs."
        # Within a group, a value that moved may now belong to another of its occurrences.
        is_grouped = ("/" in field or "$" in field) and not field.startswith("header/")
        if pair.moved and not is_grouped and (field not in self.rearranged or field == "header/setSpec"):
            return Significance.NOISE, "The same fields stand in another order."
        return _CONTENT

    def ignored(self, pair: Pair, lost: list[Target], gained: list[Target]) -> str | None:
        blocks = [line.block if line else None for line in (pair.old, pair.new)]
        ruled = [block for block in blocks if isinstance(block, RuledBlock)]
        if not ruled and not self.patterns:
            return None
        texts = [b.heeded if isinstance(b, RuledBlock) else b.text if b else "" for b in blocks]
        skipped = {link for block in ruled for link in block.ignored_links}
        urls = [[t.url for t in side if t.link not in skipped] for side in (lost, gained)]
        old, new = (" ".join([text, *more]) for text, more in zip(texts, urls, strict=True))
        # A block that only moved is the same on both sides: a rule must cover all of it.
        if ruled and _alike(old, new, wholly=pair.moved):
            return "It is within an element that the source ignores."
        before = old, new
        for pattern in self.patterns:
            old, new = pattern.sub("", old), pattern.sub("", new)
        if (old, new) != before and _alike(old, new, wholly=pair.moved):
            return "Only text that matches a pattern that the source ignores differs."
        return None

    def unedited(self, old: Line, new: Line, *, moved: bool) -> Verdict:
        if old.own != new.own:
            return Significance.NOISE, "The same text stands in another part of the page."
        if not moved:
            return Significance.NOISE, "Its links are written differently, but lead to the same documents."
        if new.block.region is not Region.MAIN:
            return _BY_REGION[new.block.region]
        if self.move_matters(old, new):
            return _CONTENT
        return Significance.NOISE, "The same items stand in another order."

    def changed_section(self, old: Line, new: Line) -> bool:
        if old.section == new.section or not new.own or old.in_teaser or new.in_teaser:
            return False
        return old.section in self.kept_headings and new.section in self.kept_headings

    def move_matters(self, old: Line, new: Line) -> bool:
        """Whether a move changes the meaning, as from "Allowed" to "Banned", or among the steps of a procedure."""
        if new.block.kind is Kind.HEADING:
            return new.text in self.regrouped
        if self.changed_section(old, new):
            return True
        is_step = new.block.kind is Kind.LIST_ITEM and is_prose(new) and new.text.endswith((".", "。"))
        return (is_step or new.block.kind is Kind.PREFORMATTED) and not new.in_teaser


def _alike(old: str, new: str, *, wholly: bool) -> bool:
    old, new = (squeezed(text).strip("|") for text in (old, new))
    return old == new and not (wholly and new)


def _rearranged_fields(pairs: list[Pair]) -> set[str]:
    """Finds the fields whose values changed places, as when the first author becomes the second."""
    found: set[str] = set()
    reached: dict[str, int] = {}
    for pair in pairs:
        if pair.old and pair.new and (field := pair.old.block.field):
            if pair.old.position < reached.get(field, 0):
                found.add(field)
            reached[field] = pair.old.position
    return found


def _consent_notices(pairs: list[Pair]) -> set[Line]:
    """Finds cookie notices: short passages that came or went whole, mention cookies and have a consent button."""
    found: set[Line] = set()
    for (came, went), group in groupby(pairs, lambda pair: (pair.old is None, pair.new is None)):
        lines = [pair.line for pair in group] if came or went else []
        if not 0 < len(lines) <= _BANNER_LINES or not any("cookie" in x.text.lower() for x in lines):
            continue
        labels = [link.text for x in lines for link in x.block.links]
        labels += (x.text for x in lines if x.block.region is Region.CONTROL)
        if any(map(_CONSENT_BUTTON.fullmatch, labels)):
            found.update(lines)
    return found
