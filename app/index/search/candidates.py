"""Chooses the documents worth ranking, and measures what ranking needs of each."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from app.index.documents.vectors import FREQUENT, IN_HEADING, IN_TITLE, heading_mark
from app.index.search.filters import Bind, run
from app.index.search.matches import Matches
from app.index.search.syntax import Words
from app.index.search.tsquery import TextQuery, joined

PAGES_OF_A_DOCUMENT = 200  # Of its snapshots, this many are looked at.
_ENOUGH = 300
_TIER = 250
_COUNTED = 500
_REMEMBERED_SECONDS = 60

_shares: dict[tuple[str, int], tuple[float, float]] = {}


class Candidate(NamedTuple):
    """A document, with how often each of the `probes` occurs in it, and the snapshots that show it."""

    id: int
    title: str | None
    language: str | None
    length: int
    is_a_heading: bool
    counts: list[float]
    page_ids: list[int]
    status_codes: list[int | None]
    times: list[float]


def any_language(text: TextQuery, write: Callable[[str], str]) -> str:
    """For counting within one document, where another language's stem does no harm."""
    return joined("|", map(write, text.stemmers))


async def choose(matches: Matches, terms: Sequence[Words], fallback: str, whole: Words) -> list[int]:
    """Where too many match, first those with the words in their title, then in headings, then often."""
    if matches.documents is not None:
        return matches.documents
    text = matches.conditions.text
    query = matches.words or fallback

    def having(mark: str, operator: str = "&") -> str:
        return any_language(
            text, lambda stemmer: joined(operator, (text.marked(t, stemmer, mark) for t in terms))
        )

    tiers = [any_language(text, lambda stemmer: f"'{heading_mark(whole.words, stemmer)}'")]
    tiers += [
        having(IN_TITLE),
        having(IN_HEADING),
        *([having(IN_TITLE, "|")] if len(terms) > 1 else []),
        having(FREQUENT),
    ]
    chosen: dict[int, None] = {}
    for tier in tiers:
        if len(chosen) < _ENOUGH:
            chosen |= dict.fromkeys(await _passing(matches, partial(matches.meeting, f"{tier} & {query}")))
    if len(chosen) < _ENOUGH:
        # Those that the survey found mostly suffice, which spares searching the index again.
        rest = await _passing(matches, lambda bind: f"SELECT unnest({bind(matches.first)}::bigint[]) AS id")
        chosen |= dict.fromkeys(
            rest if len(rest) == _TIER else await _passing(matches, partial(matches.meeting, query))
        )
    return list(chosen)


async def _passing(matches: Matches, documents: Callable[[Bind], str]) -> list[int]:
    rows = await run(
        lambda bind: (
            f"SELECT id FROM ({documents(bind)} OFFSET 0) d WHERE EXISTS (SELECT FROM snapshot s "
            f"WHERE s.document_id = d.id AND {matches.conditions.on_snapshot('s', bind, of_many=True)} OFFSET 0) "
            f"LIMIT {_TIER}"
        )
    )
    return [row[0] for row in rows]


async def measure(
    matches: Matches, ids: Sequence[int], probes: Sequence[str], whole: Words
) -> list[Candidate]:
    heading = any_language(matches.conditions.text, lambda stemmer: f"'{heading_mark(whole.words, stemmer)}'")

    def statement(bind: Bind) -> str:
        # With equal weights, cover density is the number of occurrences.
        counts = ", ".join(f"ts_rank_cd('{{1,1,1,1}}', v, {bind(probe)}::text::tsquery)" for probe in probes)
        return (
            f"SELECT id, title, language, length, v @@ {bind(heading)}::text::tsquery, ARRAY[{counts}], s.* "
            f"FROM unnest({bind(ids)}::bigint[]) AS chosen, LATERAL ("
            "SELECT array_agg(page_id) AS pages, array_agg(status_code), array_agg(date_part('epoch', captured_at)) "
            "FROM (SELECT page_id, status_code, captured_at FROM snapshot s WHERE s.document_id = chosen "
            f"AND {matches.conditions.on_snapshot('s', bind, of_many=True)} "
            f"ORDER BY captured_at DESC LIMIT {PAGES_OF_A_DOCUMENT}) s "
            "HAVING count(*) > 0) s, "
            # Weighting none of its words reads the stored vector once, rather than once for each probe.
            "LATERAL (SELECT id, title, language, length, setweight(vector, 'D', '{}'::text[]) AS v FROM document "
            "WHERE id = chosen AND s.pages IS NOT NULL OFFSET 0) d"
        )

    return [Candidate(*row) for row in await run(statement)]


async def share_having(query: str) -> float:
    """Roughly what part of all documents meets a tsquery."""
    ((first, last),) = await run(lambda _: "SELECT min(id), max(id) FROM document")
    key, now = (query, last), time.monotonic()
    if key not in _shares or _shares[key][1] < now:
        ((count, reached),) = await run(
            lambda bind: (
                "SELECT count(*), max(id) FROM ("
                f"SELECT id FROM document WHERE vector @@ {bind(query)}::text::tsquery LIMIT {_COUNTED}) d"
            )
        )
        if len(_shares) > 10_000:
            _shares.clear()
        _shares[key] = (
            count / ((reached if count == _COUNTED else last) - first + 1),
            now + _REMEMBERED_SECONDS,
        )
    return _shares[key][0]
