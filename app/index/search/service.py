"""Runs a search: `query` reads the text, `matches` finds, `ranking` orders, `excerpts` quotes, `counts` totals."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple
from uuid import UUID

from tortoise.functions import Count

from app.core.accounts.viewer import Viewer
from app.core.sources.queries import get_source
from app.core.taxonomy.queries import get_node
from app.core.visibility import Access, visible
from app.index.search.counts import Facets, Total, facets_of, total_of
from app.index.search.excerpts import Run, excerpts
from app.index.search.matches import Conditions, Matches, find_matches
from app.index.search.query import Query, queries_for
from app.index.search.ranking import Ranked, Ranker
from app.index.search.request import SearchMethod, SearchRequest, SearchSort
from app.index.search.stats import measured
from app.index.snapshots.models import Snapshot
from app.infra.concurrency import both
from app.infra.errors import Invalid, LimitReached

MAX_RESULTS = 100_000  # How far into one search's results a caller may page.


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
        """Returns the number of results, which is counted on first use."""
        if self._total is None:
            self._total = asyncio.ensure_future(total_of(self._matches))
        return self._total if isinstance(self._total, Total) else await self._total

    async def facets(self) -> Facets:
        return await facets_of(self._matches, await self.total())


async def search(viewer: Viewer, request: SearchRequest) -> SearchResults:
    """Returns one page of results, from the first query that finds any: the exact one, or else a fallback."""
    if request.captured_from and request.captured_to and request.captured_from > request.captured_to:
        raise Invalid("The range of dates ends before it begins; swap its ends.", "captured_from")
    source_id, node_id = await _scope(viewer, request)
    needed = request.offset + request.limit + 1
    async with measured():
        exact = None
        async for query in queries_for(request.query):
            matches = await find_matches(Conditions(viewer, request, source_id, node_id, query))
            listing = _ordered(matches, min(needed, MAX_RESULTS + 1))
            if request.counted and matches.documents is None:
                ids, total = await both(listing, total_of(matches))
            else:
                ids, total = await listing, None
            if ids:
                break
            exact = exact or matches
        else:
            assert exact
            return SearchResults([], False, exact.query.method, exact, Total(0, False))
        if needed > len(ids) > MAX_RESULTS:
            raise LimitReached(
                f"Only the first {MAX_RESULTS:,} results can be listed; narrow the search.", "after"
            )
        hits = await _hits(viewer, ids[request.offset : needed - 1], query)
        has_more = len(ids) == needed
        return SearchResults(
            hits, has_more, query.method, matches, total if has_more else Total(len(ids), False)
        )


async def _scope(viewer: Viewer, request: SearchRequest) -> tuple[int | None, UUID | None]:
    """Looks up the ids of the source and the taxonomy node that the request names."""
    source_id = node_id = None
    if request.source_code is not None:
        source_id = (await get_source(viewer, request.source_code)).id
    if request.taxonomy is not None:
        node_id = (await get_node(viewer, request.taxonomy, "taxonomy", or_former=True)).id
    return source_id, node_id


async def _ordered(matches: Matches, needed: int) -> list[int]:
    """Returns the ids of the first `needed` results.

    In each status class, the ranked ones come before the rest.
    """
    if matches.documents == []:
        return []
    ranked: list[Ranked] = []
    is_all = False
    if matches.query.terms and matches.conditions.request.sort is not SearchSort.NEWEST:
        ranked, is_all = await Ranker(matches.query.text, matches.query.terms).rank(matches)
    ids: dict[int, None] = {}
    for status_class in matches.conditions.classes:
        # If only some matches were ranked, a page's class is uncertain, so only the first class uses them.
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


async def _hits(viewer: Viewer, ids: Sequence[int], query: Query) -> list[Hit]:
    """Loads the snapshots, each with its excerpt and the number of snapshots of its page."""
    if not ids:
        return []
    found = {snapshot.id: snapshot for snapshot in await Snapshot.filter(id__in=ids)}
    passages = await excerpts(
        {one.document_id for one in found.values() if one.document_id}, query.text, query.terms
    )
    captures = visible(Snapshot, viewer, Access.INDEX).filter(
        page_id__in={one.page_id for one in found.values()}
    )
    counts = dict(
        await captures.annotate(captures=Count("id")).group_by("page_id").values_list("page_id", "captures")
    )
    snapshots = (found[id] for id in ids if id in found)
    return [Hit(one, passages.get(one.document_id or 0, []), counts.get(one.page_id, 1)) for one in snapshots]
