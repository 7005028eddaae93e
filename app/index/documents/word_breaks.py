"""Handles places that may or may not separate two words, such as a footnote number or a hyphen at a line's end.

A reader flags them with control characters. The block shows the likelier reading, and keeps the other for
search.
"""

import re
from collections.abc import Iterable, Iterator

from app.index.documents.content import Block, Kind
from app.index.documents.text import keeping_lines, one_line

# Control characters, which `without_controls` has taken out of the text itself.
OPEN, CLOSE = "\x01", "\x02"  # Around raised or lowered text.
DIVIDED = "\x03"  # For a hyphen that probably only ends a line.
COMPOUND = "\x04"  # For one that probably belongs to the word.
GAP = "\x05"  # For a space of no width.

_NUMBER = re.compile(r"[^\w(\[]*[0-9](?:[0-9]|[^\w(\[])*")
_SUPERSCRIPTS = str.maketrans("0123456789+-\u2212", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻")
_SUBSCRIPTS = str.maketrans("0123456789+-\u2212", "₀₁₂₃₄₅₆₇₈₉₊₋₋")
_SHOWN = str.maketrans({OPEN: None, CLOSE: None, DIVIDED: None, COMPOUND: "-", GAP: None})
_OTHERWISE = str.maketrans({OPEN: None, CLOSE: None, DIVIDED: "-", COMPOUND: None, GAP: " "})
_MARK = re.compile("[\x01-\x05]")
_SHIFTED = re.compile(f"{OPEN}([^{OPEN}{CLOSE}]*){CLOSE}")
_CONTEXT_CHARS = 80  # On either side, so that a phrase is found across the seam.

# Chinese, Japanese, Thai, Lao, Myanmar and Khmer, where a line may end within a word. Korean has spaces.
_UNSPACED = (
    "\u0e01-\u0eff\u1000-\u109f\u1780-\u17ff\u3001-\u30ff\u3400-\u9fff\uff01-\uff9f\U00020000-\U0003134f"
)
_BREAK_IN_RUN = re.compile(rf"\n(?<=[{_UNSPACED}]\n)[ \t]*(?=[{_UNSPACED}])")
_LINE_END_HYPHEN = re.compile(r"(?<![^\W_])([^\W_]++)([-\u2010\u00ad\ufffe])[ \t]*\n[ \t]*(?=([^\W_]+))")
_ANY_LINE_END_HYPHEN = re.compile(r"[-\u2010\u00ad\ufffe][ \t]*\n")
_WORD = re.compile(r"[^\W_]+(?:-[^\W_]+)*")
_CONJUNCTIONS = frozenset(["and", "or", "und", "oder", "bzw", "sowie", "och", "eller"])


def shifted(text: str, *, is_raised: bool, before: str) -> str:
    """Flags raised or lowered text. Digits become superscripts or subscripts where that matters: 10³, but H2O."""
    if (is_raised or before[-1:].isdigit()) and _NUMBER.fullmatch(text):
        text = text.translate(_SUPERSCRIPTS if is_raised else _SUBSCRIPTS)
    elif not (text[0].isalnum() or text[-1].isalnum()):
        return text  # [1] and its like fuse with nothing.
    return OPEN + _MARK.sub("", text) + CLOSE


def without_breaks_in_runs(text: str) -> str:
    """Removes line breaks within scripts that use no spaces, where they do not separate words."""
    return _BREAK_IN_RUN.sub("", text)


class LineJoiner:
    """Joins the lines of one document, whose own spelling tells a compound from a divided word."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._lines = lines
        self._words: set[str] | None = None

    def joined(self, paragraph: str) -> str:
        """Joins a paragraph's hyphenated lines, and flags each join."""
        if _ANY_LINE_END_HYPHEN.search(paragraph):
            paragraph = _LINE_END_HYPHEN.sub(self._across, paragraph).replace("\ufffe", "-")
        return without_breaks_in_runs(paragraph)

    def _across(self, found: re.Match[str]) -> str:
        first, hyphen, second = found.groups()
        if hyphen == "\u00ad":
            return first + DIVIDED
        if second in _CONJUNCTIONS and not self._has(first + second):
            return f"{first}{COMPOUND} "  # As in "pre- and post-war".
        return first + (COMPOUND if self._is_compound(first, second) else DIVIDED)

    def _is_compound(self, first: str, second: str) -> bool:
        if first[-1].isdigit() or second[0].isdigit() or (first[-1].islower() and second[0].isupper()):
            return True
        return self._has(f"{first}-{second}") and not self._has(first + second)

    def _has(self, word: str) -> bool:
        if self._words is None:
            self._words = {one for line in self._lines for one in _WORD.findall(line.lower())}
        return word.lower() in self._words


def shown(marked: str, kind: Kind = Kind.PARAGRAPH) -> str:
    return (keeping_lines if kind is Kind.PREFORMATTED else one_line)(marked.translate(_SHOWN))


def resolve_word_breaks(block: Block) -> Block:
    """Removes the flags from a block's text, and stores the other reading of the text around them."""
    if _MARK.search(marked := block.text):
        block.text = shown(marked, block.kind)
        block.otherwise = "\n".join(_otherwise(marked[start:end]) for start, end in _surroundings(marked))
    return block


def _otherwise(stretch: str) -> str:
    """Returns the other reading of a stretch.

    Footnote numbers go to its end, so that phrases match across them.
    """
    return " ".join(
        " ".join([_SHIFTED.sub(" ", stretch), *_SHIFTED.findall(stretch)]).translate(_OTHERWISE).split()
    )


def _surroundings(text: str) -> Iterator[tuple[int, int]]:
    start = end = 0
    for mark in _MARK.finditer(text):
        first = max(mark.start() - _CONTEXT_CHARS, 0)
        if first > end:
            if end:
                yield start, end
            start = text.rfind(" ", max(first - _CONTEXT_CHARS, 0), first) + 1 or max(
                first - _CONTEXT_CHARS, 0
            )
        last = mark.end() + _CONTEXT_CHARS
        end = max(text.find(" ", last, last + _CONTEXT_CHARS), 0) or last + _CONTEXT_CHARS
    yield start, end
