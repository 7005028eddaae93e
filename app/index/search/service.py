"""Searches the text of snapshots."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from tortoise.functions import Count

from app.core.accounts.viewer import Viewer
from app.core.entries.visibility import Access, visible
from app.core.sources.service import get_source
from app.core.taxonomy.queries import get_node
from app.index.analysis.terms import STOP_WORDS, stemmer_for
from app.index.documents.vocabulary import archive_languages, is_guessable, words_containing, words_like
from app.index.search.counts import Facets, Total, facets_of, total_of
from app.index.search.excerpts import Run, excerpts
from app.index.search.filters import Conditions, SearchMethod, SearchRequest, SearchSort, SearchView
from app.index.search.matches import Matches
from app.index.search.ranking import Ranked, Ranker
from app.index.search.stats import measured
from app.index.search.syntax import All, AnyOf, Node, Words, has_url, parse, wanted
from app.index.search.tsquery import TextQuery
from app.index.snapshots.models import Snapshot
from app.infra.concurrency import both
from app.infra.errors import Invalid, LimitReached

__all__ = [
    "Hit",
    "SearchMethod",
    "SearchRequest",
    "SearchResults",
    "SearchSort",
    "SearchView",
    "Total",
    "search",
]

MAX_RESULTS = 100_000  # How far into one search's results a caller may page.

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


class Hit(NamedTuple):
    snapshot: Snapshot
    excerpt: list[Run]
    snapshot_count: int  # Of its page.


@dataclass
class SearchResults:
    hits: list[Hit]
    has_more: bool
    method: SearchMethod
    _matches: Matches
    _total: Total | asyncio.Future[Total] | None

    async def total(self) -> Total:
        """Counted only when it is asked for."""
        if self._total is None:
            self._total = asyncio.ensure_future(total_of(self._matches))
        return self._total if isinstance(self._total, Total) else await self._total

    async def facets(self) -> Facets:
        return await facets_of(self._matches, await self.total())


async def search(viewer: Viewer, request: SearchRequest) -> SearchResults:
    if request.captured_from and request.captured_to and request.captured_from > request.captured_to:
        raise Invalid("The range of dates ends before it begins; swap its ends.", "captured_from")
    source = None if request.source_code is None else await get_source(viewer, request.source_code)
    filed = (
        None
        if request.taxonomy is None
        else await get_node(viewer, request.taxonomy, "taxonomy", or_former=True)
    )
    async with measured():
        text = TextQuery(sorted(set(map(stemmer_for, [None, *await archive_languages()]))))
        node, needed = parse(request.query), request.offset + request.limit + 1
        if node is None and request.query.strip():  # Only punctuation, which no document is known by.
            node = Words(("\x7f",), is_quoted=True)
        terms = wanted(node)
        exact = None
        async for method, matches in readings(
            node,
            Conditions(
                viewer, request, source.id if source else None, text, node_id=filed.id if filed else None
            ),
        ):
            await matches.survey()
            listing = _ordered(matches, terms, min(needed, MAX_RESULTS + 1))
            if request.counted and matches.documents is None:
                ids, total = await both(listing, total_of(matches))
            else:
                ids, total = await listing, None
            if ids:
                break
            exact = exact or (method, matches)
        else:
            assert exact
            return SearchResults([], False, *exact, Total(0, False))
        if needed > len(ids) > MAX_RESULTS:
            raise LimitReached(
                f"Only the first {MAX_RESULTS:,} results can be listed; narrow the search.", "after"
            )
        hits = await _hits(viewer, ids[request.offset : needed - 1], matches.conditions.text, terms)
        has_more = len(ids) == needed
        return SearchResults(hits, has_more, method, matches, total if has_more else Total(len(ids), False))


async def _ordered(matches: Matches, terms: Sequence[Words], needed: int) -> list[int]:
    """The first snapshots' ids. Within each class of status come the ranked ones, and then the rest by time."""
    if matches.documents == []:
        return []
    ranked: list[Ranked] = []
    is_all = False
    if terms and matches.conditions.request.sort is not SearchSort.NEWEST:
        ranked, is_all = await Ranker(matches.conditions.text, terms).rank(matches)
    ids: dict[int, None] = {}
    for status_class in matches.conditions.classes:
        # Where not all is ranked, a page's latest match is not known, and nor is its class.
        best = [one for one in ranked if one.status_class == status_class and (is_all or not status_class)]
        pages = [one.page_id for one in best] if matches.by_page else []
        documents = [] if matches.by_page else list(dict.fromkeys(one.document.id for one in best))
        if best and len(ids) < needed:
            found = (
                matches.latest_of(pages[:needed])
                if pages
                else matches.showing(documents[:needed], status_class, needed)
            )
            ids |= dict.fromkeys(await found)
        if not is_all and len(ids) < needed:
            ids |= dict.fromkeys(await matches.newest(status_class, needed, pages, documents))
    return list(ids)[:needed]


async def _hits(viewer: Viewer, ids: Sequence[int], text: TextQuery, terms: Sequence[Words]) -> list[Hit]:
    if not ids:
        return []
    found = {snapshot.id: snapshot for snapshot in await Snapshot.filter(id__in=ids)}
    passages = await excerpts({one.document_id for one in found.values() if one.document_id}, text, terms)
    captures = visible(Snapshot, viewer, Access.INDEX).filter(
        page_id__in={one.page_id for one in found.values()}
    )
    counts = dict(
        await captures.annotate(captures=Count("id")).group_by("page_id").values_list("page_id", "captures")
    )
    snapshots = (found[id] for id in ids if id in found)
    return [Hit(one, passages.get(one.document_id or 0, []), counts.get(one.page_id, 1)) for one in snapshots]
