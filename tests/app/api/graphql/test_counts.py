"""A count is the length of the list that it stands for, and things have names that tell them apart."""

from datetime import date

import pytest

from app.capture.archive.items import NewItem, add_items
from app.core.entries.models import Entry
from app.core.jobs.models import Job, JobKind
from app.core.sources.models import Source
from app.core.visibility import Visibility
from app.index.search import counts
from app.index.search.request import SearchRequest, SearchView
from app.index.search.service import search
from app.index.snapshots.models import Snapshot
from tests.support.factories import FIRST_DAY, SITE, Served, make_entry, make_job, open_to_strangers
from tests.support.site import html
from tests.support.workers import finished

GONE = Served(html("Not found"), status=404)
PICTURE = Served(b"\x89PNG", "image/png")


@pytest.mark.parametrize("view", SearchView)
async def test_each_facet_counts_what_its_filter_leaves(admin, view):
    for day, language in ((0, "en"), (1, "en"), (366, "fr"), (731, "en")):
        await make_entry({"/": f"<html lang={language}><p>Tides", f"/{day}": html("Tides")}, day=day)
    await make_entry({"/": html("Tides"), "/unread": html("Tides")}, source="other")
    await Snapshot.filter(url=f"{SITE}/unread").update(document_id=None)
    codes = dict(await Source.all().values_list("id", "code"))

    for words in ("tides", ""):
        facets = await (await search(admin, SearchRequest(words, view=view))).facets()
        assert set(facets.years) == {2024, 2025, 2026}
        for count, only in [
            *((n, {"source_code": codes[id]}) for id, n in facets.sources.items()),
            *((n, {"language": code or "und"}) for code, n in facets.languages.items()),
            *(
                (n, {"captured_from": date(year, 1, 1), "captured_to": date(year, 12, 31)})
                for year, n in facets.years.items()
            ),
        ]:
            assert len((await search(admin, SearchRequest(words, view=view, **only))).hits) == count, only


async def test_the_total_of_everything_is_exact_however_large(admin, monkeypatch):
    monkeypatch.setattr(counts, "EXACT_UP_TO", 1)
    for day, source in enumerate("aab"):
        await make_entry({"/": html("Here"), "/gone": GONE}, day=day, source=source)
    for only, count in (({}, 4), ({"source_code": "a"}, 2), ({"view": SearchView.SNAPSHOTS}, 6)):
        found = await search(admin, SearchRequest(include_errors=True, limit=1, **only))
        assert await found.total() == (count, False)


async def test_a_hit_says_whether_its_page_is_gone_as_far_as_its_viewer_knows(api):
    async def hits(client):
        fields = "timelineCount snapshot { url } absence { statusCode }"
        found = await client(f'{{ search(query: "tides", source: "example") {{ nodes {{ {fields} }} }} }}')
        return {
            hit["snapshot"]["url"].removeprefix(SITE): (hit["timelineCount"], hit["absence"])
            for hit in found["search"]["nodes"]
        }

    here, down = html("Tides"), Served("Down", status=503)
    moved = Served("", status=301, headers=(("Location", "/new"),))
    await open_to_strangers()
    await make_entry(dict.fromkeys(("/gone", "/back", "/moved", "/down"), here), visibility=Visibility.PUBLIC)
    await make_entry({"/gone": GONE, "/back": GONE, "/moved": moved, "/down": down}, day=1)
    await make_entry({"/gone": down, "/back": html("Other words")}, day=2)
    await make_entry({"/down": GONE}, day=3, source="other")
    assert await hits(api) == {
        "/gone": (3, {"statusCode": 404}),
        "/back": (3, None),
        "/moved": (2, {"statusCode": 301}),
        "/down": (3, None),
    }
    assert list((await hits(api.stranger)).values()) == [(1, None)] * 4


async def test_a_timeline_lists_the_captures_that_are_no_snapshots(api):
    async def files(client, path):
        found = await client(f'{{ timeline(url: "{SITE}{path}") {{ files {{ nodes {{ rawUrl }} }} }} }}')
        return [(await client.get(one["rawUrl"])).body for one in found["timeline"]["files"]["nodes"]]

    await open_to_strangers()
    for day, visibility in enumerate(Visibility):
        await make_entry({"/": html("Page"), "/a.png": PICTURE}, day=day, visibility=visibility)
    assert await files(api, "/a.png") == [PICTURE.body] * 3
    assert await files(api.stranger, "/a.png") == [PICTURE.body]
    assert await files(api, "/") == []


async def test_entries_are_labelled_apart_and_found_by_their_titles(api):
    async def labels(words):
        found = await api(
            "query ($words: String) { entries(title: $words) { nodes { label } } }", words=words
        )
        return [entry["label"] for entry in found["entries"]["nodes"]]

    for second, title in enumerate([f"{SITE}/", f"{SITE}/", "Annual report, 100% final"]):
        entry = await make_entry({})
        await Entry.filter(id=entry.id).update(title=title, archived_at=FIRST_DAY.replace(second=second))
    assert await labels("example.org") == [f"{SITE}/ · 1 Jan 2024, 12:00:0{n} UTC" for n in (1, 0)]
    assert await labels('"REPORT annual"') == await labels("%") == ["Annual report, 100% final"]
    assert await labels("annual accounts") == []


async def test_a_job_says_what_it_works_on(api):
    entry = await make_entry({})
    lost = "00000000-0000-4000-8000-000000000000"
    await make_job(options={"start_urls": [f"{SITE}/a", f"{SITE}/b"]})
    await make_job(kind=JobKind.IMPORT, options={"files": ["old.warc"]})
    await make_job(kind=JobKind.ZIM, options={"entry": str(entry.id)})
    await make_job(kind=JobKind.DELETE, options={"entry": lost})
    await add_items((await make_job(kind=JobKind.ARCHIVE)).id, [NewItem(f"{SITE}/{n}") for n in range(3)])
    assert [job["subject"] for job in (await api("{ jobs { nodes { subject } } }"))["jobs"]["nodes"]] == [
        f"{SITE}/0 and 2 more",
        f"entry {lost}",
        "example, day 0",
        "old.warc",
        f"{SITE}/a and 1 more",
        None,
    ]


async def test_a_deletion_names_its_entry_when_that_is_gone(api, local_worker):
    entry = await make_entry({"/": html("Here")})
    started = (await api("EntryDelete", id=str(entry.id)))["entryDelete"]["job"]
    await finished(await Job.get(id=started["id"]))
    assert not await Entry.exists()
    assert (await api("Job", id=started["id"]))["job"]["subject"] == entry.title
