"""How many results there are: in all, and by source, language and year."""

import json
from collections import Counter
from typing import NamedTuple

from app.search.conditions import Bind, run
from app.search.matches import Matches

EXACT_UP_TO = 10_000
FACETED_SNAPSHOTS = 100_000


class Total(NamedTuple):
    count: int  # type: ignore[assignment]
    is_estimate: bool


class Facets(NamedTuple):
    sources: Counter[int]
    languages: Counter[str | None]
    years: Counter[int]
    is_estimate: bool


async def total_of(matches: Matches) -> Total:
    counted, limit = "*", EXACT_UP_TO + 1
    if matches.by_page:  # A page comes once for each of its versions or, without words, its snapshots.
        counted, limit = "DISTINCT page_id", limit * 3 // 2 if matches.words else limit * 6
    while True:
        ((rows, count, reached),) = await run(
            lambda bind, limit=limit: (  # type: ignore[misc]
                f"SELECT count(*), count({counted}), max({'document_id' if matches.words else 'page_id'}) "
                f"FROM ({matches.rows('s.page_id, s.document_id', bind, distinct=matches.by_page)} LIMIT {limit:d}) s"
            )
        )
        if rows < limit:
            return Total(count, False)
        if count > EXACT_UP_TO:
            return Total(max(await _estimate(matches, count, reached), count), True)
        limit = int(limit * max(1.2 * EXACT_UP_TO / count, 1.5))


async def _estimate(matches: Matches, count: int, reached: int) -> int:
    if not matches.words and not matches.by_page:
        ((plan,),) = await run(lambda bind: f"EXPLAIN (FORMAT JSON) {matches.rows('s.id', bind)}")
        return int(json.loads(plan)[0]["Plan"]["Plan Rows"])
    # Counting went through the table in the order of its ids, and stopped this far in.
    ((first, last),) = await run(
        lambda _: f"SELECT min(id), max(id) FROM {'document' if matches.words else 'page'}"
    )
    return int(float(f"{count * (last - first + 1) / (reached - first + 1):.2g}"))


async def facets_of(matches: Matches, total: Total) -> Facets:
    def statement(bind: Bind) -> str:
        rows = matches.rows("s.id, s.page_id, s.document_id, s.source_id, s.captured_at", bind)
        results = "SELECT * FROM found"
        if matches.by_page:
            results = "SELECT DISTINCT ON (page_id) * FROM found ORDER BY page_id, captured_at DESC, id DESC"
        return (
            f"WITH found AS ({rows} LIMIT {FACETED_SNAPSHOTS + 1}) "
            "SELECT source_id, (SELECT language FROM document WHERE id = document_id), "
            "extract(year FROM captured_at)::int, count(*), (SELECT count(*) FROM found) "
            f"FROM ({results}) s GROUP BY 1, 2, 3"
        )

    groups = await run(statement)
    is_estimate = bool(groups) and groups[0][4] > FACETED_SNAPSHOTS
    scale = total.count / sum(group[3] for group in groups) if is_estimate else 1
    facets = Facets(Counter(), Counter(), Counter(), is_estimate)
    for source_id, language, year, count, _ in groups:
        facets.sources[source_id] += (scaled := round(count * scale))
        facets.languages[language] += scaled
        facets.years[year] += scaled
    return facets
