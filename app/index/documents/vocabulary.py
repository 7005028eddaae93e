"""Keeps the archive's distinct words, for substring search and spelling correction."""

from collections.abc import Iterable

from rapidfuzz.distance import DamerauLevenshtein

from app.index.analysis.terms import MAX_WORD_CHARS, is_unspaced
from app.infra.db.sql import fetch, statements

SQL = statements(__file__)

SHORTEST = 3
_MOST_CONTAINING = 40
_MOST_SIMILAR = 6


async def add_words(words: Iterable[str]) -> None:
    if worthy := [word for word in words if is_guessable(word)]:
        await fetch(SQL["add"], " ".join(worthy))


def is_guessable(word: str) -> bool:
    return SHORTEST <= len(word) <= MAX_WORD_CHARS and not word.isdigit() and not is_unspaced(word)


async def words_containing(part: str) -> list[str]:
    """Finds words that contain `part`, which comes from `terms` and so holds no wildcard."""
    return [word for (word,) in await fetch(SQL["containing"], f"%{part}%", _MOST_CONTAINING)]


async def words_like(typed: str) -> list[str]:
    """Finds the words with the smallest edit distance from `typed`, among those with similar trigrams."""
    slips = {word: DamerauLevenshtein.distance(typed, word) for (word,) in await fetch(SQL["similar"], typed)}
    allowed = min(min((count for count in slips.values() if count), default=0), 1 + len(typed) // 4)
    return [word for word, count in slips.items() if count <= allowed][:_MOST_SIMILAR]


async def archive_languages() -> list[str]:
    return [language for (language,) in await fetch(SQL["languages"])]
