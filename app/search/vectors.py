"""A document's search vector, written out as Postgres reads a tsvector.

Beside each stem with its positions (weight A in the title, B in a heading, C in the snippet), it holds marks
without positions. The index answers for those alone, whereas weights need the vector to be read.
"""

import zlib
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from itertools import filterfalse, islice, pairwise, starmap
from typing import NamedTuple

from app.documents.content import Content, Kind, Region
from app.memo import Memo
from app.search.terms import MAX_WORD_CHARS, STOP_WORDS, is_unspaced, stemmer_for, stems, words

IN_TITLE, IN_HEADING, FREQUENT, STEMMER, LONG = "^", "#", "+", "@", "~"

MAX_VECTOR_BYTES = 900_000  # Postgres takes a megabyte.
_LAST_POSITION, _MOST_POSITIONS = 16_383, 255  # Also its limits.
_FREQUENT_FROM = 4
_MOST_WORDS = 30_000
_POSITIONS = [str(number) for number in range(_LAST_POSITION + 1)]
_IS_VOCABULARY = Memo(
    lambda word: 2 < len(word) <= MAX_WORD_CHARS and not word.isdigit() and not is_unspaced(word)
)


class SearchText(NamedTuple):
    vector: str
    length: int
    vocabulary: str  # Its distinct words, for finding parts of words and misspellings.


def pair_mark(first: str, second: str) -> str:
    """Stands for two neighbouring stems whose positions a long document has no room for."""
    return f"{LONG}{zlib.crc32(f'{first} {second}'.encode()) >> 4:x}"


def heading_mark(found: Sequence[str], stemmer: str) -> str:
    """Stands for a whole heading or title, without its numbering and small words."""
    telling = [word for word in found if word not in STOP_WORDS and not word.isdigit()]
    return f"={zlib.crc32(' '.join(stems(telling, stemmer)).encode()):x}"


def search_text(content: Content) -> SearchText:
    stemmer = stemmer_for(content.language)
    sequence: list[str] = []
    weighted: list[tuple[int, int, str]] = []
    marks = {STEMMER + stemmer}
    for text, weight in _passages(content):
        found = words(text)
        if weight:
            weighted.append((len(sequence), len(sequence) + len(found), weight))
            marks.update([heading_mark(found, stemmer)] if weight != "C" else ())
        sequence += found
        if weight:
            sequence.append("")  # No phrase runs on into what follows.
    distinct = dict.fromkeys(sequence)
    if max(map(len, distinct)) > MAX_WORD_CHARS:
        sequence = [word if len(word) <= MAX_WORD_CHARS else "" for word in sequence]
    lexemes = stems(sequence, stemmer)
    labels = _POSITIONS[1 : len(lexemes) + 1]
    for start, end, weight in weighted:
        labels[start:end] = [label + weight for label in labels[start:end]]
        if prefix := {"A": IN_TITLE, "B": IN_HEADING}.get(weight):
            marks.update(prefix + lexeme for lexeme in lexemes[start:end] if lexeme)
    vocabulary = " ".join(islice(filter(_IS_VOCABULARY.__getitem__, distinct), _MOST_WORDS))
    vector = f"{_written(lexemes, labels, marks)} ".encode()[:MAX_VECTOR_BYTES].rpartition(b" ")[0].decode()
    return SearchText(vector, len(sequence), vocabulary)


def _passages(content: Content) -> Iterator[tuple[str, str]]:
    """The page's own text only: what a site repeats around every page must not count."""
    yield content.title or "", "A"
    yield content.snippet, "C"
    run: list[str] = []
    for block in [block for block in content.blocks if block.region is Region.MAIN] or content.blocks:
        if block.kind is Kind.HEADING:
            yield " ".join(run), ""
            yield block.text, "B"
            run = []
        else:
            run.append(block.text)
    yield " ".join(run), ""


def _written(lexemes: list[str], labels: list[str], marks: set[str]) -> str:
    """The loops over every word and every stem are left to `map`: they are a third of indexing's time."""
    places: dict[str, list[str]] = defaultdict(list)
    deque(map(list.append, map(places.__getitem__, lexemes[: len(labels)]), labels), maxlen=0)
    places.pop("", None)
    frequent = [lexeme for lexeme, found in places.items() if len(found) >= _FREQUENT_FROM]
    crowded = {lexeme for lexeme in frequent if len(places[lexeme]) > _MOST_POSITIONS}
    for lexeme in crowded:
        del places[lexeme][_MOST_POSITIONS:]
    marks.update(map(FREQUENT.__add__, frequent))
    parts = [*sorted(marks), *map(":".join, zip(places, map(",".join, places.values()), strict=True))]
    if not crowded and len(lexemes) <= _LAST_POSITION:
        return " ".join(parts)
    parts += [
        LONG,
        *(lexeme for lexeme in dict.fromkeys(lexemes[_LAST_POSITION:]) if lexeme and lexeme not in places),
    ]
    near = dict.fromkeys(pairwise(lexemes[:_LAST_POSITION]))
    pairs = dict.fromkeys(filterfalse(crowded.isdisjoint, near)) | dict.fromkeys(
        pairwise(lexemes[_LAST_POSITION - 1 :])
    )
    parts += starmap(pair_mark, filter(all, pairs))
    return " ".join(parts)
