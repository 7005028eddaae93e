"""Counts the results of a search: in all, and by source, language and year. Large counts are estimated."""

import json
import math
from collections import Counter
from random import Random
from typing import NamedTuple

from app.index.search.matches import READABLE, Bind, Matches, fetch_bound
from app.index.totals import snapshot_totals

EXACT_UP_TO = 10_000
FACETED_SNAPSHOTS = 100_000
_SAMPLED, _MOST_SAMPLED, _HITS_WANTED = 200, 2000, 20
_DENSE = 0.2  # Below this density, a small sample seldom saves the exact count.

_DOUBT = 1e-9  # The highest accepted probability that a sample misleads.


class Total(NamedTuple):
    count: int  # type: ignore[assignment]
    is_estimate: bool


class Facets(NamedTuple):
    sources: Counter[int]
    languages: Counter[str | None]
    years: Counter[int]
    is_estimate: bool


async def total_of(matches: Matches) -> Total:
    if matches.query.words is None and matches.conditions.is_tallied:
        totals = await snapshot_totals(matches.conditions.viewer, matches.conditions.source_id, READABLE)
        return Total(totals.pages if matches.by_page else totals.snapshots, False)
    return await (_pages if matches.by_page else _snapshots)(matches)


async def _pages(matches: Matches) -> Total:
    ids, sample = await page_ids(), None
    if matches.density > _DENSE and len(ids) > 2 * EXACT_UP_TO:
        sample = await sample_of(matches, ids, _SAMPLED)
        if sample.shows_more_than(EXACT_UP_TO):
            return _estimated(sample.estimate)
    # Unlike DISTINCT, a recursive UNION gives each new page at once, so that the limit ends the scan.
    ((count,),) = await fetch_bound(
        lambda bind: (
            f"WITH RECURSIVE found AS ({matches.rows('s.page_id', bind)} UNION SELECT * FROM found WHERE false) "
            f"SELECT count(*) FROM (SELECT FROM found LIMIT {EXACT_UP_TO + 1}) found"
        )
    )
    if count <= EXACT_UP_TO:
        return Total(count, False)
    size = min(_HITS_WANTED * len(ids) // EXACT_UP_TO + _SAMPLED, _MOST_SAMPLED)
    if sample is None or sample.hits < _HITS_WANTED:
        sample = await sample_of(matches, ids, size)
    return _estimated(sample.estimate)


async def _snapshots(matches: Matches) -> Total:
    ((count, reached),) = await fetch_bound(
        lambda bind: (
            f"SELECT count(*), max(document_id) FROM ({matches.rows('s.document_id', bind)} LIMIT {EXACT_UP_TO + 1}) s"
        )
    )
    if count <= EXACT_UP_TO:
        return Total(count, False)
    if not matches.query.words:
        ((plan,),) = await fetch_bound(lambda bind: f"EXPLAIN (FORMAT JSON) {matches.rows('s.id', bind)}")
        return _estimated(json.loads(plan)[0]["Plan"]["Plan Rows"])
    # Counting went through the documents in the order of their ids, and stopped this far in.
    ((first, last),) = await fetch_bound(lambda _: "SELECT min(id), max(id) FROM document")
    return _estimated(count * (last - first + 1) / (reached - first + 1))


def _estimated(count: float) -> Total:
    return Total(max(int(float(f"{count:.2g}")), EXACT_UP_TO + 1), True)


async def facets_of(matches: Matches, total: Total) -> Facets:
    """Counts the results by facet.

    A page counts in every year in which it matches, as a narrowed search would.
    """

    def statement(bind: Bind) -> str:
        rows = matches.rows("s.id, s.page_id, s.document_id, s.source_id, s.captured_at", bind)
        return (
            f"WITH found AS ({rows} LIMIT {FACETED_SNAPSHOTS + 1}), results AS ("
            f"SELECT {'page_id' if matches.by_page else 'id'} AS result, source_id, "
            "(SELECT language FROM document WHERE id = document_id), "
            "extract(year FROM captured_at)::int AS year FROM found) "
            # Grouping twice is done by hashing, where count(DISTINCT) would sort.
            "SELECT source_id, language, year, count(*), (SELECT count(*) FROM found) FROM ("
            "SELECT source_id, language, year FROM results "
            "GROUP BY result, GROUPING SETS (source_id, language, year)) once GROUP BY 1, 2, 3"
        )

    groups = await fetch_bound(statement)
    is_estimate = bool(groups) and groups[0][4] > FACETED_SNAPSHOTS
    scale = total.count / sum(group[3] for group in groups if group[0]) if is_estimate else 1
    facets = Facets(Counter(), Counter(), Counter(), is_estimate)
    for source_id, language, year, count, _ in groups:
        if source_id:
            facets.sources[source_id] = round(count * scale)
        elif year:
            facets.years[year] = round(count * scale)
        else:
            facets.languages[language] = round(count * scale)
    return facets


class Sample(NamedTuple):
    hits: int
    size: int
    population: int

    @property
    def estimate(self) -> float:
        return self.population * self.hits / self.size

    def shows_more_than(self, count: int) -> bool:
        """Whether the sample shows that more than `count` pages match, by Chernoff's bound."""
        seen, supposed = self.hits / self.size, count / self.population
        pairs = ((seen, supposed), (1 - seen, 1 - supposed))
        return seen > supposed and self.size * sum(p * math.log(p / q) for p, q in pairs if p) > -math.log(
            _DOUBT
        )


async def page_ids() -> range:
    """Returns the range of page ids to sample. An unused id counts as a page that does not match."""
    ((first, last),) = await fetch_bound(lambda _: "SELECT min(id), max(id) FROM page")
    return range(first, last + 1) if first else range(0)


async def sample_of(matches: Matches, ids: range, size: int) -> Sample:
    # Seeded, so that asking again gives the same total, from rows that are cached by then.
    drawn = sorted(Random(0).sample(ids, min(size, len(ids))))
    ((hits,),) = await fetch_bound(
        lambda bind: (
            f"SELECT count(*) FROM unnest({bind(drawn)}::bigint[]) page WHERE EXISTS (SELECT FROM ("
            "SELECT DISTINCT document_id FROM snapshot s WHERE s.page_id = page "
            f"AND {matches.conditions.on_snapshot('s', bind, of_many=True)} OFFSET 0) s "
            f"WHERE {matches.on_document_of('s', bind)} OFFSET 0)"
        )
    )
    return Sample(hits, len(drawn), len(ids))
