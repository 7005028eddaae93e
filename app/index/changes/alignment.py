"""Pairs each block of the old page with the block that it became in the new one."""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass

from rapidfuzz.distance import Indel

from app.index.changes.lines import Line
from app.index.changes.noise import squeezed
from app.index.changes.sequences import common, gaps

LEAST_SIMILARITY = 0.5
MAX_TRIALS = 100_000  # Similarity tests on one page. Blocks left over show as removed and added.
_REACH = 25
_SAMPLE_CHARS = 600

Key = Callable[[Line], Hashable]


@dataclass(slots=True)
class Pair:
    old: Line | None
    new: Line | None
    moved: bool = False
    reflowed: bool = False  # Its words are all still there, cut into other blocks.

    @property
    def line(self) -> Line:
        line = self.new or self.old
        assert line
        return line


def align(old: list[Line], new: list[Line], key: Key) -> list[Pair]:
    """Pairs the lines of both pages, in the new page's order, with removed lines where they stood."""
    alignment = _Alignment()
    for own in (True, False):
        alignment.match([x for x in old if x.own is own], [x for x in new if x.own is own], key)
    alignment.pair_equal(old, new, Line.as_meant)  # These changed region, or merely their links' spelling.
    for left, right in alignment.gaps:
        alignment.pair_rewritten(alignment.free(left), alignment.free(right))
    alignment.pair_fields(old, new)
    return list(alignment.in_order(old, new))


class _Alignment:
    def __init__(self) -> None:
        self.pairs: dict[Line, Pair] = {}
        self.gaps: list[tuple[list[Line], list[Line]]] = []
        self.trials = MAX_TRIALS

    def free(self, lines: list[Line]) -> list[Line]:
        return [line for line in lines if line not in self.pairs]

    def join(self, old: Line, new: Line, *, moved: bool = False) -> None:
        self.pairs[old] = self.pairs[new] = Pair(old, new, moved)

    def match(self, old: list[Line], new: list[Line], key: Key) -> None:
        for left, right in self.keep_order(old, new, key):
            self.gaps += self.keep_order(left, right, Line.as_meant) if left and right else [(left, right)]
        self.pair_equal(old, new, Line.as_meant)

    def keep_order(self, old: list[Line], new: list[Line], key: Key) -> list[tuple[list[Line], list[Line]]]:
        """Join the equal lines that kept their order, and give the stretches between them."""
        matches = common([key(line) for line in old], [key(line) for line in new], anchored=True)
        for i, j in matches:
            self.join(old[i], new[j])
        between = gaps(matches, len(old), len(new))
        return [(old[a.start : a.stop], new[b.start : b.stop]) for a, b in between if a or b]

    def pair_equal(self, old: list[Line], new: list[Line], key: Key) -> None:
        waiting: defaultdict[Hashable, deque[Line]] = defaultdict(deque)
        for line in self.free(old):
            waiting[key(line)].append(line)
        for line in self.free(new) if waiting else ():
            if partners := waiting.get(key(line)):
                self.join(partners.popleft(), line, moved=True)

    def pair_rewritten(self, old: list[Line], new: list[Line]) -> None:
        if not old or not new or old[0].block.field:
            return
        if len(old) == len(new) == 1 and old[0].block.kind is new[0].block.kind:
            self.join(old[0], new[0])
        elif len(old) != len(new) and _flow(old) == _flow(new):
            self.pairs |= {line: Pair(line, None, reflowed=True) for line in old}
            self.pairs |= {line: Pair(None, line, reflowed=True) for line in new}
        else:
            self.pair_similar(old, new)

    def pair_fields(self, old: list[Line], new: list[Line]) -> None:
        """Pairs a record's values by field: a value can only have become another value of the same field."""
        fields: defaultdict[str, tuple[list[Line], list[Line]]] = defaultdict(lambda: ([], []))
        for side, lines in enumerate((old, new)):
            for line in lines:
                if line.block.field and line not in self.pairs:
                    fields[line.block.field][side].append(line)
        for left, right in fields.values():
            if left and right and len(left) != len(right):
                self.pair_similar(left, right)
            for was, now in zip(self.free(left), self.free(right), strict=False):
                self.join(was, now)

    def pair_similar(self, old: list[Line], new: list[Line]) -> None:
        for _, _, i, j in sorted(self.candidates(old, new)):
            if old[i] not in self.pairs and new[j] not in self.pairs:
                self.join(old[i], new[j])

    def candidates(self, old: list[Line], new: list[Line]) -> Iterator[tuple[float, int, int, int]]:
        """Yields similar lines near the same place, as tuples that sort the likeliest first."""
        reach = max(1, min(_REACH, self.trials // (4 * len(old))))
        for i, was in enumerate(old):
            if self.trials <= 0:
                return
            near = i * len(new) // len(old)
            for j in range(max(0, near - reach), min(len(new), near + reach + 1)):
                self.trials -= 1
                if (score := _similarity(was.text, new[j].text)) >= LEAST_SIMILARITY:
                    yield -score - 0.1 * (was.section == new[j].section), abs(j - near), i, j

    def in_order(self, old: list[Line], new: list[Line]) -> Iterator[Pair]:
        removed: defaultdict[int, list[Pair]] = defaultdict(list)
        place = 0
        for line in old:
            pair = self.pairs.get(line) or Pair(line, None)
            if pair.new is None:
                removed[place].append(pair)
            elif not pair.moved:
                place = pair.new.position + 1
        for line in new:
            yield from removed.get(line.position, ())
            yield self.pairs.get(line) or Pair(None, line)
        yield from removed.get(len(new), ())


def _flow(lines: list[Line]) -> tuple[str, set[str]]:
    text = squeezed(" ".join(line.text for line in lines)).replace("|", "")
    return text, {target.identity for line in lines for target in line.targets}


def _similarity(old: str, new: str) -> float:
    """Compares short texts by characters and long ones by words, since any two long texts share many letters."""
    old, new = old[:_SAMPLE_CHARS], new[:_SAMPLE_CHARS]
    if min(old.count(" "), new.count(" ")) < 6:
        return Indel.normalized_similarity(old, new)
    a, b = old.split(), new.split()
    shared = Indel.similarity(a, b) / 2
    return max(2 * shared / (len(a) + len(b)), 0.6 * shared / min(len(a), len(b)))
