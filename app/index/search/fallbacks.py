"""The ways in which a query is read, each tried only when the one before finds nothing."""

from collections.abc import AsyncIterator
from dataclasses import replace

from app.index.analysis.terms import STOP_WORDS
from app.index.documents.vocabulary import is_guessable, words_containing, words_like
from app.index.search.filters import Conditions
from app.index.search.matches import Matches
from app.index.search.request import SearchMethod
from app.index.search.syntax import All, AnyOf, Node, Words, has_url, wanted
from app.index.search.tsquery import TextQuery

_MOST_GUESSED = 8


async def readings(node: Node | None, conditions: Conditions) -> AsyncIterator[tuple[SearchMethod, Matches]]:
    terms = wanted(node)
    exact = SearchMethod.WORDS if terms else SearchMethod.URL if has_url(node) else SearchMethod.FILTERS
    yield exact, _matches(node, conditions)
    # What stands in quotes is meant as it is.
    loose = [word for term in terms if not term.is_quoted for word in term.words if _may_be_guessed(word)]
    loose = list(dict.fromkeys(loose))[:_MOST_GUESSED]
    containing = {word: await words_containing(word) for word in loose}
    if has_url(node) or any(set(found) - {word} for word, found in containing.items()):
        text = TextQuery(conditions.text.stemmers, containing)
        yield SearchMethod.SUBSTRING, _matches(node, replace(conditions, text=text, urls_as_parts=True))
    # Misspelling is suspected first of the words that the archive lacks, and only then of all.
    unknown = [word for word in loose if word not in containing[word]]
    for suspects in dict.fromkeys([tuple(unknown), tuple(loose)] if unknown or len(loose) == 1 else []):
        similar = {word: await words_like(word) for word in suspects}
        if any(set(found) - {word} for word, found in similar.items()):
            text = TextQuery(conditions.text.stemmers, similar)
            yield SearchMethod.SIMILARITY, _matches(node, replace(conditions, text=text))


def _may_be_guessed(word: str) -> bool:
    return is_guessable(word) and word not in STOP_WORDS


def _matches(node: Node | None, conditions: Conditions) -> Matches:
    """Words go to the index together. Addresses, and exclusions with nothing to exclude from, go one by one."""
    parts = node.parts if isinstance(node, All) else [node] if node else []
    textual = [part for part in parts if not has_url(part)]
    if not any(map(_needs_a_word, textual)):
        return Matches(replace(conditions, others=parts), None)
    others = [part for part in parts if has_url(part)]
    return Matches(
        replace(conditions, others=others),
        conditions.text.of(All(tuple(textual))),
        conditions.text.loosely(textual),
    )


def _needs_a_word(node: Node) -> bool:
    if isinstance(node, All | AnyOf):
        return (any if isinstance(node, All) else all)(map(_needs_a_word, node.parts))
    return isinstance(node, Words)
