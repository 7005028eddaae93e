import html as markup

import feedparser
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.core.visibility import Visibility
from app.formats.rss import Channel, Item, write_rss
from tests.support.factories import FIRST_DAY, SITE, make_entry, open_to_strangers
from tests.support.site import html

FEED = "/feeds/sources/example/rss"


async def two_crawls(visibility=Visibility.PUBLIC):
    for day, (fee, footer) in enumerate([("ten", "Town hall"), ("&lt;b&gt;twelve", "City office")]):
        pages = {f"/{n}": html(f"Part {n}", f"<p>Chapter {n} of the handbook.</p>") for n in range(1, 8)}
        pages["/fees"] = html("Fees", f"<p>The fee is {fee} crowns.</p>")
        pages = {path: f"{page}<footer>{footer}</footer>" for path, page in pages.items()}
        await make_entry(pages, day=day, visibility=visibility)


async def test_a_feed_has_content_changes_and_each_site_wide_edit_once(api, configure):
    await two_crawls()
    configure(public_url="https://archive.example.org/")
    path = (await api('{ source(code: "example") { feedUrl } }'))["source"]["feedUrl"]

    feed = feedparser.parse((await api.get(path)).body)

    assert (feed.bozo, feed.version) == (False, "rss20")
    change, footer = feed.entries
    assert change.title == f"Edited: {SITE}/fees"
    assert change.link == f"https://archive.example.org/changes/{change.id.rpartition(':')[2]}"
    assert "After: The fee is &lt;b&gt;twelve crowns." in change.summary
    assert "8 pages" in footer.title
    assert b"<https://archive.example.org/web/" in (await api.get(f"/timemap/link/{SITE}/fees")).body


@pytest.mark.parametrize("content", [True, False])
async def test_a_stranger_is_quoted_content_only_with_access(api, content):
    await two_crawls()
    await open_to_strangers(content=content)

    body = (await api.stranger.get(FEED)).body

    assert [entry.link.startswith(api.url) for entry in feedparser.parse(body).entries] == [True, True]
    assert (b"twelve" in body, b"City" in body) == (content, content)


async def test_private_changes_are_in_no_strangers_feed(api):
    await open_to_strangers()
    await two_crawls(Visibility.PRIVATE)
    assert (await api.stranger.get(FEED)).status == 404

    await make_entry({"/": html("Home")}, day=2, visibility=Visibility.PUBLIC)

    assert b"fees" not in (await api.stranger.get(FEED)).body


@given(
    st.text(st.characters()), st.sampled_from(["<script>x</script>", "]]>", "&lt;i&gt;", "\0\ud800\uffff"])
)
def test_any_text_stays_text_in_a_well_formed_feed(some, awkward):
    text = some + awkward
    item = Item("urn:x:1", text, SITE, FIRST_DAY, [text], "EDITED")

    feed = feedparser.parse(write_rss(Channel(text, text, SITE, SITE), [item]), sanitize_html=False)

    assert not feed.bozo
    (entry,) = feed.entries
    assert "<" not in entry.title + entry.summary[3:-4]
    assert not awkward.isascii() or markup.unescape(entry.summary[3:-4]).endswith(awkward)
