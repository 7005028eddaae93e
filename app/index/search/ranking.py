"""Ranks the matching pages by their text, title, headings, URL and incoming links."""

import asyncio
import math
import re
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from app.index.analysis.normalize import fold
from app.index.analysis.terms import STOP_WORDS, stemmer_for, stems, words
from app.index.documents.content import MAIN, Kind, prose_length, unpack
from app.index.documents.store import packed_contents
from app.index.documents.vectors import FREQUENT, IN_HEADING, IN_TITLE, heading_lexeme
from app.index.search.matches import Bind, Matches, fetch_bound
from app.index.search.syntax import Words
from app.index.search.tsquery import TextQuery, joined, without_stop_words
from app.infra.concurrency import both
from app.infra.db.sql import fetch, statements

SQL = statements(__file__)
MAX_RANKED_TERMS = 8
FINALISTS = 50  # Pages whose addresses and links are weighed as well.
READ_CLOSELY = 24

# BM25's saturation and length normalisation, and a typical page's words.
K1, B, TYPICAL_LENGTH = 5.0, 0.3, 800
WEIGHTS = {
    "phrase": 1.0,
    "in_heading": 0.05,
    "phrase_in_heading": 0.1,
    "is_a_heading": 0.5,
    "in_title": 0.1,
    "phrase_in_title": 0.1,
    "all_of_title": 0.1,
    "as_typed": 0.25,
    "is_a_term": 0.45,
    "link_text": 0.6,
    "authority": 0.1,
    "in_address": 0.1,
    "depth": -0.01,
    "query_string": -0.05,
}

_BLOCKS_READ = 5000
_LINKS_WEIGHED = 100

PAGES_OF_A_DOCUMENT = 200  # Ranking looks at this many of a document's newest snapshots.
_ENOUGH = 300
_TIER = 250
_COUNTED = 500
_REMEMBERED_SECONDS = 60

_frequencies: dict[tuple[str, int], tuple[float, float]] = {}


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


@dataclass
class Ranked:
    score: float
    time: float
    status_class: int
    page_id: int
    document: Candidate


class Ranker:
    def __init__(self, text: TextQuery, wanted: Sequence[Words]) -> None:
        self._text = text
        self._terms = [term for term in dict.fromkeys(without_stop_words(wanted)) if isinstance(term, Words)][
            :MAX_RANKED_TERMS
        ]
        self._whole = Words(tuple(word for term in wanted for word in term.words)[:20])
        self._rarities = [1.0]
        self._lexemes: dict[str, list[set[str]]] = {}

    async def rank(self, matches: Matches) -> tuple[list[Ranked], bool]:
        """Ranks each page by its latest snapshot or, in the snapshot view, each pair of page and document.

        The second value says whether every match was ranked.
        """
        text, counted = self._text, self._terms
        if [term.words for term in counted] != [self._whole.words]:
            counted = [*counted, self._whole]
        anywhere = [_any_language(text, partial(text.phrase, term)) for term in self._terms]
        probes = [
            _any_language(text, partial(text.phrase, term, weights=where))
            for term in counted
            for where in ("BD", "B")
        ]
        if not (chosen := await _choose(matches, self._terms, joined("|", anywhere), self._whole)):
            return [], matches.documents is not None
        candidates, self._rarities = await both(
            _measure(matches, chosen, probes, self._whole), self._find_rarities()
        )
        ranked = self._by_text(candidates, matches.by_page)
        await self._weigh_pages(ranked[:FINALISTS])
        ranked[:FINALISTS] = sorted(ranked[:FINALISTS], key=_order)
        await self._weigh_texts(ranked[:READ_CLOSELY])
        ranked[:READ_CLOSELY] = sorted(ranked[:READ_CLOSELY], key=_order)
        is_all = matches.documents is not None and all(
            len(one.page_ids) < PAGES_OF_A_DOCUMENT for one in candidates
        )
        return ranked, is_all

    async def _find_rarities(self) -> list[float]:
        if len(self._terms) < 2:
            return [1.0]
        queries = (
            _any_language(self._text, partial(self._text.prefixed, term, prefix="")) for term in self._terms
        )
        rarities = [math.log(1 + 1 / max(await _document_frequency(one), 1e-7)) for one in queries]
        return [rarity / sum(rarities) for rarity in rarities]

    def _by_text(self, candidates: Sequence[Candidate], by_page: bool) -> list[Ranked]:
        latest: dict[object, Ranked] = {}
        for one in candidates:
            score = self._text_score(one)
            for page_id, code, captured in zip(one.page_ids, one.status_codes, one.times, strict=True):
                key = page_id if by_page else (page_id, one.id, status_class(code))
                if key not in latest or latest[key].time < captured:
                    latest[key] = Ranked(score, captured, status_class(code), page_id, one)
        return sorted(latest.values(), key=_order)

    def _text_score(self, one: Candidate) -> float:
        room = K1 * (1 - B + B * one.length / TYPICAL_LENGTH)
        counts = list(zip(one.counts[::2], one.counts[1::2], strict=True))
        score = sum(
            rarity * (count / (count + room) + WEIGHTS["in_heading"] * in_headings / (in_headings + 0.5))
            for rarity, (count, in_headings) in zip(self._rarities, counts, strict=False)
        )
        phrases, in_headings = counts[-1]
        score += WEIGHTS["phrase"] * phrases / (phrases + room) + WEIGHTS["phrase_in_heading"] * (
            in_headings > 0
        )
        covered, filled, in_order = self._fit(one.title or "", one.language)
        score += WEIGHTS["in_title"] * covered + WEIGHTS["phrase_in_title"] * in_order
        return score + WEIGHTS["all_of_title"] * covered * filled + WEIGHTS["is_a_heading"] * one.is_a_heading

    def _fit(self, label: str, language: str | None) -> tuple[float, float, bool]:
        """Compares a short text with the query.

        Returns the fraction of the query that it has, the fraction of the text that this makes up, and
        whether the words are in order.
        """
        stemmer = stemmer_for(language)
        if stemmer not in self._lexemes:
            found = (one for term in self._terms for one in self._text.lexemes(term, stemmer))
            self._lexemes[stemmer] = [set(one) for one in found]
        asked = self._lexemes[stemmer]
        said = stems([word for word in words(label, closing=False) if word not in STOP_WORDS], stemmer)
        places = [next((n for n, stem in enumerate(said) if stem in one), None) for one in asked]
        if not (met := [place for place in places if place is not None]):
            return 0, 0, False
        telling_words = max(sum(not stem.isdigit() for stem in said), len(met))
        return (
            len(met) / len(asked),
            len(met) / telling_words,
            places == list(range(met[0], met[0] + len(asked))),
        )

    async def _weigh_texts(self, best: Sequence[Ranked]) -> None:
        if len(best) < 2:
            return
        packed = await packed_contents({one.document.id for one in best})
        fits = await asyncio.to_thread(
            lambda: {id: _read_closely(one, self._whole.words) for id, one in packed.items()}
        )
        for one in best:
            as_typed, is_a_term = fits.get(one.document.id, (0, False))
            one.score += (
                WEIGHTS["as_typed"] * (bool(as_typed) + as_typed / (as_typed + 3))
                + WEIGHTS["is_a_term"] * is_a_term
            )

    async def _weigh_pages(self, finalists: Sequence[Ranked]) -> None:
        addresses: dict[int, str] = {}
        texts: dict[int, Counter[str]] = defaultdict(Counter)
        for page_id, url, labels in await _links_into({one.page_id for one in finalists}):
            addresses[page_id] = url
            texts[page_id].update(labels)
        for one in finalists:
            language = one.document.language
            # A link that a site repeats on many pages is its boilerplate, and counts as a few at most.
            votes = {label: min(count, 3) for label, count in texts[one.page_id].items()}
            fits = ((count, *self._fit(label, language)) for label, count in votes.items())
            apt = sum(count * covered**2 * filled for count, covered, filled, _ in fits)
            path, _, query = addresses.get(one.page_id, "").split("/", 3)[-1].partition("?")
            one.score += (
                WEIGHTS["link_text"] * apt / (apt + 1)
                + WEIGHTS["authority"] * math.log(1 + sum(votes.values()))
                + WEIGHTS["in_address"] * self._fit(path, language)[0]
                + WEIGHTS["depth"] * min(path.rstrip("/").count("/"), 8)
                + WEIGHTS["query_string"] * bool(query)
            )


def _order(one: Ranked) -> tuple[int, float, float, int]:
    return one.status_class, -one.score, -one.time, one.page_id


class Fit(NamedTuple):
    as_typed: int  # How often the words occur in a row exactly as typed, which stems cannot tell.
    is_a_term: bool  # They are a line of their own, as in a glossary or a list of options.


def _read_closely(packed: bytes, asked: Sequence[str]) -> Fit:
    content = unpack(packed)
    blocks = [block for block in content.blocks[:_BLOCKS_READ] if block.region is MAIN]
    text = " " + "\n".join(block.text for block in blocks).lower()
    found = re.finditer(r"\W+".join(map(re.escape, asked)) + r"(?![^\W_])", text)
    as_typed = sum(not text[one.start() - 1].isalnum() for one in found)
    stemmer = stemmer_for(content.language)
    wanted, longest = stems(list(asked), stemmer), sum(map(len, asked)) + 8 * len(asked)
    is_a_term = any(
        len(block.text) <= longest
        and wanted[0][:3] in fold(block.text)
        and block.kind is not Kind.HEADING
        and prose_length(block) * 2 > len(block.text)
        and stems(words(block.text, closing=False), stemmer) == wanted
        for block in blocks
    )
    return Fit(as_typed, is_a_term)


def status_class(code: int | None) -> int:
    return 2 if code is None else {2: 0, 3: 1}.get(code // 100, 3)


async def _links_into(page_ids: Collection[int]) -> list[tuple[int, str, list[str]]]:
    """Returns each page's id and URL, and the texts of some links to it."""
    return (
        [tuple(row) for row in await fetch(SQL["links_into"], list(page_ids), _LINKS_WEIGHED)]
        if page_ids
        else []
    )


def _any_language(text: TextQuery, write: Callable[[str], str]) -> str:
    """Joins a tsquery for every stemmer with OR. Within one document, a foreign stem does no harm."""
    return joined("|", map(write, text.stemmers))


async def _choose(matches: Matches, terms: Sequence[Words], fallback: str, whole: Words) -> list[int]:
    """Picks the documents to rank.

    If too many match, it prefers those with the words in the title, then in headings, then many times.
    """
    if matches.documents is not None:
        return matches.documents
    text = matches.query.text
    query = matches.query.words or fallback

    def having(prefix: str, operator: str = "&") -> str:
        return _any_language(
            text, lambda stemmer: joined(operator, (text.prefixed(t, stemmer, prefix) for t in terms))
        )

    tiers = [_any_language(text, lambda stemmer: f"'{heading_lexeme(whole.words, stemmer)}'")]
    tiers += [
        having(IN_TITLE),
        having(IN_HEADING),
        *([having(IN_TITLE, "|")] if len(terms) > 1 else []),
        having(FREQUENT),
    ]
    chosen: dict[int, None] = {}
    for tier in tiers:
        if len(chosen) < _ENOUGH:
            chosen |= dict.fromkeys(await _filtered(matches, partial(matches.meeting, f"{tier} & {query}")))
    if len(chosen) < _ENOUGH:
        # The documents that `find_matches` saw are usually enough, which saves another index scan.
        rest = await _filtered(matches, lambda bind: f"SELECT unnest({bind(matches.first)}::bigint[]) AS id")
        chosen |= dict.fromkeys(
            rest if len(rest) == _TIER else await _filtered(matches, partial(matches.meeting, query))
        )
    return list(chosen)


async def _filtered(matches: Matches, documents: Callable[[Bind], str]) -> list[int]:
    rows = await fetch_bound(
        lambda bind: (
            f"SELECT id FROM ({documents(bind)} OFFSET 0) d WHERE EXISTS (SELECT FROM snapshot s "
            f"WHERE s.document_id = d.id AND {matches.conditions.on_snapshot('s', bind, of_many=True)} OFFSET 0) "
            f"LIMIT {_TIER}"
        )
    )
    return [row[0] for row in rows]


async def _measure(
    matches: Matches, ids: Sequence[int], probes: Sequence[str], whole: Words
) -> list[Candidate]:
    """Loads the candidates, with the number of times that each of the `probes` occurs in them."""
    heading = _any_language(matches.query.text, lambda stemmer: f"'{heading_lexeme(whole.words, stemmer)}'")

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

    return [Candidate(*row) for row in await fetch_bound(statement)]


async def _document_frequency(query: str) -> float:
    """Estimates the fraction of all documents that match a tsquery."""
    ((first, last),) = await fetch_bound(lambda _: "SELECT min(id), max(id) FROM document")
    key, now = (query, last), time.monotonic()
    if key not in _frequencies or _frequencies[key][1] < now:
        ((count, reached),) = await fetch_bound(
            lambda bind: (
                "SELECT count(*), max(id) FROM ("
                f"SELECT id FROM document WHERE vector @@ {bind(query)}::text::tsquery LIMIT {_COUNTED}) d"
            )
        )
        if len(_frequencies) > 10_000:
            _frequencies.clear()
        _frequencies[key] = (
            count / ((reached if count == _COUNTED else last) - first + 1),
            now + _REMEMBERED_SECONDS,
        )
    return _frequencies[key][0]
