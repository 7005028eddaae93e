"""Marks the words that differ between two texts."""

import re
from enum import StrEnum
from typing import NamedTuple

from rapidfuzz.distance import Prefix

from app.index.changes.sequences import common, gaps

# Past this many characters between the first difference and the last, all of them are marked as one.
MAX_MARKED_CHARS = 400_000
_LONGEST_WORD = 200

_CJK = "\u2e80-\u9fff\uf900-\ufaff\U00020000-\U0003ffff"
# Python's \w leaves out combining marks, and with them the vowels of Indic scripts.
_LETTER = rf"(?:[^\W{_CJK}]|[\u0300-\u036f\u0591-\u05c7\u064b-\u065f\u0900-\u0dff])"
_TOKEN = re.compile(rf"{_LETTER}++(?:(?:(?<=\d)[.,](?=\d)|['\u2019]){_LETTER}++)*+|\s+|.", re.S)


class Mark(StrEnum):
    SAME = "SAME"
    REMOVED = "REMOVED"
    ADDED = "ADDED"


class Run(NamedTuple):
    text: str
    mark: Mark


def word_marks(removed: str | None, added: str | None) -> list[Run]:
    """Merges two texts into marked runs.

    Without the ADDED runs it is the old text; without the REMOVED, the new.
    """
    marks = (Mark.SAME, Mark.REMOVED, Mark.ADDED)
    steps = _steps(removed or "", added or "")
    return [Run(text, mark) for step in steps for text, mark in zip(step, marks, strict=True) if text]


def hunks(removed: str, added: str) -> list[tuple[str, str]]:
    """Returns each stretch of words that was replaced, with its replacement."""
    return [(was.strip(), now.strip()) for _, was, now in _steps(removed, added) if (was + now).strip()]


def shared_ends(old: str, new: str) -> tuple[int, int]:
    """How many characters the texts share at their start, and then at their end, in whole words."""
    head = Prefix.similarity(old, new)
    head = _word_start(old, head)
    backwards = old[head:][::-1]
    return head, _word_start(backwards, Prefix.similarity(backwards, new[head:][::-1]))


def _word_start(text: str, position: int) -> int:
    reach = max(0, position - _LONGEST_WORD)
    return max(reach, text.rfind(" ", reach, position))


def _steps(old: str, new: str) -> list[tuple[str, str, str]]:
    """Returns triples of unchanged text, the text removed after it, and the text added in its place."""
    if not old or not new:
        return [("", old, new)]
    head, tail = shared_ends(old, new)
    start, end = old[:head], old[len(old) - tail :]
    old, new = old[head : len(old) - tail], new[head : len(new) - tail]
    if len(old) + len(new) > MAX_MARKED_CHARS:
        return [(start, old, new), (end, "", "")]
    a, b = _TOKEN.findall(old), _TOKEN.findall(new)
    steps = []
    i = 0
    for left, right in _differences(a, b):
        same, was = a[i : left.start], a[left.start : left.stop]
        steps.append((start + "".join(same), "".join(was), "".join(b[right.start : right.stop])))
        start, i = "", left.stop
    return [*steps, (start + "".join(a[i:]) + end, "", "")]


def _differences(a: list[str], b: list[str]) -> list[tuple[range, range]]:
    found: list[tuple[range, range]] = []
    for left, right in gaps(common(a, b), len(a), len(b)):
        if not left and not right:
            continue
        # A lone space that two rewritten phrases happen to share would chop them into words.
        if found and left.start - found[-1][0].stop == 1 and a[left.start - 1].isspace():
            was, now = found[-1]
            found[-1] = range(was.start, left.stop), range(now.start, right.stop)
        else:
            found.append((left, right))
    return found
