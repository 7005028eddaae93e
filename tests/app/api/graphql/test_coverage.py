"""Every verdict on a pair of crawls or snapshots says what it covers, for the viewer who asks."""

from app.core.visibility import Visibility
from tests.support.factories import SITE, Served, make_entry, open_to_strangers

GONE, BUSY = Served("<p>Not found</p>", status=404), Served("Busy", status=503)
PUBLIC, PRIVATE = Visibility.PUBLIC, Visibility.PRIVATE
OLD, NEW, SECRET = "<p>The fee is ten.</p>", "<p>The fee is twelve.</p>", "<p>A secret.</p>"
LISTS = ("added", "edited", "removed")
COVERAGES = {
    "COMPARED": "compared",
    "FIRST_SEEN": "firstSeen",
    "NOT_REACHED": "notReached",
    "HIDDEN": "hidden",
}


async def crawls(histories, visibilities):
    await open_to_strangers()
    return [
        await make_entry({path: h[day] for path, h in histories.items() if h[day]}, day=day, visibility=shown)
        for day, shown in enumerate(visibilities)
    ]


async def report(client, after, before=None):
    """The paths in each list that has any."""
    lists = [*LISTS, *(f"{name}: pages(coverage: {value})" for value, name in COVERAGES.items())]
    fields = " ".join(f"{one} {{ totalCount nodes {{ url }} }}" for one in lists)
    ends = f'after: "{after.id}"' + (f', before: "{before.id}"' if before else "")
    found = (await client(f"{{ changeReport({ends}) {{ {fields} }} }}"))["changeReport"]
    assert all(one["totalCount"] == len(one["nodes"]) for one in found.values())
    paths = {name: [node["url"].removeprefix(SITE) for node in one["nodes"]] for name, one in found.items()}
    return {name: " ".join(some) for name, some in paths.items() if some}


async def verdicts(client, path, arguments=""):
    nodes = f"nodes {{ step{arguments} {{ verdict }} }}"
    found = await client(f'{{ timeline(url: "{SITE}{path}") {{ snapshots {{ {nodes} }} }} }}')
    return " ".join(node["step"]["verdict"] for node in found["timeline"]["snapshots"]["nodes"])


async def test_a_short_crawl_says_what_it_did_not_reach(api):
    histories = {
        "/same": [OLD, OLD, OLD],
        "/far": [OLD, None, None],
        "/busy": [OLD, OLD, BUSY],
        "/between": [OLD, NEW, None],
        "/long-gone": [GONE, None, None],
        "/new": [None, None, SECRET],
    }
    first, _, last = await crawls(histories, [PUBLIC] * 3)
    expected = {
        "added": "/new",
        "compared": "/same",
        "firstSeen": "/new",
        "notReached": "/between /busy /far",
    }
    assert await report(api, last) == expected
    assert await report(api, last, first) == expected | {"edited": "/between"}
    for entry, coverage in [
        (first, None),
        (last, {"summary": "1 page compared; 1 captured for the first time; 3 not reached."}),
    ]:
        assert (await api(f"{{ job(id: {entry.job_id}) {{ coverage {{ summary }} }} }}"))["job"] == {
            "coverage": coverage
        }
    assert await verdicts(api, "/busy") == "FIRST UNCHANGED PASSED_OVER"


async def test_a_hidden_crawl_leaves_pairs_uncompared_and_tells_nothing_of_itself(api):
    histories = {
        "/early": [OLD, OLD, NEW, NEW],
        "/late": [OLD, OLD, OLD, NEW],
        "/gone": [OLD, OLD, GONE, GONE],
        "/away": [OLD, OLD, GONE, NEW],
        "/back": [OLD, OLD, GONE, OLD],
        "/undone": [OLD, NEW, OLD, OLD],
        "/secret": [OLD, OLD, SECRET, OLD],
        "/only-private": [None, None, SECRET, None],
        "/passed-by": [OLD, OLD, None, NEW],
        "/unseen": [OLD, OLD, GONE, None],
    }
    first, _, _, last = await crawls(histories, [PUBLIC, PUBLIC, PRIVATE, PUBLIC])
    assert await report(api.stranger, last, first) == {
        "edited": "/passed-by",
        "compared": "/back /passed-by /secret /undone",
        "hidden": "/away /early /gone /late",
        "notReached": "/unseen",
    }
    assert "hidden" not in await report(api, last, first)
    for path in ("/early", "/late", "/gone", "/away"):
        assert await verdicts(api.stranger, path) == "FIRST UNCHANGED DIFFERS"
    for path in ("/secret", "/back"):
        assert await verdicts(api.stranger, path) == "FIRST UNCHANGED UNCHANGED"
    assert await verdicts(api, "/away") == "FIRST UNCHANGED CHANGED CHANGED"

    asked = f"""{{ timeline(url: "{SITE}/early") {{ snapshots(newestFirst: true, first: 1) {{
        nodes {{ step {{ comparison {{ summary }} }} }} }} }} }}"""
    for may_read, comparison in [(True, {"summary": "“ten.” became “twelve.”."}), (False, None)]:
        await open_to_strangers(content=may_read)
        (node,) = (await api.stranger(asked))["timeline"]["snapshots"]["nodes"]
        assert node["step"]["comparison"] == comparison


async def test_a_timeline_of_several_sources_marks_the_first_capture_with_an_edit(api):
    editions = [("example", OLD), ("single", NEW), ("example", NEW), ("single", NEW), ("example", OLD)]
    for day, (source, text) in enumerate(editions):
        await make_entry({"/": text}, day=day, source=source)
    assert await verdicts(api, "/") == "FIRST DIFFERS UNCHANGED UNCHANGED CHANGED"
    assert await verdicts(api, "/", "(withinSource: true)") == "FIRST FIRST CHANGED UNCHANGED CHANGED"
    versions = (await api("PageVersions", url=SITE))["timeline"]["versions"]["nodes"]
    assert [version["snapshotCount"] for version in versions] == [1, 3, 1]
