"""Finds the items that two sequences have in common, in bounded time."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence

from rapidfuzz.distance import Indel

# An exact match takes a bit of memory for each pair of items, so longer stretches go in windows.
WINDOW = 4000

Match = tuple[int, int]


def common(old: Sequence[Hashable], new: Sequence[Hashable], *, anchored: bool = False) -> list[Match]:
    """The positions of equal items, ascending on both sides.

    With `anchored`, and on long sequences, items that occur once on each side are matched first.
    """
    codes: dict[Hashable, int] = {}
    a, b = ([codes.setdefault(item, len(codes)) for item in side] for side in (old, new))
    anchors = _anchors(a, b) if anchored or max(len(a), len(b)) > WINDOW else []
    found: list[Match] = []
    for (left, right), anchor in zip(gaps(anchors, len(a), len(b)), [*anchors, None], strict=True):
        if left and right:
            found += _in_windows(a, b, left, right)
        if anchor:
            found.append(anchor)
    return found


def gaps(matches: list[Match], old_length: int, new_length: int) -> Iterator[tuple[range, range]]:
    """Yields the unmatched positions before each match, and after the last."""
    i = j = 0
    for x, y in [*matches, (old_length, new_length)]:
        yield range(i, x), range(j, y)
        i, j = x + 1, y + 1


def _anchors(a: list[int], b: list[int]) -> list[Match]:
    """The longest ascending chain of items that are unique on both sides."""
    in_a, in_b = Counter(a), Counter(b)
    places = {item: j for j, item in enumerate(b) if in_b[item] == 1 and in_a[item] == 1}
    pairs = [(i, places[item]) for i, item in enumerate(a) if item in places]
    ends: list[int] = []
    lengths = []
    for _, j in pairs:
        lengths.append(length := bisect_left(ends, j))
        ends[length : length + 1] = [j]
    chain: list[Match] = []
    for pair, length in zip(reversed(pairs), reversed(lengths), strict=True):
        if length == len(ends) - len(chain) - 1:
            chain.append(pair)
    return chain[::-1]


def _in_windows(a: list[int], b: list[int], left: range, right: range) -> Iterator[Match]:
    i, j = left.start, right.start
    while i < left.stop and j < right.stop:
        x, y = min(i + WINDOW, left.stop), min(j + WINDOW, right.stop)
        runs = Indel.editops(a[i:x], b[j:y]).as_matching_blocks()
        found = [(i + run.a + k, j + run.b + k) for run in runs for k in range(run.size)]
        if (x, y) != (left.stop, right.stop) and len(found) > WINDOW // 4:
            del found[len(found) * 3 // 4 :]  # Near a window's edge, the true partner may lie beyond it.
            x, y = found[-1][0] + 1, found[-1][1] + 1
        yield from found
        i, j = x, y
