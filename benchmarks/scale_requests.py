"""What the scale benchmark asks. Each kind of request is a function that draws one from a seeded generator."""

from collections.abc import Callable
from datetime import date, datetime, timedelta
from random import Random
from typing import Any, NamedTuple

from scale_archive import START, YEARS, Site
from scale_text import language

from app.infra.db.paging import encode_cursor


class Request(NamedTuple):
    query: str
    variables: dict[str, Any]


Draw = Callable[[Random], Request]

_PAGE = "totalCount pageInfo { hasNextPage endCursor }"
_SNAPSHOT = "id url title capturedAt statusCode source { code }"
_SUMMARY = "summary { snapshots pages firstCapturedAt lastCapturedAt latestSnapshot { id } }"
STATS = (
    "{ stats { sources sourcesWithSnapshots entries pages snapshots changes storedBytes lastCapturedAt } }"
)
SOURCES = f"{{ sources {{ {_PAGE} nodes {{ code name {_SUMMARY} }} }} }}"
ENTRIES = f"""query ($source: String, $after: String) {{
    entries(source: $source, after: $after) {{ {_PAGE} nodes {{ id title archivedAt {_SUMMARY} }} }} }}"""
SNAPSHOTS = f"""query ($source: String, $after: String) {{
    snapshots(source: $source, after: $after) {{ {_PAGE} nodes {{ {_SNAPSHOT} }} }} }}"""
OF_ENTRY = f"""query ($id: ID!, $after: String) {{
    entry(id: $id) {{ snapshots(after: $after) {{ {_PAGE} nodes {{ {_SNAPSHOT} }} }} }} }}"""
TIMELINE = f"""query ($url: String!) {{ timeline(url: $url) {{
    snapshots {{ {_PAGE} nodes {{ id capturedAt statusCode change {{ kind significance }} }} }}
    versions {{ {_PAGE} nodes {{ firstCapturedAt lastCapturedAt snapshotCount }} }} }} }}"""
CHANGES = f"""query ($source: String, $after: String, $since: DateTime, $until: DateTime, $kind: [ChangeKind!],
        $significance: [Significance!]) {{
    changes(source: $source, after: $after, since: $since, until: $until, kind: $kind, significance: $significance) {{
        {_PAGE} nodes {{ id url kind significance summary capturedAt source {{ code }} }} }} }}"""
SITE_EDITS = (
    f"""query ($source: String) {{ siteEdits(source: $source) {{ {_PAGE} nodes {{ id summary }} }} }}"""
)
SEARCH = """query ($query: String!, $source: String, $language: String, $mediaType: String, $capturedFrom: Date,
        $capturedTo: Date, $includeErrors: Boolean! = false, $view: SearchView! = SNAPSHOTS, $sort: SearchSort) {
    search(query: $query, source: $source, language: $language, mediaType: $mediaType, capturedFrom: $capturedFrom,
        capturedTo: $capturedTo, includeErrors: $includeErrors, view: $view, sort: $sort) {
        totalCount nodes { snapshot { id url title capturedAt } excerpt { text highlighted } } } }"""


def _moment(chance: Random) -> datetime:
    return START + timedelta(seconds=chance.randrange(YEARS * 365 * 86_400))


def reading(sites: list[Site], public_entries: list[Any]) -> dict[str, Draw]:
    def site(chance: Random) -> Site:
        """The largest is drawn as often as all the others together."""
        return chance.choice([sites[0], chance.choice(sites[1:])])

    def somewhere(query: str, chance: Random, last_id: object = 0) -> Request:
        """Of one source or of all, from the start or from any depth."""
        source = chance.choice([None, site(chance).code])
        after = encode_cursor(_moment(chance), last_id) if chance.random() < 0.7 else None
        return Request(query, {"source": source, "after": after})

    def of_entry(chance: Random) -> Request:
        entry = chance.choice([chance.choice(public_entries[:7]), chance.choice(public_entries)])
        depth = timedelta(seconds=chance.randrange(entry["snapshots"]))
        return Request(
            OF_ENTRY, {"id": str(entry["id"]), "after": encode_cursor(entry["archived_at"] + depth, 0)}
        )

    def timeline(chance: Random) -> Request:
        one = site(chance)
        return Request(TIMELINE, {"url": one.url(chance.randrange(one.snapshots // one.crawls))})

    def filtered_changes(chance: Random) -> Request:
        since, until = sorted(_moment(chance).isoformat() for _ in range(2))
        filters: list[dict[str, Any]] = [
            {"since": since, "until": until},
            {"kind": [chance.choice(["ADDED", "EDITED", "REMOVED", "MOVED", "RESTORED"])]},
            {"significance": ["CONTENT", "TEMPLATE", "NOISE"]},
        ]
        return Request(CHANGES, somewhere(CHANGES, chance).variables | chance.choice(filters))

    return {
        "stats": lambda _: Request(STATS, {}),
        "source summaries": lambda _: Request(SOURCES, {}),
        "entries with summaries": lambda chance: somewhere(ENTRIES, chance, public_entries[0]["id"]),
        "snapshots": lambda chance: somewhere(SNAPSHOTS, chance),
        "snapshots of an entry": of_entry,
        "timeline": timeline,
        "changes": lambda chance: somewhere(CHANGES, chance),
        "changes, filtered": filtered_changes,
        "site edits": lambda chance: Request(
            SITE_EDITS, {"source": chance.choice([None, site(chance).code])}
        ),
    }


def _word(chance: Random, commonest: int, rarest: int, code: str = "en") -> str:
    """Of a rank between the two, evenly spread on a log scale."""
    return language(code).words[int(commonest * (rarest / commonest) ** chance.random())]


def _search(chance: Random, words: str, **filters: Any) -> Request:
    return Request(SEARCH, {"query": words, "view": chance.choice(["SNAPSHOTS", "PAGES"]), **filters})


def searching(sites: list[Site]) -> dict[str, Draw]:
    def tongue(chance: Random) -> str:
        return chance.choice(["en", "en", "en", "fr", "de", "es"])

    def several(chance: Random) -> Request:
        code = tongue(chance)
        return _search(chance, " ".join(_word(chance, 20, 2000, code) for _ in range(chance.randint(2, 3))))

    def phrase(chance: Random) -> Request:
        return _search(chance, f'"{language(tongue(chance)).phrases[int(1000 ** chance.random()) - 1]}"')

    def boolean(chance: Random) -> Request:
        shape = chance.choice(["{} AND {}", "{} OR {}", "{} -{}", "({} OR {}) AND {}", "title:{} NOT {}"])
        return _search(chance, shape.format(*(_word(chance, 20, 5000) for _ in range(3))))

    def filtered(chance: Random) -> Request:
        site, day = chance.choice(sites), _moment(chance).date()
        filters: list[dict[str, Any]] = [
            {"source": site.code},
            {"language": site.language},
            {"mediaType": "application/pdf"},
            _period(day, chance.choice([30, 365])),
            {"source": site.code, **_period(day, 365)},
            {"includeErrors": True},
            {"sort": "NEWEST"},
        ]
        return _search(chance, _word(chance, 20, 20_000, site.language), **chance.choice(filters))

    return {
        "rare word": lambda chance: _search(chance, _word(chance, 5000, 99_999, tongue(chance))),
        "common word": lambda chance: _search(chance, _word(chance, 20, 500, tongue(chance))),
        "several words": several,
        "phrase": phrase,
        "boolean": boolean,
        "filtered": filtered,
    }


def _period(first: date, days: int) -> dict[str, str]:
    return {"capturedFrom": first.isoformat(), "capturedTo": (first + timedelta(days)).isoformat()}
