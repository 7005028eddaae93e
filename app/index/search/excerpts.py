"""Cuts from a document the passage that matches a query, as plain text with highlights."""

import asyncio
import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from app.index.analysis.normalize import fold
from app.index.analysis.terms import (
    STOP_WORDS,
    WORD,
    accented_stems,
    is_unspaced,
    other_forms,
    spellings,
    stemmer_for,
    stems,
)
from app.index.documents.content import Content, Kind, Region, unpack
from app.index.documents.store import packed_contents
from app.index.search.syntax import Words
from app.index.search.tsquery import TextQuery

EXCERPT_CHARS = 240
_LEAD_CHARS = 60
_BLOCKS_WEIGHED = 12
_STRETCH_CHARS = 1500


class Run(NamedTuple):
    text: str
    highlighted: bool


async def excerpts(
    document_ids: Collection[int], text: TextQuery, terms: Sequence[Words]
) -> dict[int, list[Run]]:
    packed = await packed_contents(document_ids) if document_ids else {}

    def cut() -> dict[int, list[Run]]:
        return {id: excerpt(unpack(content), text, terms) for id, content in packed.items()}

    return await asyncio.to_thread(cut) if sum(map(len, packed.values())) > 200_000 else cut()


def excerpt(content: Content, text: TextQuery, terms: Sequence[Words]) -> list[Run]:
    """Returns the passage that matches best or, if the page's text has no match, its opening."""
    stemmer = stemmer_for(content.language)
    lexemes = {one for term in terms for word in text.lexemes(term, stemmer) for one in word}
    lexemes = lexemes - STOP_WORDS or lexemes
    # A stem is the start of its words but for a last letter, which stemming may change.
    starts = [lexeme[:-1] if len(lexeme) > 3 else lexeme for lexeme in lexemes]
    # Serbian's stems are in Latin letters, whichever the text is in.
    starts += [word[:4] for term in terms for word in term.words if stemmer == "serbian"]
    phrases = [" ".join(term.words) for term in terms if len(term.words) > 1] or [
        " ".join(w for t in terms for w in t.words)
    ]
    weighed = []
    for place, (stretch, is_prose) in enumerate(_stretches(content) if lexemes else ()):
        folded = fold(stretch)
        if found := sum(start in folded for start in starts):
            has_phrase = any(phrase in folded for phrase in phrases)
            weighed.append((-found - has_phrase, not is_prose, place, stretch))
    for *_, stretch in sorted(weighed)[:_BLOCKS_WEIGHED]:
        if spans := list(_matches(stretch, lexemes, stemmer)):
            return _runs(stretch, spans)
    return _runs(content.snippet, [])


def _stretches(content: Content) -> Iterator[tuple[str, bool]]:
    for block in content.blocks:
        if block.region is Region.MAIN:
            is_prose = block.kind is not Kind.HEADING and len(block.text) > _LEAD_CHARS
            for start in range(0, len(block.text), _STRETCH_CHARS):
                yield block.text[start : start + _STRETCH_CHARS + EXCERPT_CHARS], is_prose
            if block.otherwise:
                yield from ((line[:_STRETCH_CHARS], False) for line in block.otherwise.split("\n"))


def _matches(stretch: str, lexemes: set[str], stemmer: str) -> Iterator[tuple[int, int]]:
    for found in WORD.finditer(stretch):
        if not is_unspaced(found[0]):
            spelt = spellings(f"{found[0]} {other_forms(found[0])}")
            if not lexemes.isdisjoint(stems(spelt, stemmer) + accented_stems(spelt, stemmer)):
                yield found.span()
            continue
        for start in range(*found.span()):
            if size := next((n for n in (2, 1) if fold(stretch[start : start + n]) in lexemes), 0):
                yield start, start + size


def _runs(stretch: str, spans: list[tuple[int, int]]) -> list[Run]:
    def variety(first: tuple[int, int]) -> int:
        return len(
            {stretch[a:b].lower() for a, b in spans if first[0] <= a < first[0] + EXCERPT_CHARS - _LEAD_CHARS}
        )

    anchor = max(spans[:50], key=variety)[0] if spans else 0
    start = max(min(anchor - _LEAD_CHARS, len(stretch) - EXCERPT_CHARS), 0)
    if start and (space := stretch.find(" ", start, anchor)) >= 0:
        start = space + 1
    end = min(start + EXCERPT_CHARS, len(stretch))
    if end < len(stretch) and (space := stretch.rfind(" ", end - 30, end)) >= 0:
        end = space
    runs, done = [Run("…" if start else "", False)], start
    for first, last in spans:
        if last > done and start <= first and last <= end:
            _extend(runs, stretch[done:first], not stretch[done:first].strip() and runs[-1].highlighted)
            _extend(runs, stretch[max(first, done) : last], True)
            done = last
    _extend(runs, stretch[done:end] + ("…" if end < len(stretch) else ""), False)
    return [Run(re.sub(r"\s+", " ", run.text), run.highlighted) for run in runs if run.text]


def _extend(runs: list[Run], text: str, highlighted: bool) -> None:
    if runs[-1].highlighted == highlighted:
        runs[-1] = Run(runs[-1].text + text, highlighted)
    elif text:
        runs.append(Run(text, highlighted))
