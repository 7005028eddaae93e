import json

import pytest

from app.api.routes import memento
from app.core.visibility import Visibility
from app.index.snapshots import cdx, cdx_query
from tests.support.factories import SITE, Served, make_entry, open_to_strangers

DAYS = ["20240101120000", "20240111120000", "20240210120000"]


@pytest.fixture
async def captures(api, monkeypatch):
    monkeypatch.setattr(cdx, "PAGE_ROWS", 2)
    others = {
        "/a/b": Served("", status=404),
        "/ab": "",
        "https://sub.example.org/": "",
        "https://example.orgs/": "",
    }
    await make_entry({"/a?x=1": "one", **others}, visibility=Visibility.UNLISTED)
    await make_entry({"/a?x=1": "two"}, day=10, visibility=Visibility.PUBLIC)
    await make_entry({"/a?x=1": "three"}, day=40)


async def lines(api, query):
    reply = await api.get(f"/cdx?{query}")
    assert reply.status == 200, reply.body
    return reply.body.decode().splitlines()


async def test_the_timegate_redirects_to_the_nearest_capture(api, captures):
    gate = f"/timegate/{SITE}/a?x=1"
    reply = await api.get(gate, headers={"Accept-Datetime": "Tue, 09 Jan 2024 00:00:00 GMT"})
    assert (reply.status, reply.headers["Location"]) == (302, f"{api.url}/web/{DAYS[1]}/{SITE}/a?x=1")
    assert reply.headers["Vary"] == "accept-datetime" and "Memento-Datetime" not in reply.headers
    assert f'<{SITE}/a?x=1>; rel="original"' in reply.headers["Link"]
    assert DAYS[2] in (await api.request("HEAD", gate)).headers["Location"]
    assert (await api.get(gate, headers={"Accept-Datetime": "yesterday"})).status == 400


async def test_the_timemap_lists_every_capture(api, captures):
    reply = await api.get(f"/timemap/link/{SITE}/a?x=1")
    links = reply.body.decode().strip().split(",\n")
    assert reply.headers["Content-Type"].startswith("application/link-format")
    assert [link.split('"')[1] for link in links] == ["self", "timegate", "original", *["memento"] * 3]
    assert (
        links[3]
        == f'<{api.url}/web/{DAYS[0]}/{SITE}/a?x=1>; rel="memento"; datetime="Mon, 01 Jan 2024 12:00:00 GMT"'
    )


async def test_cdx_takes_pywbs_parameters(api, captures):
    for query, days in {
        "": [0, 1, 2],
        "sort=reverse": [2, 1, 0],
        "closest=20240112&sort=closest": [1, 0, 2],
        "from=20240102&to=202401": [1],
        "limit=1&filter=timestamp:202402": [2],
        "limit=0": [],
        "closest=&sort=closest": [0, 1, 2],
        "collapse=timestamp:6": [0, 2],
        "collapse=urlkey&sort=reverse": [2],
        "page=0": [0, 1, 2],
        "page=1": [],
    }.items():
        assert await lines(api, f"url=example.org/a%3Fx=1&fl=timestamp&{query}") == [DAYS[n] for n in days]
    for query, count in {
        "example.org/a*": 5,
        "example.org/a/&matchType=prefix": 1,
        "example.org&matchType=host": 5,
        "*.example.org": 6,
        "*.example.org&filter=!=status:200": 1,
        "*.example.org&filter=~url:.*/ab?$&filter=mime:html": 1,
        "nowhere.test": 0,
    }.items():
        assert len(await lines(api, f"url={query}")) == count, query
    key, time, rest = (await lines(api, "url=example.org/ab"))[0].split(" ", 2)
    (whole,) = map(json.loads, await lines(api, "url=example.org/ab&output=json"))
    assert whole == {"urlkey": key, "timestamp": time, **json.loads(rest)}
    assert (key, whole["status"], whole["filename"]) == ("org,example)/ab", "200", "pages.warc.gz")


async def test_cdx_pages_count_the_lines_that_pass_the_filters(api, captures, monkeypatch):
    for module in (cdx_query, memento):
        monkeypatch.setattr(module, "BLOCK_LINES", 1)
    query = "url=*.example.org&filter==status:200"
    pages = [await lines(api, f"{query}&pageSize=2&page={number}") for number in range(4)]
    assert list(map(len, pages)) == [2, 2, 1, 0]
    assert [line for page in pages for line in page] == await lines(api, query)
    assert await lines(api, f"{query}&pageSize=2&showNumPages=true&output=text") == ["3"]


async def test_head_is_answered_like_get_but_spends_no_sign_in_link(api, captures):
    entry = await make_entry({"/big": "x" * 3_000_000})
    for path in (
        *(f"/web/2024{how}/{SITE}/big" for how in ("", "id_")),
        f"/timemap/link/{SITE}/big",
        "/cdx?url=example.org/big",
        f"/files/{entry.id}/pages.warc.gz",
        f"/exports/entries/{entry.id}/wacz",
        "/web/2024/https://nowhere.test/",
    ):
        head, got = await api.request("HEAD", path), await api.get(path)
        assert (head.status, head.body) == (got.status, b"")
        for name in ("Content-Type", "Content-Length", "Memento-Datetime", "Content-Disposition"):
            assert head.headers.get(name) == got.headers.get(name)
    assert (await api.request("HEAD", "/sign-in?token=x")).status == 405


async def test_cdx_refuses_what_it_cannot_mean(api):
    for bad in [
        "from=202413",
        "limit=-1",
        "fl=x",
        "filter=~url:(",
        "page=-1",
        "collapse=url:x",
        "output=x",
        "matchType=x",
    ]:
        assert (await api.get(f"/cdx?url=a.test&{bad}")).status == 400, bad
    assert (await api.get("/cdx")).status == 400


async def test_a_stranger_finds_only_what_is_public(api, captures):
    stranger, url = api.stranger, f"{SITE}/a?x=1"
    await open_to_strangers(index=False, content=False)
    assert not await lines(stranger, "url=*.example.org")
    assert [(await stranger.get(f"/{door}/{url}")).status for door in ("timegate", "timemap/link")] == [
        404,
        404,
    ]
    await open_to_strangers(content=False)
    assert await lines(stranger, "url=*.example.org&fl=timestamp,digest") == [f"{DAYS[1]} -"]
    await open_to_strangers()
    assert DAYS[1] in (await stranger.get(f"/timegate/{url}")).headers["Location"]
    assert (await stranger.get(f"/timemap/link/{url}")).body.count(b'"memento"') == 1
