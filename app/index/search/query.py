"""Turns typed text into the queries to try in turn: exact, then by substring, then by similar spelling."""

from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass

from app.index.analysis.terms import STOP_WORDS, stemmer_for
from app.index.documents.vocabulary import archive_languages, is_guessable, words_containing, words_like
from app.index.search.request import SearchMethod
from app.index.search.syntax import All, AnyOf, Node, Words, has_url, parse, wanted
from app.index.search.tsquery import TextQuery

_MOST_GUESSED = 8


@dataclass(frozen=True)
class Query:
    """One interpretation of the typed text."""

    method: SearchMethod
    terms: Sequence[Words]  # The terms to rank by and to highlight.
    text: TextQuery
    others: Sequence[Node]  # The parts that `words` does not cover: URLs, and exclusions that stand alone.
    words: str | None = None  # The tsquery that a document must match.
    loosely: str | None = None  # A wider tsquery that the index answers alone, if `words` needs positions.


async def queries_for(typed: str) -> AsyncIterator[Query]:
    """Yields the exact query, and then the fallbacks, which are looked up only if the caller goes on."""
    stemmers = sorted(set(map(stemmer_for, [None, *await archive_languages()])))
    node = parse(typed)
    if node is None and typed.strip():  # Punctuation alone must match nothing, and not everything.
        node = Words(("\x7f",), is_quoted=True)
    terms = wanted(node)
    exact = SearchMethod.WORDS if terms else SearchMethod.URL if has_url(node) else SearchMethod.FILTERS
    yield _query(exact, node, TextQuery(stemmers))

    # Quoted words are never replaced.
    loose = [word for term in terms if not term.is_quoted for word in term.words if _may_be_guessed(word)]
    loose = list(dict.fromkeys(loose))[:_MOST_GUESSED]
    containing = {word: await words_containing(word) for word in loose}
    if has_url(node) or any(set(found) - {word} for word, found in containing.items()):
        yield _query(SearchMethod.SUBSTRING, node, TextQuery(stemmers, containing))

    # The words that the archive lacks are corrected first, and only then all of them.
    unknown = [word for word in loose if word not in containing[word]]
    for suspects in dict.fromkeys([tuple(unknown), tuple(loose)] if unknown or len(loose) == 1 else []):
        similar = {word: await words_like(word) for word in suspects}
        if any(set(found) - {word} for word, found in similar.items()):
            yield _query(SearchMethod.SIMILARITY, node, TextQuery(stemmers, similar))


def _query(method: SearchMethod, node: Node | None, text: TextQuery) -> Query:
    """Joins the words into one tsquery for the index. The other parts become conditions of their own."""
    parts = node.parts if isinstance(node, All) else [node] if node else []
    textual = [part for part in parts if not has_url(part)]
    if not any(map(_needs_a_word, textual)):
        return Query(method, wanted(node), text, parts)
    others = [part for part in parts if has_url(part)]
    return Query(method, wanted(node), text, others, text.of(All(tuple(textual))), text.loosely(textual))


def _may_be_guessed(word: str) -> bool:
    return is_guessable(word) and word not in STOP_WORDS


def _needs_a_word(node: Node) -> bool:
    if isinstance(node, All | AnyOf):
        return (any if isinstance(node, All) else all)(map(_needs_a_word, node.parts))
    return isinstance(node, Words)
