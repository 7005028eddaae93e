import pytest

from app.api.graphql.kit.context import UNCHECKED, Context
from app.core.accounts.models import User
from app.core.accounts.viewer import STRANGER
from app.core.entries.models import Entry
from app.core.visibility import Visibility
from tests.support.factories import SITE, make_entry, make_user, open_to_strangers
from tests.support.site import html

INDEX = {"sources", "entries", "snapshots", "snapshot", "entry", "timeline", "changes", "change", "stats"}
CONTENT = {"raw", "replay", "download"}
BOTH = {"search", "text", "edits", "files"}
EVERYTHING = INDEX | CONTENT | BOTH


async def two_editions(before, after, owner=None):
    await make_entry({"/": html("Fees", "<p>Ten pounds.")}, visibility=before, owner=owner)
    return await make_entry({"/": html("Fees", "<p>Twelve pounds.")}, day=1, visibility=after, owner=owner)


async def open_doors(api, client, entry):
    """The doors through which the client learns anything of the entry, given all of its ids."""
    known = (await api("Entry", id=str(entry.id)))["entry"]
    (snapshot,), (file,) = known["snapshots"]["nodes"], known["artifacts"]["nodes"]
    by_id = (await client("Entry", id=str(entry.id)))["entry"]
    one = (await client("Snapshot", id=snapshot["id"]))["snapshot"]
    changes = (await client("Changes"))["changes"]
    doors = {
        "sources": (await client("Sources"))["sources"]["nodes"],
        "stats": any((await client("Stats"))["stats"].values()),
        "entry": by_id,
        "files": by_id and by_id["artifacts"]["nodes"],
        "snapshot": one,
        "text": one and (one["text"] or one["snippet"]),
        "timeline": (await client("Timeline", url=SITE))["timeline"]["snapshots"]["nodes"],
        "changes": changes["nodes"] or changes["totalCount"],
        "change": (await client(f"{{ change(id: {snapshot['id']}) {{ id }} }}"))["change"],
        "edits": any(change["edits"] for change in changes["nodes"]),
    }
    for operation in ("Entries", "Snapshots", "Search"):
        (found,) = (await client(operation, query="twelve")).values()
        doors[operation.lower()] = found["nodes"] or found["totalCount"]
    paths = {"raw": snapshot["rawUrl"], "replay": snapshot["replayUrl"], "download": file["downloadUrl"]}
    for door, path in paths.items():
        status = (await client.get(path)).status
        assert status in (200, 404)
        doors[door] = status == 200
    return {door for door, shown in doors.items() if shown}


@pytest.mark.parametrize(
    ("visibility", "by_index", "by_content", "by_both"),
    [
        (Visibility.PRIVATE, set(), set(), set()),
        (Visibility.UNLISTED, {"entry"}, {"entry", "files"} | CONTENT, {"entry", "files"} | CONTENT),
        (Visibility.PUBLIC, INDEX, {"entry", "files"} | CONTENT, EVERYTHING),
    ],
)
async def test_what_a_stranger_sees_follows_the_entry_and_the_settings(
    api, visibility, by_index, by_content, by_both
):
    entry = await two_editions(visibility, visibility)
    assert await open_doors(api, api.stranger, entry) == set()
    for index, content, expected in (
        (True, False, by_index),
        (False, True, by_content),
        (True, True, by_both),
    ):
        await open_to_strangers(index=index, content=content)
        assert await open_doors(api, api.stranger, entry) == expected


async def test_a_private_entry_is_open_to_its_owner_and_administrators_only(api):
    owner, other = await make_user("owner"), await make_user("other")
    entry = await two_editions(Visibility.PRIVATE, Visibility.PRIVATE, owner)
    assert await open_doors(api, api, entry) == EVERYTHING
    assert await open_doors(api, await api.signed_in(owner), entry) == EVERYTHING
    assert await open_doors(api, await api.signed_in(other), entry) == set()


@pytest.mark.parametrize("hidden", [Visibility.PRIVATE, Visibility.UNLISTED])
async def test_a_change_is_hidden_unless_both_its_sides_are_open(api, hidden):
    await open_to_strangers()
    entry = await two_editions(hidden, Visibility.PUBLIC)
    assert await open_doors(api, api.stranger, entry) == EVERYTHING - {"changes", "change", "edits"}
    (snapshot,) = (await api.stranger("Timeline", url=SITE))["timeline"]["snapshots"]["nodes"]
    assert snapshot["change"] is None
    assert b"Twelve" in (await api.stranger.get(f"/web/20240101120000/{SITE}/")).body


async def test_a_public_entry_gives_away_nothing_around_it(api):
    await open_to_strangers()
    entry = await two_editions(Visibility.UNLISTED, Visibility.PUBLIC)
    await Entry.exclude(id=entry.id).update(parent_id=entry.id)
    seen = await api.stranger(
        f"""{{ jobs {{ totalCount }} job(id: {entry.job_id}) {{ id }} entries {{ nodes {{
            owner {{ id }} job {{ id }} children {{ totalCount }} source {{ startUrls }} }} }} }}"""
    )
    around = {"owner": None, "job": None, "children": {"totalCount": 0}, "source": {"startUrls": None}}
    assert seen == {"jobs": {"totalCount": 0}, "job": None, "entries": {"nodes": [around]}}


async def test_a_resolver_loads_no_row_unchecked_unless_it_says_so(archive):
    entry = await make_entry({"/": html("Fees", "<p>Ten pounds.")}, visibility=Visibility.PRIVATE)
    context = Context(STRANGER)
    assert await context.load(Entry, entry.id) is None
    for load in (context.load, context.require):
        with pytest.raises(TypeError, match="User has no visibility rule"):
            await load(User, entry.owner_id)
        assert (await load(User, entry.owner_id, UNCHECKED)).id == entry.owner_id
