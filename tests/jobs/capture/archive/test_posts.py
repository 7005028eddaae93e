import json

import pytest
from aiohttp import web

from app.core.entries.models import Artifact
from app.index.search.request import SearchRequest
from app.index.search.service import search
from jobs.capture.archive.posts import thread
from jobs.capture.archive.posts.post import post_id
from jobs.capture.archive.posts.syndication import token
from tests.support.archiving import archived_entry, files_of, run_archive
from tests.support.crawls import events
from tests.support.site import reply

TIME = "2024-03-01T10:00:00.000Z"


class StandIn:
    """X's two services and its media host."""

    def __init__(self, site):
        self.site, self.posts, self.official, self.pages = site, {}, {}, {}
        self.media = []
        site.fallback = self.answer
        site["/ann.png"] = reply(b"face", media="image/png")

    def add(self, id, text, **more):
        avatar = f"{self.site.url}/ann_normal.png"
        user = {"id_str": "7", "name": "Ann", "screen_name": "ann", "profile_image_url_https": avatar}
        self.posts[id] = {"id_str": id, "text": text, "created_at": TIME, "user": user, **more}
        return self.posts[id]

    def add_replies(self, replies):
        """In pages of 100, newest first."""
        replies = replies[::-1]
        for start in range(0, len(replies), 100):
            meta = {"next_token": str(start + 100)} if replies[start + 100 :] else {}
            self.pages[str(start) if start else None] = {"data": replies[start : start + 100], "meta": meta}

    def answer(self, request):
        found = None
        if request.path == "/tweet-result" and request.query["token"] == token(request.query["id"]):
            found = self.posts.get(request.query["id"])
        elif request.path.startswith("/2/tweets/"):
            if request.headers.get("Authorization") != "Bearer sesame":
                return web.Response(status=401)
            if request.query.get("query") == "conversation_id:1 from:ann to:ann":
                if (found := self.pages.get(request.query.get("next_token"))) is None:
                    return web.Response(status=402)
            else:
                found = {"data": self.official[request.path.rpartition("/")[2]]}
            ann = {"id": "7", "name": "Ann", "username": "ann"}
            found |= {"includes": {"users": [ann], "media": self.media}}
        return web.Response(status=404) if found is None else web.json_response(found)


@pytest.fixture
def x(site, configure, local_worker):
    configure(
        x_syndication_url=site.url, x_api_url=site.url, allowed_networks="127.0.0.1/32", host_delay_seconds=0
    )
    return StandIn(site)


def post(id, parent=None, key="referenced_tweets", **more):
    references = {key: [{"type": "replied_to", "id": parent}]} if parent else {}
    common = {"text": f"Part {id}", "author_id": "7", "conversation_id": "1", "created_at": TIME}
    return {"id": id, **common, **references, **more}


def missing_part(entry):
    return [(gap["what"], gap["postId"]) for gap in entry.metadata["missing"]]


def test_the_spellings_of_a_post_are_one():
    spellings = """x.com/ann/status/20 mobile.twitter.com/Bob/statuses/20/photo/1?s=4 www.x.com/i/web/status/20/
        twitter.com/#!/ann/status/20 fxtwitter.com/i/status/20 platform.twitter.com/embed/Tweet.html?id=20"""
    assert {post_id(f"https://{one}") for one in spellings.split()} == {"20"}
    others = ("x.com/ann", "notx.com/ann/status/20", "x.com.example/ann/status/20", "x.com/ann/status/20a")
    assert {post_id(f"https://{one}") for one in others} == {None}


def test_the_token_is_what_javascript_computes():
    assert (token("20"), token("1800000000000000001")) == ("6dq1a2xwd93", "4d2v7cbm2xj")


async def test_a_thread_is_one_entry_with_its_media(admin, site, x):
    site["/p?format=jpg&name=orig"] = reply(b"large", media="image/jpeg")
    site["/900.mp4"] = reply(b"sharp", media="video/mp4")
    site["/poster.jpg"] = reply(b"poster", media="image/jpeg")
    variants = [
        {"content_type": "video/mp4", "bitrate": n, "url": f"{site.url}/{n}.mp4"} for n in (5, 900, 70)
    ]
    x.add(
        "1",
        "Ferns &amp; &lt;moss&gt; https://t.co/a https://t.co/ab",
        entities={
            "urls": [{"url": "https://t.co/a", "expanded_url": "https://a.example/?b&copy"}],
            "media": [{"url": "https://t.co/ab"}],
        },
        mediaDetails=[{"type": "photo", "media_url_https": f"{site.url}/p.jpg", "ext_alt_text": "Liverwort"}],
    )
    x.add("2", "Middle", in_reply_to_status_id_str="1", quoted_tweet=x.add("9", "Hornwort"))
    video = {
        "type": "video",
        "media_url_https": f"{site.url}/poster.jpg",
        "video_info": {"variants": variants},
    }
    x.add("3", "Last", in_reply_to_status_id_str="2", mediaDetails=[video])
    entry = await archived_entry(admin, "twitter.com/someone/status/3?s=20")
    assert (entry.identity.key, entry.entity_kind, entry.title) == ("x:3", "THREAD", "Ann (@ann): Last")
    assert (entry.published_at.isoformat(), missing_part(entry)) == ("2024-03-01T10:00:00+00:00", [])
    first, middle, last = entry.metadata["posts"]
    assert (first["text"], middle["quoted"]["text"]) == (
        "Ferns & <moss> https://a.example/?b&copy",
        "Hornwort",
    )
    media = {first["media"][0]["path"]: b"large", last["media"][0]["path"]: b"sharp"}
    assert await files_of(entry, "PRIMARY_MEDIA") == media
    assert await files_of(entry, "THUMBNAIL") == {last["media"][0]["posterPath"]: b"poster"}
    assert await files_of(entry, "AVATAR") == {first["author"]["avatarPath"]: b"face"}
    assert (await files_of(entry, "RAW_JSON"))[first["rawPath"]] == json.dumps(x.posts["1"]).encode()
    for word in ("ferns", "liverwort", "hornwort"):
        assert [hit.snapshot.entry_id for hit in (await search(admin, SearchRequest(word))).hits] == [
            entry.id
        ]
    again = await archived_entry(admin, "https://x.com/i/web/status/3")
    assert again.identity_id == entry.identity_id
    videos = await Artifact.filter(path="media/3-1.mp4").values_list("blob_id", flat=True)
    assert (len(videos), len(set(videos))) == (2, 1)


async def test_what_is_missing_is_noted(admin, site, x):
    photo = {"type": "photo", "media_url_https": f"{site.url}/lost.jpg"}
    x.add("2", "Long…", in_reply_to_status_id_str="1", note_tweet={"id": "n"}, mediaDetails=[photo])
    entry = await archived_entry(admin, "x.com/ann/status/2")
    assert (entry.entity_kind, missing_part(entry)) == (
        "POST",
        [("parent", "2"), ("text", "2"), ("photo", "2")],
    )
    assert entry.metadata["posts"][0]["isCutShort"]
    assert "lacks 3 of its parts" in (await events(await entry.job, "resources_missing"))[0]


async def test_a_long_thread_stops_at_the_limit(admin, x, monkeypatch):
    monkeypatch.setattr(thread, "MAX_EARLIER", 1)
    for id in (1, 2, 3):
        x.add(str(id), "More", in_reply_to_status_id_str=str(id - 1))
    assert missing_part(await archived_entry(admin, "x.com/ann/status/3")) == [("parent", "2")]


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (None, "deleted, private or hidden"),
        ({}, "deleted, private or hidden"),
        ({"__typename": "TweetTombstone", "tombstone": {"text": {"text": "Withheld."}}}, "X says: Withheld."),
        ({"id_str": "1"}, "does not know"),
    ],
)
async def test_a_post_that_cannot_be_had_fails_clearly(admin, x, answer, words):
    x.posts["1"] = answer
    job = await run_archive(admin, "x.com/ann/status/1")
    assert job.status == "FAILED"
    assert words in job.error


async def test_the_endpoint_is_behind_the_guard(admin, site, x, configure):
    configure(allowed_networks="")
    assert "not a public address" in (await run_archive(admin, "x.com/ann/status/1")).error
    assert not site.requests


async def test_media_count_towards_the_size_limit(admin, site, x):
    site["/ann.png"] = reply(bytes(5000), media="image/png")
    x.add("1", "Small")
    assert "larger than the limit" in (await run_archive(admin, "x.com/ann/status/1", max_bytes=2000)).error


async def test_a_token_gives_whole_texts_and_later_replies(admin, x, configure):
    configure(x_bearer_token="sesame")
    x.official["1"] = post("1", note_tweet={"text": "All of it"})
    x.pages[None] = {"data": [post("10", "2"), post("6", "5")], "meta": {"next_token": "on"}}
    x.pages["on"] = {"data": [post("2", "1", "referenced_posts", note_post={"text": "Whole"})], "meta": {}}
    entry = await archived_entry(admin, "x.com/ann/status/1")
    assert [one["text"] for one in entry.metadata["posts"]] == ["All of it", "Whole", "Part 10"]


@pytest.mark.parametrize(
    ("asked", "last", "failing_page", "first_reply", "has_gap"),
    [
        (1, 501, None, 2, False),
        (1, 620, None, 121, True),
        (1, 250, "100", 151, True),
        (600, 620, None, 601, False),
    ],
)
async def test_of_too_many_replies_the_newest_are_kept_and_the_gap_is_named(
    admin, x, configure, asked, last, failing_page, first_reply, has_gap
):
    configure(x_bearer_token="sesame")
    x.official[str(asked)] = post(str(asked))
    x.add_replies([post(str(n), str(n - 1)) for n in range(2, last + 1)])
    x.pages.pop(failing_page or "", None)
    entry = await archived_entry(admin, f"x.com/ann/status/{asked}")
    assert [int(one["id"]) for one in entry.metadata["posts"]] == [asked, *range(first_reply, last + 1)]
    assert missing_part(entry) == ([("replies", "1"), ("parent", str(first_reply))] if has_gap else [])
    if has_gap:
        assert entry.metadata["missing"][1]["reason"] == (
            f"The replies between posts 1 and {first_reply} are left out; "
            f"archive https://x.com/ann/status/{first_reply - 1} for more."
        )


async def test_with_a_token_photos_videos_and_animations_are_kept(admin, site, x, configure):
    def variant(name, **more):
        return {"content_type": "video/mp4", "url": f"{site.url}/{name}.mp4", **more}

    configure(x_bearer_token="sesame")
    site["/p?format=jpg&name=orig"] = reply(b"large", media="image/jpeg")
    site["/poster.jpg"] = reply(b"poster", media="image/jpeg")
    site["/sharp.mp4"], site["/loop.mp4"] = (reply(body, media="video/mp4") for body in (b"sharp", b"loop"))
    playlist = variant("list", content_type="application/x-mpegURL")
    variants = [playlist, variant("blurred", bit_rate=5), variant("sharp", bit_rate=900)]
    x.media = [
        {
            "media_key": "7_2",
            "type": "video",
            "preview_image_url": f"{site.url}/poster.jpg",
            "variants": variants,
        },
        {"media_key": "3_1", "type": "photo", "url": f"{site.url}/p.jpg", "alt_text": "Liverwort"},
        {"media_key": "16_3", "type": "animated_gif", "variants": [variant("loop", bit_rate=0)]},
    ]
    link = {"url": "https://t.co/m", "expanded_url": "https://x.com/ann/status/1/photo/1", "media_key": "3_1"}
    keys = {"media_keys": ["3_1", "7_2", "16_3", "3_404"]}
    x.official["1"] = post("1", text="Look https://t.co/m", entities={"urls": [link]}, attachments=keys)
    x.pages[None] = {"meta": {"result_count": 0}}
    entry = await archived_entry(admin, "x.com/ann/status/1")
    (kept,) = entry.metadata["posts"]
    files = await files_of(entry, "PRIMARY_MEDIA")
    assert [(one["type"], files.get(one["path"]), one["altText"]) for one in kept["media"]] == [
        ("photo", b"large", "Liverwort"),
        ("video", b"sharp", None),
        ("animated_gif", b"loop", None),
        ("photo", None, None),
    ]
    assert await files_of(entry, "THUMBNAIL") == {kept["media"][1]["posterPath"]: b"poster"}
    assert (kept["text"], missing_part(entry)) == ("Look", [("photo", "1")])


async def test_a_refused_token_is_noted_and_the_post_still_kept(admin, site, x, configure):
    configure(x_bearer_token="stale")
    x.add("1", "Public")
    entry = await archived_entry(admin, "x.com/ann/status/1")
    assert missing_part(entry) == [("api", "1")]
    assert [one.path for one in site.requests if "Authorization" in one.headers] == ["/2/tweets/1"]
