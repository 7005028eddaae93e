from types import SimpleNamespace
from unittest.mock import AsyncMock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from jobs.capture.archive.media.feed_parser import is_feed, read_feed
from jobs.capture.archive.media.players import is_player_page
from jobs.capture.archive.media.results import _child, as_collection
from jobs.capture.archive.media.sites import recognise
from jobs.capture.archive.media.subtitles import spoken_text

VIDEO = '<video controls src="/v.mp4">Your browser cannot play this.</video>'
PROSE = "<p>" + "The council met again. " * 6
ENCODINGS = st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])


async def test_the_spellings_of_a_video_are_one_identity(parsers):
    spellings = [
        "https://youtu.be/abcDEF12345?si=shared&t=4",
        "https://youtu.be/abcDEF12345?list=PL0123456789abcdef",
        "https://www.youtube.com/shorts/abcDEF12345",
        "https://m.youtube.com/watch?utm_source=x&v=abcDEF12345&list=PL0123456789abcdef&index=2",
        "https://www.youtube-nocookie.com/embed/abcDEF12345",
    ]
    assert {await parsers.run(recognise, url) for url in spellings} == {
        ("https://www.youtube.com/watch?v=abcDEF12345", "media:youtube:abcDEF12345")
    }
    playlist = await parsers.run(recognise, "https://youtube.com/playlist?list=PL0123456789abcdef&si=x")
    assert playlist.identity == "media:youtube:PL0123456789abcdef"
    copy = "https://web.archive.org/web/2015/https://www.youtube.com/watch?v=abcDEF12345"
    assert await parsers.run(recognise, copy) == (copy, None)
    assert await parsers.run(recognise, "https://vimeo.com/123")
    assert await parsers.run(recognise, "https://example.org/watch?v=abcDEF12345") is None


@pytest.mark.parametrize(("count", "max_items", "is_said"), [(3, 9, True), (2, 9, False), (3, 1, False)])
async def test_a_playlist_that_falls_short_of_its_count_is_said(count, max_items, is_said):
    task = AsyncMock(plan=SimpleNamespace(max_items=max_items))
    entries = [{"_type": "url", "url": f"https://example.org/{n}"} for n in (1, 2)]
    await as_collection(task, {"entries": entries, "playlist_count": count}, "https://example.org/all", None)
    assert task.context.notice.called is is_said


def test_what_a_playlist_refers_to_keeps_its_own_address():
    entry = {"_type": "url", "url": "https://example.org/v#note", "title": "One"}
    child = _child(entry, 1, "https://example.org/list", None)
    assert (child.locator, child.hints["address"]) == ("https://example.org/v", entry["url"])


@pytest.mark.parametrize(
    ("body", "plays"),
    [
        (f"<nav>{PROSE * 9}</nav><h1>Clip</h1>{VIDEO}{PROSE}", True),
        (f'<meta property="og:type" content="video.other">{VIDEO}{PROSE * 9}', True),
        (f"{PROSE * 2}{VIDEO}", False),
        (f"{VIDEO}{PROSE * 3}", False),
        (f"<aside>{VIDEO}</aside>", False),
        ('<video autoplay muted loop src="/v.mp4"></video><h1>Welcome</h1>', False),
    ],
)
def test_only_a_page_made_to_play_something_is_media(body, plays):
    assert is_player_page(body.encode(), None) is plays


@given(
    st.lists(st.text("abcé日", min_size=1), unique=True, max_size=20),
    ENCODINGS,
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_subtitles_give_their_words_however_they_were_saved(tmp_path_factory, lines, encoding, newline):
    cues = "".join(f"{n}\n00:00:01,000 --> 00:00:02,000\n<i>{line}</i>\n\n" for n, line in enumerate(lines))
    file = tmp_path_factory.getbasetemp() / "cues.srt"
    file.write_bytes(cues.replace("\n", newline).encode(encoding))
    assert spoken_text(file) == " ".join(lines)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "iso-8859-1"])
def test_an_atom_feed_is_read_in_any_encoding(encoding):
    payload = f"""
    <?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?><!-- made by hand -->
    <feed xmlns="http://www.w3.org/2005/Atom"><title>Café</title>
    <entry><link href="/a"/><link rel="enclosure" type="video/mp4" href="a.mp4"/></entry>
    <entry><link href="/b"/><link rel="enclosure" type="image/png" href="b.png"/></entry>
    <entry><id>urn:nothing</id></entry></feed>""".encode(encoding)
    assert is_feed(payload)
    feed = read_feed("https://example.org/x/feed", payload, None)
    assert (feed.about["title"], feed.is_damaged) == ("Café", False)
    assert [item["url"] for item in feed.items] == [
        "https://example.org/x/a.mp4",
        "https://example.org/b",
        None,
    ]


def test_other_xml_is_no_feed():
    assert not is_feed(b'<?xml version="1.0"?><feedback><rss /></feedback>')
