import pytest

from app.search.service import SearchRequest, SearchView, search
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
    assert (page.total, len(page.hits), page.has_more) == (3, 2, True)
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
    for query in ("", " ", "'); --", "a:* & !(", '"', "\0", "\ud800", "{visible}", "x" * 5000):
        assert await paths(admin, query) == []
