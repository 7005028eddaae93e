import io
import wave

from playwright.async_api import expect

from app.core.entries.models import ArtifactRole, Entry, Representation
from app.core.entry_kinds import EntityKind, SourceKind
from app.core.taxonomy.models import TaxonomyNode
from app.core.visibility import Visibility
from tests.support.console import MARKUP
from tests.support.entries import response
from tests.support.factories import make_entry, make_user, open_to_strangers
from tests.support.families import add_file, outcome, plain_entry
from tests.support.workers import until

PICTURE = b'<svg xmlns="http://www.w3.org/2000/svg" width="40" height="30"/>'
SUBTITLES = b"WEBVTT\n\n00:00.000 --> 00:01.000\nBonjour\n"


def silence():
    with wave.open(out := io.BytesIO(), "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(16000))
    return out.getvalue()


async def answer(console, opener, button, **fields):
    """Opens a dialog, fills it in and sends it."""
    await console.tab.get_by_role("button", name=opener).click()
    dialog = console.tab.get_by_role("dialog")
    for name, value in fields.items():
        control = dialog.locator(f"[name={name}]")
        is_choice = await control.evaluate("control => control.localName") == "select"
        await (control.select_option(value) if is_choice else control.fill(value))
    await dialog.get_by_role("button", name=button).click()
    await dialog.wait_for(state="detached")
    await console.settled()


async def test_an_administrator_shapes_the_tree_and_browses_by_it(console, api, admin):
    tab, listed = console.tab, console.tab.locator(".list a.title")
    lecture = await plain_entry(admin, MARKUP, entity_kind=EntityKind.VIDEO)
    await make_entry({"/": "<title>Fees</title>"}, owner=await make_user())
    await console.open("/taxonomy", admin)
    await console.sees("No subjects yet")
    await answer(console, "New subject", "Create", name="Arts")
    await answer(console, "Add below Arts", "Create", name="Optics")
    await answer(console, "New subject", "Create", name="Sciences")
    await answer(console, "Move Optics", "Move", parent="/sciences")
    await answer(console, "Rename Optics", "Rename", name=MARKUP, slug="light")
    await answer(console, "Delete Arts", "Delete")
    assert sorted(await TaxonomyNode.all().values_list("path", flat=True)) == ["/sciences", "/sciences/light"]
    await console.is_sound()

    await console.open(f"/entries/{lecture.id}")
    await answer(console, "File under", "File", nodes="/sciences/light")
    await tab.get_by_role("link", name=f"Sciences › {MARKUP}").click()
    await expect(listed).to_have_text([MARKUP])
    await console.is_sound()
    await tab.get_by_role("link", name="All subjects").click()
    for label, value, titles in [
        ("Kind", "VIDEO", [MARKUP]),
        ("Source", "example", []),
        ("Kind", "", ["example, day 0"]),
        ("Owner", "1", []),
    ]:
        await console.settled()
        await tab.get_by_label(label).select_option(value)
        await expect(listed).to_have_text(titles)
    await console.sees("No entries match")
    assert tab.url.endswith("/entries?source=example&mine=1")
    await console.open(f"/entries/{lecture.id}")
    await tab.get_by_role("button", name="Remove from").click()
    await tab.get_by_role("button", name="Remove from").wait_for(state="detached")
    assert (await api("TaxonomyNode", node="/sciences"))["taxonomyNode"]["entryCount"] == 0


async def test_a_user_uploads_shares_and_deletes_an_archive(console, api, local_worker):
    tab, user = console.tab, await make_user()
    await console.open("/entries", user)
    await tab.get_by_role("button", name="Upload a WARC").click()
    warc = b"".join(response(f"/{number}", f"<title>Page {number}</title>") for number in range(12))
    await tab.get_by_label("File").set_input_files(
        {"name": "a & b.warc", "mimeType": "application/warc", "buffer": warc}
    )
    await console.is_sound()
    await tab.get_by_role("button", name="Upload", exact=True).click()
    await tab.wait_for_url("**/jobs/*")
    entry = await Entry.get(source_kind=SourceKind.IMPORT, title="a & b.warc")
    await until(lambda: Entry.exists(id=entry.id, job__status="SUCCEEDED"))

    await console.open(f"/entries/{entry.id}")
    await tab.get_by_role("button", name="Show more").click()
    await expect(tab.locator("a[href^='/snapshots/']")).to_have_count(12)
    async with tab.expect_download() as download:
        await tab.get_by_role("link", name="a & b.warc").click()
    assert (await (await download.value).path()).read_bytes() == warc
    await answer(console, "Edit or share", "Save", title=MARKUP, visibility="UNLISTED")
    link = await tab.get_by_label("Whoever has this link").input_value()
    await console.is_sound()

    await open_to_strangers()
    await tab.context.clear_cookies()
    await console.open(link)
    await expect(tab.locator("h1")).to_have_text(MARKUP)
    replay = await tab.get_by_role("link", name="Page 3").get_attribute("href")
    assert b"Page 3" in await (await tab.request.get(replay)).body()
    await expect(tab.locator("main").get_by_role("button")).to_have_text(["Show more"])

    await console.open(link, user)
    await answer(console, "Delete", "Delete for good")

    async def is_gone():
        return not await Entry.exists(id=entry.id)

    await until(is_gone)
    for path in (link, "/entries/nonsense"):
        await console.open(path)
        await console.sees("There is no such entry")


async def test_each_representation_is_drawn_for_a_stranger(console, api, admin):
    tab, about = console.tab, {"description": MARKUP, "url": "javascript:console.error(1)"}
    playlist = await plain_entry(
        admin, "List", visibility=Visibility.PUBLIC, representation=Representation.COLLECTION, metadata=about
    )
    await outcome(api, "TaxonomyNodeCreate", name="Arts")
    await outcome(api, "TaxonomyAssign", entry=str(playlist.id), nodes=["/arts"])
    author = {"handle": "ada", "name": MARKUP, "avatarPath": "a #1.svg"}
    post = {"author": author, "createdAt": "2024-01-01T00:00:00Z", "text": MARKUP, "media": []}
    photos = [{"type": "photo", "path": path, "altText": "A heron"} for path in ("a #1.svg", None)]
    thread = {
        "posts": [post, post | {"media": photos, "quoted": post | {"text": "Quoted words"}}],
        "missing": [{"what": "photo", "reason": "It answered 404."}],
    }
    parts = {}
    for position, kind in [(4, "POST"), (1, "VIDEO"), (3, "FILE"), (2, "AUDIO")]:
        metadata = thread if kind == "POST" else about
        parts[kind] = await plain_entry(
            admin, kind, playlist, position=position, representation=kind, metadata=metadata
        )
        is_played = kind in ("VIDEO", "AUDIO")
        primary = ("a.wav", silence(), "audio/wav") if is_played else ("a #1.svg", PICTURE, "image/svg+xml")
        await add_file(parts[kind], *primary)
    await add_file(parts["VIDEO"], "subtitles/fr.vtt", SUBTITLES, "text/vtt", ArtifactRole.SUBTITLE)
    await add_file(parts["VIDEO"], "still.svg", PICTURE, "image/svg+xml", ArtifactRole.THUMBNAIL)

    await open_to_strangers()
    await console.open(f"/entries/{playlist.id}")
    await expect(tab.locator(".entry-children a")).to_have_text(["VIDEO", "AUDIO", "FILE", "POST"])
    await console.sees("Arts")
    await console.sees("(this one)")
    assert await tab.locator("a[href^=javascript]").count() == 0
    await console.is_sound()
    for kind, selector, name, value in [
        ("AUDIO", "audio", "duration", 1),
        ("FILE", ".entry-picture", "naturalWidth", 40),
        ("POST", "img[alt='A heron']", "naturalWidth", 40),
        ("VIDEO", "video[poster$='still.svg']", "duration", 1),
    ]:
        await console.open(f"/entries/{parts[kind].id}")
        await expect(tab.locator(selector)).to_have_js_property(name, value)
        await console.is_sound()
        if kind == "POST":
            await expect(tab.locator("blockquote")).to_contain_text("Quoted words")
            await console.sees("It answered 404.")
    await tab.locator("track[label=French]").evaluate("element => { element.track.mode = 'showing' }")
    await expect(tab.locator("track")).to_have_js_property("readyState", 2)

    await open_to_strangers(content=False)
    await console.open(f"/entries/{playlist.id}")
    await console.sees("Sign in to see what this entry holds")
    await expect(tab.locator(".entry-children a")).to_have_count(4)
