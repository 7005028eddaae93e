"""Builds a document's search vector as a binary tsvector, which saves Postgres parsing it.

It holds each stem with its positions (weight A in the title, B in a heading, C in the snippet). It also holds
prefixed lexemes without positions, such as `^word` for a word in the title. The index answers for those
alone, whereas weights need the vector to be read.
"""

import zlib
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from itertools import chain, filterfalse, pairwise, repeat, starmap
from typing import NamedTuple

from app.index.analysis.terms import (
    STOP_WORDS,
    accented_stems,
    folded,
    other_forms,
    spellings,
    stemmer_for,
    stems,
)
from app.index.documents.content import HEADING, MAIN, Block, Content

IN_TITLE, IN_HEADING, FREQUENT, STEMMER, LONG = "^", "#", "+", "@", "~"
REFOLDED = "@2"  # In every vector but those of release 0.1.0, which folded words otherwise.

MAX_VECTOR_BYTES = 900_000  # Postgres takes a megabyte.
_LAST_POSITION, _MOST_POSITIONS = 16_383, 255  # Also its limits.
_FREQUENT_FROM = 4
_MOST_WORDS = 30_000
_POSITIONS = list(map(int.to_bytes, range(_LAST_POSITION + 1), repeat(2)))
_WEIGHTS = {"A": 3 << 14, "B": 2 << 14, "C": 1 << 14}  # The two highest bits of a position.
_COUNTS = [b"\0" + count for count in _POSITIONS[: _MOST_POSITIONS + 1]]  # The zero ends the lexeme.
_PREFIXES = {"A": IN_TITLE, "B": IN_HEADING}


class SearchText(NamedTuple):
    vector: bytes
    length: int
    vocabulary: str  # Its distinct words, for finding parts of words and misspellings.


def pair_lexeme(first: str, second: str) -> str:
    """Returns the lexeme for two adjacent stems whose positions do not fit in a long document's vector."""
    return f"{LONG}{zlib.crc32(f'{first} {second}'.encode()) >> 4:x}"


def heading_lexeme(found: Sequence[str], stemmer: str) -> str:
    """Returns the lexeme for a whole heading or title, without its numbering and stop words."""
    kept = [word for word in found if word not in STOP_WORDS and not word.isdigit()]
    return f"={zlib.crc32(' '.join(stems(kept, stemmer)).encode()):x}"


def search_text(content: Content) -> SearchText:
    stemmer = stemmer_for(content.language)
    spelt: list[str] = []
    weighted: list[tuple[int, int, str]] = []
    flags = {STEMMER + stemmer, REFOLDED}
    also: list[tuple[str, str]] = []
    for text, weight in _passages(content):
        found, start = spellings(text), len(spelt)
        spelt += found
        if other := other_forms(text):
            also.append((other, weight))
        if weight:
            weighted.append((start, len(spelt), weight))
            flags.update([heading_lexeme(folded(found), stemmer)] if weight != "C" else ())
            spelt.append("")  # No phrase runs on into what follows.
    length = len(spelt)
    for text, weight in chain(also, _other_readings(content)):
        start = len(spelt) + 1
        spelt += ["", *spellings(text)]
        weighted += [(start, len(spelt), weight)] if weight else []
    distinct, lexemes = set(spelt), stems(spelt, stemmer)
    distinct.discard("")
    seconds: list[str] = []
    if with_accents := list(filterfalse(str.isascii, distinct)):
        distinct = distinct.difference(with_accents).union(folded(with_accents))
        seconds = accented_stems(spelt, stemmer) if any(accented_stems(with_accents, stemmer)) else []
    labels = _POSITIONS[1 : len(lexemes) + 1]
    for start, end, weight in weighted:
        positions = range(start + 1, min(end, _LAST_POSITION) + 1)
        labels[start:end] = [(position | _WEIGHTS[weight]).to_bytes(2) for position in positions]
        if prefix := _PREFIXES.get(weight):
            flags.update(map(prefix.__add__, filter(None, lexemes[start:end] + seconds[start:end])))
    kept = distinct if len(distinct) <= _MOST_WORDS else sorted(distinct, key=_by_length)[:_MOST_WORDS]
    return SearchText(_written(lexemes, seconds, labels, flags), length, " ".join(kept))


def _by_length(word: str) -> tuple[bool, int, str]:
    return not word.isalpha(), len(word), word


def _passages(content: Content) -> Iterator[tuple[str, str]]:
    """Yields the title, snippet and main text with their weights. Menus and footers are left out."""
    yield content.title or "", "A"
    yield content.snippet, "C"
    run: list[str] = []
    for block in _own_blocks(content):
        if block.kind is HEADING:
            yield " ".join(run), ""
            yield block.text, "B"
            run = []
        else:
            run.append(block.text)
    yield " ".join(run), ""


def _other_readings(content: Content) -> Iterator[tuple[str, str]]:
    for block in [block for block in _own_blocks(content) if block.otherwise]:
        yield from zip(block.otherwise.split("\n"), repeat("B" if block.kind is HEADING else ""))


def _own_blocks(content: Content) -> list[Block]:
    return [block for block in content.blocks if block.region is MAIN] or content.blocks


def _position(label: bytes) -> int:
    return int.from_bytes(label) & _LAST_POSITION


def _written(lexemes: list[str], seconds: list[str], labels: list[bytes], flags: set[str]) -> bytes:
    """Encodes the vector. A word's second stem, if it has one, shares the position of its first.

    The loops over every word and every stem are left to `map`: they are a third of indexing's time.
    """
    places: dict[str, list[bytes]] = defaultdict(list)
    for some in (lexemes, seconds):
        deque(map(list.append, map(places.__getitem__, some[: len(labels)]), labels), maxlen=0)
    places.pop("", None)
    for lexeme in places.keys() & seconds:
        places[lexeme].sort(key=_position)
    frequent = [lexeme for lexeme, found in places.items() if len(found) >= _FREQUENT_FROM]
    crowded_out: list[bytes] = []
    for found in map(places.__getitem__, frequent):
        if len(found) > _MOST_POSITIONS:
            crowded_out += found[_MOST_POSITIONS:]
            del found[_MOST_POSITIONS:]
    flags.update(map(FREQUENT.__add__, frequent))
    entries: dict[str, Sequence[bytes]] = {**dict.fromkeys(sorted(flags), ()), **places}
    if crowded_out or len(lexemes) > _LAST_POSITION:
        late = filterfalse(
            places.__contains__, filter(None, lexemes[_LAST_POSITION:] + seconds[_LAST_POSITION:])
        )
        pairs = filter(all, dict.fromkeys(_unplaced_pairs(lexemes, crowded_out)))
        entries |= dict.fromkeys(chain([LONG], late, starmap(pair_lexeme, pairs)), ())
    vector = _encoded(entries)
    return vector if len(vector) <= MAX_VECTOR_BYTES else _encoded(dict(_fitting(entries)))


def _encoded(entries: dict[str, Sequence[bytes]]) -> bytes:
    # Postgres accepts any order, but then stores a layout on which functions such as `ts_delete` crash.
    lexemes = sorted(entries)
    names = "\0".join(lexemes).encode().split(b"\0")
    positions = list(map(entries.__getitem__, lexemes))
    counts = map(_COUNTS.__getitem__, map(len, positions))
    parts = chain.from_iterable(zip(names, counts, map(b"".join, positions), strict=True))
    return len(names).to_bytes(4) + b"".join(parts)


def _fitting(entries: dict[str, Sequence[bytes]]) -> Iterator[tuple[str, Sequence[bytes]]]:
    room = MAX_VECTOR_BYTES - 4
    for lexeme, positions in entries.items():
        if (room := room - len(lexeme.encode()) - 3 - 2 * len(positions)) < 0:
            return
        yield lexeme, positions


def _unplaced_pairs(lexemes: list[str], crowded_out: list[bytes]) -> Iterator[tuple[str, str]]:
    """Yields adjacent stems of which one has no position, because it is too common or lies too far in."""
    for label in crowded_out:
        position = _position(label)
        yield from pairwise(lexemes[position - 2 : position + 1])
    yield from pairwise(lexemes[_LAST_POSITION - 1 :])
