"""Tells from a random sample of all pages about how many of them match."""

import math
from random import Random
from typing import NamedTuple

from app.index.search.filters import run
from app.index.search.matches import Matches

_DOUBT = 1e-9  # The most chance that is left to a sample having misled.


class Sample(NamedTuple):
    hits: int
    size: int
    population: int

    @property
    def estimate(self) -> float:
        return self.population * self.hits / self.size

    def shows_more_than(self, count: int) -> bool:
        """By Chernoff's bound on the chance of so many hits, if only `count` pages matched."""
        seen, supposed = self.hits / self.size, count / self.population
        pairs = ((seen, supposed), (1 - seen, 1 - supposed))
        return seen > supposed and self.size * sum(p * math.log(p / q) for p, q in pairs if p) > -math.log(
            _DOUBT
        )


async def page_ids() -> range:
    """Gaps do no harm: an id that no page has is a page that does not match."""
    ((first, last),) = await run(lambda _: "SELECT min(id), max(id) FROM page")
    return range(first, last + 1) if first else range(0)


async def sample_of(matches: Matches, ids: range, size: int) -> Sample:
    # Seeded, so that asking again gives the same total, from rows that are cached by then.
    drawn = sorted(Random(0).sample(ids, min(size, len(ids))))
    ((hits,),) = await run(
        lambda bind: (
            f"SELECT count(*) FROM unnest({bind(drawn)}::bigint[]) page WHERE EXISTS (SELECT FROM ("
            "SELECT DISTINCT document_id FROM snapshot s WHERE s.page_id = page "
            f"AND {matches.conditions.on_snapshot('s', bind, of_many=True)} OFFSET 0) s "
            f"WHERE {matches.on_document_of('s', bind)} OFFSET 0)"
        )
    )
    return Sample(hits, len(drawn), len(ids))
