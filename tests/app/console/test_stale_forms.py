"""Forms and confirmations that stay open while somebody else changes their subject."""

from app.capture.sources.service import update_source
from app.core.accounts.models import User
from app.core.accounts.users import update_user
from app.core.entries.models import Entry
from app.core.entries.update import update_entry
from app.core.sources.models import Source
from app.core.taxonomy.models import TaxonomyNode
from app.core.taxonomy.tree import create_node, move_node
from app.core.visibility import Visibility
from tests.support.console import MARKUP
from tests.support.factories import make_entry, make_user


async def press(console, name):
    await console.tab.get_by_role("button", name=name, exact=True).last.click()


async def closes(console):
    await console.tab.locator("dialog").wait_for(state="detached")


async def test_a_dialog_saves_only_what_was_edited_and_shows_what_is_new(console, admin):
    tab, entry = console.tab, await make_entry({}, visibility=Visibility.PUBLIC)
    await console.open(f"/entries/{entry.id}", admin)
    await press(console, "Edit or share")
    await update_entry(admin, entry.id, {"visibility": "PRIVATE"})
    await tab.get_by_label("Title").fill("First")
    await press(console, "Save")
    await tab.get_by_role("heading", name="First").wait_for()
    assert (await Entry.get(id=entry.id)).visibility is Visibility.PRIVATE

    await press(console, "Edit or share")
    await update_entry(admin, entry.id, {"title": MARKUP, "visibility": "UNLISTED"})
    await tab.get_by_label("Title").fill("Mine")
    await press(console, "Save")
    await console.sees(f"Title is now “{MARKUP}”")
    assert await tab.get_by_label("Visibility").input_value() == "UNLISTED"
    await press(console, "Save")
    await closes(console)
    assert await Entry.filter(id=entry.id).values_list("title", "visibility") == [("Mine", "UNLISTED")]

    user_id = (await make_user()).user_id
    await console.open(f"/users/{user_id}")
    await press(console, "Edit")
    await update_user(admin, user_id, {"status": "DISABLED"})
    await tab.get_by_label("E-mail").fill("ada@example.org")
    await press(console, "Save")
    await closes(console)
    assert await User.filter(id=user_id).values_list("email", "status") == [("ada@example.org", "DISABLED")]


async def test_two_people_edit_one_source(console, admin):
    async def theirs(**options):
        await update_source(admin, "example", {"default_options": options}, merge=True)

    tab = console.tab
    await make_entry({})
    await theirs(exclude=["/a", "/b"])
    await console.open("/sources/example?edit=1", admin)
    await theirs(exclude=["/a", "/b", "/c"])
    await tab.get_by_label("Description").fill("Ours")
    await tab.get_by_label("Pages", exact=True).fill("5")
    await press(console, "Save")
    await console.sees("How it runs")
    assert (await Source.get()).default_options == {"exclude": ["/a", "/b", "/c"], "max_pages": 5}

    await console.open("/sources/example?edit=1")
    await theirs(exclude=["/b", "/c", "/theirs"], max_pages=7)
    await tab.get_by_label("Exclude").fill("/a\n/b\n/mine")
    await tab.get_by_label("Password").fill("typed")
    await tab.get_by_label("User", exact=True).fill("ada")
    await press(console, "Save")
    await console.sees("Exclude is now “/b”, “/c”, “/theirs”")
    assert not (await Source.get()).credentials
    await press(console, "Save")
    await console.sees("How it runs")
    source = await Source.get()
    assert source.default_options == {"exclude": ["/b", "/mine", "/theirs"], "max_pages": 7}
    assert (source.description, source.credentials["password"]) == ("Ours", "typed")


async def test_a_confirmation_that_no_longer_holds_is_asked_again(console, admin):
    for name, parent in [("Temp", None), ("Draft", "/temp"), ("Art", None), ("Prints", "/art")]:
        await create_node(admin, name, parent)
    await console.open("/taxonomy", admin)
    await press(console, "Delete Temp")
    await console.sees("the 1 subject below it")
    await move_node(admin, "/art", "/temp")
    await press(console, "Delete")
    await console.sees("the 3 subjects below it")
    assert await TaxonomyNode.all().count() == 4
    await press(console, "Delete")
    await console.sees("No subjects yet")
