from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.index.search import counts, matches, ranking
from app.index.search.request import SearchRequest, SearchSort, SearchView
from app.index.search.service import search
from tests.support.factories import SITE, Served, make_entry
from tests.support.site import html

FILLER = "<p>The council met in the town hall, and talked about the weather for a long while." * 20


def english(title, text):
    return f"<html lang=en><title>{title}</title><main>{FILLER}<p>{text}</main>"


async def paths(viewer, query, **options):
    results = await search(viewer, SearchRequest(query, **options))
    return [hit.snapshot.url.removeprefix(SITE) for hit in results.hits]


async def test_stems_phrases_and_exclusions_apply_and_titles_rank_first(admin):
    await make_entry(
        {
            "/body": english("Notice", "The ferry was cancelled by storms."),
            "/title": english("Ferries", "They sail daily."),
            "/error": Served(english("Ferry", "Not found."), status=404),
        }
    )
    assert await paths(admin, "ferry") == ["/title", "/body"]
    assert await paths(admin, '"sail daily"') == ["/title"]
    assert await paths(admin, '"daily sail"') == []
    assert await paths(admin, "council -storms") == ["/title"]


async def test_a_page_counts_once_unless_snapshots_are_asked_for(admin):
    for day, source in enumerate(["one", "one", "two"]):
        await make_entry({"/": html("Tides")}, day=day, source=source)
    (hit,) = (await search(admin, SearchRequest("tides", "one"))).hits
    assert hit.snapshot.captured_at.day == 2
    page = await search(admin, SearchRequest("tides", view=SearchView.SNAPSHOTS, limit=2))
    assert ((await page.total()).count, len(page.hits), page.has_more) == (3, 2, True)
    rest = await search(admin, SearchRequest("tides", view=SearchView.SNAPSHOTS, limit=2, offset=2))
    assert ([hit.snapshot.captured_at.day for hit in rest.hits], rest.has_more) == ([1], False)


@pytest.mark.parametrize("query", ["ferries", "FERRY"])
async def test_an_excerpt_is_the_plain_text_around_the_match(admin, query):
    await make_entry({"/": english("Notice", "All &lt;b&gt; ferries were cancelled.")})
    (hit,) = (await search(admin, SearchRequest(query))).hits
    text = "".join(run.text for run in hit.excerpt)
    assert "All <b> ferries were cancelled" in text
    assert len(text) < 400
    assert [run.text for run in hit.excerpt if run.highlighted] == ["ferries"]


async def test_any_text_is_a_query(admin):
    await make_entry({"/": html("Tides")})
    for query in ("*", "'); --", "a:* & !(", '"', "\0", "\ud800", "{visible}", "x" * 5000):
        assert await paths(admin, query) == []


@pytest.fixture
async def library(admin):
    await make_entry(
        {
            "/ferry": english("Ferry times", "Boats sail to the islands."),
            "/bus": english("Bus times", "Coaches drive to the ferry."),
            "https://www.example.org/tram/": english("Trams", "Rails run to the islands. Use pg_dump."),
            "/fr": "<html lang=fr><title>Santé</title><p>Les élèves vaccinées reçoivent un carnet à l’école.",
            "/ja": "<html lang=ja><title>お知らせ</title><p>東京都の天気は晴れです。",
            "/zh": "<html lang=zh><title>通知</title><p>北京市今天发布了新的规定。",
        }
    )


EXPECTED = {
    "islands AND boats": ["/ferry"],
    "boats OR coaches": ["/bus", "/ferry"],
    "islands NOT boats": ["/tram/"],
    "(boats OR rails) islands -(use dump)": ["/ferry"],
    "times -title:bus": ["/ferry"],
    'title:"ferry times"': ["/ferry"],
    "title:(bus OR trams)": ["/bus", "/tram/"],
    "snippet:council title:ferry": ["/ferry"],
    "snippet:coaches": [],
    "-council": ["/fr", "/ja", "/zh"],
    "how do the boats sail": ["/ferry"],
    '(("boats sail': ["/ferry"],
    "boats) AND": ["/ferry"],
    "“boats sail”": ["/ferry"],
    "pg_dump": ["/tram/"],
    "ELEVE vacciné ecole": ["/fr"],
    "sante": ["/fr"],
    "東京": ["/ja"],
    "東京都の天気": ["/ja"],
    "京": ["/ja", "/zh"],
    "规定": ["/zh"],
    "京東": [],
    "http://example.org/tram": ["/tram/"],
    "url:www.example.org/bus": ["/bus"],
    "url:tra islands": ["/tram/"],
    "coaches OR url:example.org/fr": ["/bus", "/fr"],
    "islands -url:tram": ["/ferry"],
    "url:%": [],
}


async def test_the_syntax(admin, library):
    found = {}
    for query in EXPECTED:
        hits = (await search(admin, SearchRequest(query))).hits
        found[query] = sorted("/" + hit.snapshot.url.split("/", 3)[3] for hit in hits)

    assert found == EXPECTED


async def test_fallbacks_say_which_was_used(admin, library):
    for query, method, marked in [
        ("coach", "WORDS", "Coaches"),
        ("oache", "SUBSTRING", "Coaches"),
        ("caoches drive", "SIMILARITY", "Coaches drive"),
        ("天気", "WORDS", "天気"),
    ]:
        results = await search(admin, SearchRequest(query))
        assert (results.method, [run.text for run in results.hits[0].excerpt if run.highlighted]) == (
            method,
            [marked],
        )
    assert await paths(admin, '"caoches"') == []
    assert (await search(admin, SearchRequest("https://example.org/bu"))).method == "SUBSTRING"


PIECES = [
    *"()\"-:\\'&|!*<>%_ ",
    " AND ",
    " OR ",
    "NOT ",
    "title:",
    "url:",
    "snippet:",
    "http://",
    "boats",
    "京",
    "é",
]


async def test_nothing_that_can_be_typed_is_an_error(admin, library):
    queries = []

    @settings(max_examples=150)
    @given(st.lists(st.sampled_from(PIECES) | st.text(max_size=3), max_size=12).map("".join))
    def collect(query):
        queries.append(query)

    collect()
    for query in [*queries, "(" * 900 + "a" + ")" * 900, "NOT " * 400 + "a", "a-b OR " * 250, "京" * 1999]:
        results = await search(admin, SearchRequest(query))
        assert (await results.total()).count == len(results.hits), query


async def test_the_whole_of_a_long_text_is_searched_phrases_too(admin):
    filler = " ".join(f"the w{n % 5000}" for n in range(12_000))
    await make_entry({"/": english("Long", f"{filler} beside the quillwort pond")})

    assert await paths(admin, '"beside the quillwort pond"') == ["/"]
    assert await paths(admin, '"pond the quillwort"') == []


async def test_filters_statuses_and_counts(admin):
    await make_entry({"/a": english("Tides", "x"), "/b": Served("Tides and more", "text/plain")})
    errors = {
        "/gone": Served(html("Tides"), status=404),
        "/moved": Served(html("Tides"), status=301, headers=(("Location", "/a"),)),
    }
    await make_entry(
        {"/a": english("Tides", "y"), "/fr": "<html lang=fr><p>Tides", **errors}, day=366, source="b"
    )

    assert await paths(admin, "tides", language="fr") == ["/fr"]
    assert await paths(admin, "tides", media_type="text/plain") == ["/b"]
    assert sorted(await paths(admin, "", captured_to=date(2024, 1, 1))) == ["/a", "/b"]
    assert sorted(await paths(admin, "tides", captured_from=date(2025, 1, 1))) == ["/a", "/fr"]
    for sort in SearchSort:
        assert (await paths(admin, "tides", include_errors=True, sort=sort))[4:] == ["/moved", "/gone"]
    facets = await (await search(admin, SearchRequest("tides", limit=1))).facets()
    assert (facets.years, facets.languages["fr"], sorted(facets.sources.values())) == (
        {2024: 2, 2025: 2},
        1,
        [2, 2],
    )


async def test_a_page_is_given_by_its_latest_matching_capture_with_its_count(admin):
    for day, text in enumerate(["Old ferry.", "New ferry.", "No boat."]):
        await make_entry({"/": english("Notice", text)}, day=day)

    for sort in SearchSort:
        (hit,) = (await search(admin, SearchRequest("ferry", sort=sort))).hits
        assert (hit.snapshot.captured_at.day, hit.snapshot_count) == (2, 3)


async def test_links_lend_authority_and_boilerplate_does_not(admin):
    menu = "<nav><a href=/b>Permits</a></nav>"
    pages = {f"/{name}": menu + html("Notice", f"<p>Permits cost {name}.") for name in "abc"}
    pages |= {
        f"/{n}": menu + html(f"Page {n}", "<p>Read on about <a href=/c>permits</a> and many other things.")
        for n in range(2)
    }
    pages["/menu-only"] = menu + english("Other", "Nothing.")
    await make_entry(pages)

    found = await paths(admin, "permits")

    assert found[0] == "/c"
    assert "/menu-only" not in found


@pytest.mark.parametrize("view", SearchView)
async def test_where_too_many_match_to_rank_the_best_lead_and_paging_gives_all_once(admin, monkeypatch, view):
    monkeypatch.setattr(matches, "FEW_DOCUMENTS", 3)
    monkeypatch.setattr(ranking, "_TIER", 2)
    monkeypatch.setattr(counts, "EXACT_UP_TO", 4)
    for day in range(2):
        pages = {f"/{n}": english(f"Page {n}", f"A ferry, {day}.") for n in range(14)}
        await make_entry(pages | {"/best": english("Ferry", f"Day {day}")}, day=day)

    pages = [await paths(admin, "ferry", view=view, limit=7, offset=offset) for offset in range(0, 35, 7)]

    found = [path for page in pages for path in page]
    assert found[0] == "/best"
    assert sorted(found) == sorted(
        ["/best", *(f"/{n}" for n in range(14))] * (1 if view is SearchView.PAGES else 2)
    )
    total = await (await search(admin, SearchRequest("ferry", view=view, limit=1))).total()
    assert total.is_estimate
    assert total.count > 4


async def test_pages_are_estimated_as_pages_however_many_versions_they_have(admin, monkeypatch):
    monkeypatch.setattr(matches, "FEW_DOCUMENTS", 3)
    for day in range(3):
        await make_entry(
            {f"/{n}": english(f"Page {n}", f"A {'ferry' if n % 3 else 'tram'}, {day}.") for n in range(30)},
            day=day,
        )

    async def total(exact_up_to):
        monkeypatch.setattr(counts, "EXACT_UP_TO", exact_up_to)
        return await (await search(admin, SearchRequest("ferry", limit=1))).total()

    assert [await total(most) for most in (2, 19, 20)] == [(20, True), (20, True), (20, False)]
