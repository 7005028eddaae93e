import io
import wave

import pytest

from app.api.links import download_url
from app.core.entries.models import ArtifactRole, Entry
from app.core.entry_kinds import EntityKind, SourceKind
from app.core.visibility import Visibility
from tests.support.browser import sign_in
from tests.support.factories import FIRST_DAY, make_entry, make_user, open_to_strangers
from tests.support.families import add_file, plain_entry, titles

BY_LINK = """query($id: ID!) { entry(id: $id) {
  identity { entries { totalCount } }
  children { totalCount nodes {
    artifacts { nodes { downloadUrl } }
    snapshots { totalCount nodes { rawUrl text entry { id } } }
  } }
} }"""
LISTS = """{
  entries(includeChildren: true) { totalCount } snapshots { totalCount } sources { totalCount }
  search(query: "heron") { totalCount }
}"""
PLAY = """async ([sound, picture, subtitles]) => {
  const loaded = (element, event, src) => new Promise((resolve, reject) => {
    element.addEventListener(event, resolve);
    element.onerror = () => reject(new Error(src));
    element.src = src;
  });
  const [video, image, track] = ["video", "img", "track"].map((name) => document.createElement(name));
  document.body.append(video, image);
  video.append(track);
  track.track.mode = "showing";
  await Promise.all([
    loaded(video, "canplay", sound), loaded(image, "load", picture), loaded(track, "load", subtitles),
  ]);
  return [video.duration, image.naturalWidth, track.track.cues[0].text, window.ran ?? false];
}"""


async def test_the_list_holds_root_entries_and_can_be_filtered(api, admin):
    ada = await make_user()
    playlist = await plain_entry(
        admin, "List", visibility=Visibility.PUBLIC, source_kind=SourceKind.MEDIA_SITE
    )
    await plain_entry(admin, "Part", playlist, entity_kind=EntityKind.VIDEO)
    await plain_entry(ada, "Clip", entity_kind=EntityKind.VIDEO)
    client = await api.signed_in(ada)
    for filters, expected in [
        ({}, ["Clip", "List"]),
        ({"mine": True}, ["Clip"]),
        ({"sourceKind": "MEDIA_SITE"}, ["List"]),
        ({"entityKind": "VIDEO"}, ["Clip"]),
        ({"entityKind": "VIDEO", "includeChildren": True}, ["Clip", "Part"]),
    ]:
        assert titles((await client("FindEntries", **filters))["entries"]) == expected
    await open_to_strangers()
    assert titles((await api.stranger("FindEntries", mine=True))["entries"]) == []


async def test_an_entry_shows_its_details_and_its_metadata_counts_as_content(api, admin):
    entry = await plain_entry(
        admin, "List", visibility=Visibility.PUBLIC, metadata={"text": "Hello"}, published_at=FIRST_DAY
    )
    for position in (3, 1, 2):
        await plain_entry(admin, f"Part {position}", entry, position=position)
    await add_file(entry, "cover.png", b"1", role=ArtifactRole.COVER)
    await add_file(entry, "list.json", b"2", role=ArtifactRole.MANIFEST)
    shown = (await api("EntryDetails", id=str(entry.id), role="COVER"))["entry"]
    assert titles(shown["children"]) == ["Part 1", "Part 2", "Part 3"]
    assert [file["path"] for file in shown["artifacts"]["nodes"]] == ["cover.png"]
    assert (shown["metadata"], shown["publishedAt"]) == ({"text": "Hello"}, FIRST_DAY.isoformat())
    assert shown["creator"] == shown["owner"] is not None
    assert shown["identity"]["entries"]["totalCount"] == 4
    await open_to_strangers(content=False)
    shown = (await api.stranger("EntryDetails", id=str(entry.id)))["entry"]
    assert (shown["metadata"], shown["creator"], shown["artifacts"]["nodes"]) == (None, None, [])


@pytest.mark.parametrize("signed_in", [False, True])
async def test_an_unlisted_entry_opens_whole_by_its_id_and_in_no_other_way(api, admin, signed_in):
    await open_to_strangers()
    client = await api.signed_in(await make_user()) if signed_in else api.stranger
    parent = await plain_entry(admin, "Birds", visibility=Visibility.UNLISTED)
    child = await make_entry({"/": "<p>A heron waits.</p>"}, visibility=Visibility.UNLISTED)
    await Entry.filter(id=child.id).update(parent_id=parent.id)
    entry = (await client(BY_LINK, id=str(parent.id)))["entry"]
    (part,) = entry["children"]["nodes"]
    (snapshot,) = part["snapshots"]["nodes"]
    assert "heron" in snapshot["text"]
    for path in (snapshot["rawUrl"], part["artifacts"]["nodes"][0]["downloadUrl"]):
        assert (await client.get(path)).status == 200
    assert entry["identity"]["entries"]["totalCount"] == 0
    assert [listed["totalCount"] for listed in (await client(LISTS)).values()] == [0] * 4


async def test_a_download_gives_ranges_and_cannot_run(api, admin):
    file = await add_file(await plain_entry(admin, "Page"), "a b.html", b"<script>1</script>", "text/html")
    reply = await api.get(download_url(file), headers={"Range": "bytes=1-6"})
    assert (reply.status, reply.body) == (206, b"script")
    for headers in (reply.headers, (await api.get(download_url(file))).headers):
        assert headers["Content-Security-Policy"].startswith("sandbox;")
        assert all(value.startswith("attachment") for value in headers.getall("Content-Disposition"))


async def test_downloads_play_in_a_page_of_the_same_origin(api, admin, tab):
    with wave.open(sound := io.BytesIO(), "wb") as writer:
        writer.setparams((1, 2, 8000, 0, "NONE", ""))
        writer.writeframes(bytes(16000))
    picture = b'<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"><script>top.ran=1</script></svg>'
    entry = await plain_entry(admin, "Clip")
    files = [
        await add_file(entry, "clip.wav", sound.getvalue(), "audio/wav"),
        await add_file(entry, "still.svg", picture, "image/svg+xml"),
        await add_file(entry, "en.vtt", b"WEBVTT\n\n00:00.000 --> 00:01.000\nHello\n", "text/vtt"),
    ]
    await sign_in(tab, api, admin)
    await tab.route("**/frontend", lambda route: route.fulfill(content_type="text/html", body="<body>"))
    await tab.goto("/frontend")
    assert await tab.evaluate(PLAY, [download_url(file) for file in files]) == [1, 7, "Hello", False]
