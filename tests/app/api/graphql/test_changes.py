"""Reading changes: the feed, diffs, versions, reports and the subscription."""

import json

from tortoise import Tortoise

from app.core.visibility import Visibility
from app.index.changes.models import Change
from app.index.changes.queries import ChangeFilter
from app.index.changes.subscriptions import ChangeWatcher
from app.index.snapshots.models import Snapshot
from app.infra.db.sql import fetch_value
from tests.support.factories import SITE, Served, make_entry, open_to_strangers

GONE = Served("<p>Not found</p>", status=404)
PROMISE, RETREAT = "We will replace every lead pipe by 2030.", "We will replace each old pipe by 2030."


def page(text, footer="Run by the council"):
    return (
        f"<main><h1>Pipes</h1><p>Water comes from the hills.</p><p>{text}</p></main><footer>{footer}</footer>"
    )


async def edition(text, day, footer="Run by the council", visibility=Visibility.PUBLIC):
    return await make_entry({"/": page(text, footer)}, day=day, visibility=visibility)


async def total(api, **variables):
    return (await api("ChangeFeed", **variables))["changes"]["totalCount"]


async def test_a_change_shows_its_content_and_keeps_lesser_edits_for_those_who_ask(api):
    await edition(PROMISE, 0)
    await edition(RETREAT, 1, footer="Run by a company")
    (change,) = (await api("ChangeFeed"))["changes"]["nodes"]
    (edit,) = change["edits"]
    assert [(run["text"], run["mark"]) for run in edit["marks"] if run["mark"] != "SAME"] == [
        ("every lead", "REMOVED"),
        ("each old", "ADDED"),
    ]
    assert (await api("ChangeFeed", editLimit=0))["changes"]["nodes"][0]["edits"] == []
    assert (await api.error("ChangeFeed", editLimit=-1))["field"] == "limit"
    whole = (await api("ChangeDiff", id=change["id"]))["change"]
    (lesser,) = whole["lesserEdits"]
    assert (lesser["significance"], lesser["added"]) == ("TEMPLATE", "Run by a company")
    assert lesser["reason"]
    assert [block["unchanged"] or block["edit"]["added"] for block in whole["diff"]["blocks"]] == [
        "Pipes",
        "Water comes from the hills.",
        RETREAT,
        "Run by a company",
    ]


async def test_the_feed_is_narrowed_by_page_job_date_and_phrase(api):
    await edition(PROMISE + " 東京都の水道 ÉCOLE", 0)
    second = await edition(RETREAT, 1)
    await edition(PROMISE, 2)
    for expected, only in [
        (2, {"url": f"{SITE}/#top"}),
        (0, {"url": f"{SITE}/other"}),
        (1, {"job": second.job_id}),
        (1, {"since": "2024-01-03"}),
        (1, {"until": "2024-01-03"}),
        (0, {"kind": ["REMOVED"]}),
        (1, {"removed": "Every  LEAD pipe"}),
        (1, {"added": "every lead"}),
        (1, {"removed": "水道"}),
        (1, {"removed": "école"}),
        (0, {"removed": "lead every"}),
        (0, {"removed": "pipe by 2030"}),
        (0, {"removed": "ever"}),
        (0, {"removed": "x') OR true; -- $1 {side} \0"}),
    ]:
        assert await total(api, **only) == expected, only
    assert (await api.error("ChangeFeed", removed=" ? "))["field"] == "removed"


async def test_the_word_index_takes_more_words_than_a_search_vector_could(archive):
    edits = json.dumps([{"added": " ".join(f"word{n}ofmany" for n in range(90_000))}])
    assert await fetch_value("SELECT cardinality(edited_words($1::text::jsonb, 'added'))", edits) > 89_000


async def test_content_stays_closed_to_those_who_see_only_the_index(api):
    await edition(PROMISE, 0)
    await edition(RETREAT, 1)
    await open_to_strangers(content=False)
    (change,) = (await api.stranger("ChangeFeed"))["changes"]["nodes"]
    whole = (await api.stranger("ChangeDiff", id=change["id"]))["change"]
    assert [change["summary"], change["edits"], whole["diff"], whole["lesserEdits"]] == [None] * 4
    assert await total(api.stranger, removed="lead") == 0
    refused = await api.stranger.error("Comparison", before=whole["before"]["id"], after=change["id"])
    assert refused["code"] == "NOT_FOUND"


async def test_a_change_that_is_not_yet_judged_is_shown_to_nobody(api):
    await edition(PROMISE, 0)
    await edition(RETREAT, 1)
    id = (await Change.get()).id
    await Change.all().update(significance=None)
    found = await api(f"{{ change(id: {id}) {{ id }} snapshot(id: {id}) {{ change {{ id }} }} }}")
    assert found == {"change": None, "snapshot": {"change": None}}


async def test_versions_are_runs_without_a_change_of_content_and_any_two_compare(api):
    await edition(PROMISE, 0)
    await edition(PROMISE, 1, footer="Run by a company")
    await make_entry({"/": Served("Busy", status=503)}, day=2)
    await edition("A private word.", 3, visibility=Visibility.PRIVATE)
    await edition(RETREAT, 4)
    await open_to_strangers()
    for client, counts in [(api, [2, 1, 1]), (api.stranger, [2, 1])]:
        versions = (await client("PageVersions", url=SITE))["timeline"]["versions"]
        assert [version["snapshotCount"] for version in versions["nodes"]] == counts
        assert versions["totalCount"] == len(counts)
    first = (await api("PageVersions", url=SITE, first=1))["timeline"]["versions"]
    assert first["nodes"][0]["lastCapturedAt"].startswith("2024-01-02")
    rest = (await api("PageVersions", url=SITE, after=first["pageInfo"]["endCursor"]))["timeline"]["versions"]
    assert len(rest["nodes"]) == 2
    oldest, *_, newest = await Snapshot.all().order_by("captured_at")
    compared = (await api.stranger("Comparison", before=str(oldest.id), after=str(newest.id)))["comparison"]
    assert [(edit["removed"], edit["added"]) for edit in compared["edits"]] == [(PROMISE, RETREAT)]


async def test_a_report_gives_the_net_effect(api):
    away = Served("", status=301, headers=(("Location", "https://example.net/"),))
    histories = {
        "/edited": [page("One fee."), page("Two fees."), page("Three fees.")],
        "/undone": [page("Open daily."), page("Shut daily."), page("Open daily.", "Another footer")],
        "/brief": [None, "<p>A notice that soon went.</p>", GONE],
        "/new": [None, "<p>Hosepipes are banned.</p>", "<p>Hosepipes are allowed.</p>"],
        "/newer": [None, None, "<p>Meters are coming.</p>"],
        "/gone": ["<p>Reservoir tours.</p>", GONE, GONE],
        "/back": ["<p>Paying a bill.</p>", GONE, "<p>Paying a bill.</p>"],
        "/moved": ["<p>Careers here.</p>", "<p>Careers here.</p>", away],
    }
    first, second, third = [
        str((await make_entry({p: h[day] for p, h in histories.items() if h[day]}, day=day)).id)
        for day in range(3)
    ]

    async def paths(**variables):
        report = (await api("ChangeReport", **variables))["changeReport"]
        lists = [report[kind] for kind in ("added", "edited", "moved", "removed")]
        assert "first" in variables or all(one["totalCount"] == len(one["nodes"]) for one in lists)
        return [[node["url"].removeprefix(SITE) for node in one["nodes"]] for one in lists]

    assert await paths(before=first, after=third) == [["/new", "/newer"], ["/edited"], ["/moved"], ["/gone"]]
    assert await paths(after=third) == [
        ["/back", "/newer"],
        ["/edited", "/new", "/undone"],
        ["/moved"],
        ["/brief"],
    ]
    start = (await api("ChangeReport", after=third, first=1))["changeReport"]["edited"]["pageInfo"][
        "endCursor"
    ]
    assert (await paths(after=third, first=1, editedAfter=start))[1] == ["/new"]
    net = await api(
        f'{{ changeReport(before: "{first}", after: "{third}") '
        "{ edited { nodes { comparison { edits { removed added } } } } } }"
    )
    assert net["changeReport"]["edited"]["nodes"] == [
        {"comparison": {"edits": [{"removed": "One fee.", "added": "Three fees."}]}}
    ]
    assert (await api("ChangeReport", after=first))["changeReport"] is None
    assert (await api.error("ChangeReport", before=third, after=second))["field"] == "before"
    assert (await api.stranger.error("ChangeReport", after=third))["code"] == "NOT_FOUND"


async def test_a_site_wide_edit_is_reported_once_with_its_pages(api):
    for day, footer in enumerate(["Run by the council", "Run by a company"]):
        entry = await make_entry({f"/{n}": page(f"Street {n}.", footer) for n in range(12)}, day=day)
    (edit,) = (await api("SiteEdits", job=entry.job_id))["siteEdits"]["nodes"]
    assert (edit["pageCount"], edit["edit"]["added"]) == (12, "Run by a company")
    assert (await api("SiteEditPages", id=edit["id"]))["siteEdit"]["changes"]["totalCount"] == 12
    assert (await api("ChangeReport", after=str(entry.id)))["changeReport"]["siteEdits"]["nodes"] == [edit]
    assert (await api.stranger("SiteEdits"))["siteEdits"]["totalCount"] == 0


async def test_a_subscriber_catches_up_and_then_follows_what_it_may_see(api):
    await open_to_strangers()
    await edition(PROMISE, 0)
    await edition(RETREAT, 1)
    async with api.stranger.over_socket("ChangeFound", foundSince="2020-01-01") as results:
        assert (await anext(results))["data"]["changeFound"]["capturedAt"].startswith("2024-01-02")
        await edition("A private word.", 2, visibility=Visibility.PRIVATE)
        await edition(PROMISE, 3)
        await edition(RETREAT, 4)
        assert (await anext(results))["data"]["changeFound"]["capturedAt"].startswith("2024-01-05")


async def test_a_change_that_commits_late_is_not_missed(admin):
    for day, text in enumerate([PROMISE, RETREAT, PROMISE]):
        await edition(text, day)
    early, late = await Change.all().order_by("captured_at").values_list("id", flat=True)
    await Change.all().update(found_at=None)
    start = await fetch_value("SELECT clock_timestamp()")
    stamp = "UPDATE change SET found_at = clock_timestamp() WHERE id = $1"
    watcher = ChangeWatcher()
    following = watcher.follow(admin, ChangeFilter(), start)
    async with Tortoise.get_connection("default").acquire_connection() as slow, slow.transaction():
        await slow.execute(stamp, early)
        await fetch_value(stamp, late)
        await watcher._advance()
        assert watcher._newest < start
    assert [(await anext(following)).id, (await anext(following)).id] == [early, late]
    await following.aclose()
