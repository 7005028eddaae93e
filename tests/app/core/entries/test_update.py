import asyncio
from uuid import uuid4

from tortoise.transactions import in_transaction

from app.core.entries.models import Entry
from app.core.entries.update import update_entry
from app.core.visibility import Visibility
from app.infra.db.sql import fetch_value
from tests.support.factories import make_user
from tests.support.families import outcome, plain_entry, refusal
from tests.support.workers import until


async def test_children_follow_their_parents_visibility_and_owner(api):
    ada, bob = await make_user("ada"), await make_user("bob")
    channel = await plain_entry(ada, "Channel")
    video = await plain_entry(ada, "Video", await plain_entry(ada, "Playlist", channel))
    owner = await api.signed_in(ada)
    await outcome(owner, "EntryUpdate", id=str(channel.id), visibility="PUBLIC", title=" New\n name ")
    await outcome(api, "EntryUpdate", id=str(channel.id), owner=str(bob.user_id))
    assert set(await Entry.all().values_list("title", "visibility", "owner_id", "creator_id")) == {
        (title, "PUBLIC", bob.user_id, ada.user_id) for title in ("New name", "Playlist", "Video")
    }
    assert await refusal(api, "EntryUpdate", id=str(video.id), visibility="PRIVATE") == "CONFLICT"
    assert await refusal(api, "EntryUpdate", id=str(video.id), owner=str(ada.user_id)) == "CONFLICT"
    cleared = (await outcome(api, "EntryUpdate", id=str(video.id), title=None))["entry"]
    assert (cleared["title"], cleared["visibility"]) == (None, "PUBLIC")


async def test_only_the_owner_changes_an_entry_and_only_an_administrator_gives_it_away(api):
    ada = await make_user("ada")
    owner, other = await api.signed_in(ada), await api.signed_in(await make_user("bob"))
    private = str((await plain_entry(ada, "Private")).id)
    public = str((await plain_entry(ada, "Public", visibility=Visibility.PUBLIC)).id)
    assert await refusal(other, "EntryUpdate", id=private, title="x") == "NOT_FOUND"
    assert await refusal(other, "EntryUpdate", id=public, title="x") == "FORBIDDEN"
    assert await refusal(owner, "EntryUpdate", id=public, owner=str(ada.user_id)) == "FORBIDDEN"
    assert await refusal(api, "EntryUpdate", id=public, owner=str(uuid4()), title="x") == "NOT_FOUND"
    assert await refusal(api, "EntryUpdate", id=public, owner="ada", title="x") == "INVALID"
    assert await refusal(owner, "EntryUpdate", id=public, title="x" * 100_000) == "INVALID"
    assert not await Entry.exists(title="x")


async def test_a_grandchild_that_is_being_added_follows_too(admin):
    channel = await plain_entry(admin, "Channel", visibility=Visibility.PUBLIC)
    playlist = await plain_entry(admin, "Playlist", channel)
    locked = asyncio.Event()

    async def hide():
        await locked.wait()
        await update_entry(admin, channel.id, {"visibility": "PRIVATE"})

    hiding = asyncio.create_task(hide())
    async with in_transaction():
        parent = await Entry.select_for_update(no_key=True).get(id=playlist.id)
        locked.set()
        await until(lambda: fetch_value("SELECT count(*) FROM pg_locks WHERE NOT granted"))
        await plain_entry(admin, "Video", parent)
    await hiding
    assert await Entry.all().values_list("visibility", flat=True) == ["PRIVATE"] * 3
