import hashlib

import pytest

from app.core.entries.models import Entry
from app.core.jobs.items import Failure, add_failures
from app.core.visibility import Visibility
from app.infra.db.paging import encode_cursor
from tests.support.factories import SITE, Served, make_entry, open_to_strangers
from tests.support.site import html


@pytest.fixture
async def editions(archive):
    about = html("About", "<p>We keep the harbour.")
    first = {"/fees": html("Fees", "<p>Mooring costs ten pounds."), "/about": about}
    second = {"/fees": html("Fees", "<p>Mooring costs twelve pounds."), "/about": about, "/new": html("New")}
    return await make_entry(first), await make_entry(second, day=1)


async def test_an_empty_archive_has_empty_lists_and_zero_totals(api):
    assert set((await api("Stats"))["stats"].values()) == {0, None}
    assert (await api("Snapshots"))["snapshots"] == {
        "totalCount": 0,
        "nodes": [],
        "pageInfo": {"hasNextPage": False, "endCursor": None},
    }


async def test_entries_come_newest_first_with_files_that_download(api, editions):
    entries = (await api("Entries"))["entries"]["nodes"]
    assert [entry["id"] for entry in entries] == [str(entry.id) for entry in reversed(editions)]
    assert entries[0]["identity"] == entries[1]["identity"]
    files = [file for entry in entries for file in entry["artifacts"]["nodes"]]
    for file in files:
        body = (await api.get(file["downloadUrl"])).body
        assert (len(body), hashlib.sha256(body).hexdigest()) == (file["size"], file["sha256"])
    stored = sum(file["size"] for file in files)
    totals = {"sources": 1, "entries": 2, "pages": 3, "snapshots": 5, "changes": 2, "storedBytes": stored}
    assert (await api("Stats"))["stats"] == totals | {
        "sourcesWithSnapshots": 1,
        "lastCapturedAt": "2024-01-02T12:00:00+00:00",
    }


async def test_a_part_is_listed_under_its_parent_only(api, editions):
    parent, child = editions
    await Entry.filter(id=child.id).update(parent_id=parent.id)
    (listed,) = (await api("Entries"))["entries"]["nodes"]
    assert listed["children"]["nodes"] == [{"id": str(child.id), "title": child.title}]


@pytest.mark.parametrize("url", [f"{SITE}/fees", " https://EXAMPLE.org:443/fees?utm_source=x#top "])
async def test_a_timeline_runs_oldest_first_however_the_url_is_spelt(api, editions, url):
    snapshots = (await api("Timeline", url=url))["timeline"]["snapshots"]["nodes"]
    assert [(snapshot["capturedAt"], snapshot["change"]) for snapshot in snapshots] == [
        ("2024-01-01T12:00:00+00:00", None),
        ("2024-01-02T12:00:00+00:00", {"kind": "EDITED", "significance": "CONTENT"}),
    ]


@pytest.mark.parametrize("url", ["", "no url", "http://[", "https://example.org/\0", "https://a.test/\ud800"])
async def test_the_timeline_of_no_page_is_empty(api, url):
    assert (await api("Timeline", url=url))["timeline"]["snapshots"]["nodes"] == []


async def test_changes_give_whole_blocks_and_both_sides(api, editions):
    changes = {change["kind"]: change for change in (await api("Changes"))["changes"]["nodes"]}
    assert (changes["ADDED"]["url"], changes["ADDED"]["before"]) == (f"{SITE}/new", None)
    assert changes["EDITED"]["edits"] == [
        {"section": "Fees", "removed": "Mooring costs ten pounds.", "added": "Mooring costs twelve pounds."}
    ]
    assert b"ten pounds" in (await api.get(changes["EDITED"]["before"]["rawUrl"])).body
    assert (await api("Changes", significance=["NOISE"]))["changes"]["nodes"] == []


async def test_a_snapshot_tells_what_the_site_declared(api):
    await make_entry({"/Gone?a=1": Served(html("Gone", "<p>No more."), "Text/HTML; charset=utf-8", 410)})
    (listed,) = (await api("Snapshots", source="example"))["snapshots"]["nodes"]
    snapshot = (await api("Snapshot", id=listed["id"]))["snapshot"]
    assert [snapshot[name] for name in ("url", "statusCode", "mediaType", "title", "text")] == [
        f"{SITE}/Gone?a=1",
        410,
        "text/html",
        "Gone",
        "Gone\nNo more.",
    ]


async def test_a_job_shows_its_entries_and_failed_items(api):
    entry = await make_entry({"/": html("Home")})
    await add_failures(entry.job_id, [Failure(f"{SITE}/slow", "It timed out.")])
    job = (await api("Job", id=entry.job_id))["job"]
    assert job["entries"]["nodes"] == [{"id": str(entry.id), "title": entry.title}]
    assert job["failedItems"]["nodes"] == [{"locator": f"{SITE}/slow", "error": "It timed out."}]


@pytest.mark.parametrize("operation", ["Entries", "Snapshots", "Changes", "Jobs", "Search"])
async def test_a_mistyped_source_does_not_pass_for_an_empty_one(api, operation):
    error = await api.error(operation, source="exmaple", query="fees")
    assert (error["code"], error["field"]) == ("NOT_FOUND", "source")


async def test_paging_meets_each_row_once_though_times_tie_and_rows_arrive(api):
    await make_entry({f"/{n}": html(f"Page {n}") for n in range(7)})
    page = (await api("Snapshots", first=3))["snapshots"]
    await make_entry({"/late": html("Late")}, day=1)
    seen = page["nodes"]
    while page["pageInfo"]["hasNextPage"]:
        page = (await api("Snapshots", first=3, after=page["pageInfo"]["endCursor"]))["snapshots"]
        seen += page["nodes"]
    assert sorted(snapshot["title"] for snapshot in seen) == [f"Page {n}" for n in range(7)]


async def test_a_nested_list_pages_within_each_parent(api, editions):
    query = """query($after: String) { entries { nodes { snapshots(first: 2, after: $after) {
        totalCount nodes { id } pageInfo { hasNextPage endCursor } } } } }"""
    newer, older = (entry["snapshots"] for entry in (await api(query))["entries"]["nodes"])
    assert (newer["totalCount"], newer["pageInfo"]["hasNextPage"]) == (3, True)
    assert (older["totalCount"], older["pageInfo"]["hasNextPage"]) == (2, False)
    rest = (await api(query, after=newer["pageInfo"]["endCursor"]))["entries"]["nodes"][0]["snapshots"]
    assert len({node["id"] for node in newer["nodes"] + rest["nodes"]}) == 3


@pytest.mark.parametrize(
    ("listed", "shown"),
    [("snapshots(", "id"), ("changes(", "id"), ('search(query: "mooring OR harbour", ', "snapshot { id }")],
)
async def test_each_edges_cursor_leads_to_what_follows_it(api, editions, listed, shown):
    query = f"""query($after: String) {{ list: {listed} after: $after) {{
        nodes {{ {shown} }} edges {{ cursor node {{ {shown} }} }} pageInfo {{ startCursor endCursor }} }} }}"""
    whole = (await api(query))["list"]
    edges = whole["edges"]
    assert len(edges) > 1 and [edge["node"] for edge in edges] == whole["nodes"]
    assert whole["pageInfo"] == {"startCursor": edges[0]["cursor"], "endCursor": edges[-1]["cursor"]}
    for following, edge in enumerate(edges, 1):
        assert (await api(query, after=edge["cursor"]))["list"]["edges"] == edges[following:]


async def test_a_foreign_cursor_is_refused(api):
    huge = encode_cursor("2024-01-01T00:00:00Z", 2**70)
    for cursor in ("", "é", "nonsense", encode_cursor(1), encode_cursor("a", "b"), huge):
        error = await api.error("Snapshots", after=cursor)
        assert (error["code"], error["field"]) == ("INVALID", "after")


# Asked for apart, since two branches that load the same model share a query only when their timing allows.
RELATIONS = [
    "{ entries { nodes { identity { key } source { code } owner { username } parent { id } } } }",
    "{ entries { nodes { children { totalCount nodes { id } } artifacts { totalCount nodes { size } } } } }",
    "{ entries { nodes { job { failedItems { totalCount } events { nodes { id } } } } } }",
    "{ entries { nodes { snapshots { nodes { snippet text entry { id } source { code } } } } } }",
    "{ jobs { nodes { entries { nodes { id } } } } }",
    "{ snapshots { nodes { change { edits { added } } } } }",
    "{ changes { nodes { source { code } before { title } after { title } } } }",
]


@pytest.mark.parametrize("as_stranger", [False, True])
async def test_query_counts_stay_flat_as_rows_grow(api, as_stranger):
    client = api.stranger if as_stranger else api
    await open_to_strangers()

    async def costs_after_adding(source, pages):
        for day in (0, 1):
            site = {f"/{n}": html("Tides", f"<p>{source} {n} on day {day}") for n in range(pages)}
            await make_entry(site, day=day, source=source, visibility=Visibility.PUBLIC)
        operations = (*RELATIONS, "Snapshots", "Jobs", "Search")
        return [await client.queries_for(operation, query="tides") for operation in operations]

    few = await costs_after_adding("one", 2)
    assert all(few)
    assert await costs_after_adding("two", 12) == few
