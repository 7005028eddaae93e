import gzip
import random
import re

from app.access.replay import grants, pool
from app.core.visibility import Visibility
from app.index.snapshots.models import Capture
from tests.support.factories import SITE, Served, make_entry, make_user, open_to_strangers


def moved(location):
    return Served("", status=301, headers=(("Location", location),))


async def replay_urls(api):
    return [snapshot["replayUrl"] for snapshot in (await api("Snapshots"))["snapshots"]["nodes"]]


async def test_the_nearest_capture_is_shown_with_its_date_and_neighbours(api):
    for day in (0, 10, 400):
        await make_entry({"/": f"<p>day {day}."}, day=day)
    for time, day in (("20240102000000/", 0), ("202401/", 10), ("1999/", 0), ("", 400)):
        assert f"day {day}.".encode() in (await api.get(f"/web/{time}http://www.example.org")).body
    reply = await api.get(f"/web/202401/{SITE}/")
    assert reply.headers["Memento-Datetime"] == "Thu, 11 Jan 2024 12:00:00 GMT"
    assert b"Archived 2024-01-11 12:00:00 UTC" in reply.body
    previous, following = re.findall(r'href="([^"]+)"', reply.body.decode())
    assert b"day 0." in (await api.get(previous)).body
    assert b"day 400." in (await api.get(following)).body


async def test_redirects_stay_in_the_archive_and_circular_ones_are_skipped(api):
    await make_entry({"/": "<p>home"})
    circle = {SITE + "/": moved("http://example.org/"), "http://example.org/": moved("//www.example.org/")}
    await make_entry(circle | {"/old": moved("/")}, day=1)
    reply = await api.get(f"/web/2025/{SITE}/old")
    assert (reply.status, reply.headers["Location"]) == (301, f"/web/20240102120000/{SITE}/")
    assert b"home" in (await api.get(reply.headers["Location"])).body
    assert {(await api.get(path)).status for path in await replay_urls(api)} == {200}


async def test_within_one_second_the_exact_url_and_the_exact_snapshot_are_found(api):
    await make_entry({"/": "<p>secure", "http://example.org/": "<p>plain"})
    assert b"secure" in (await api.get(f"/web/2024/{SITE}/")).body
    assert b"plain" in (await api.get("/web/2024/http://example.org/")).body
    await make_entry({"/": "<p>again"})
    shown = [(await api.get(path)).body.rpartition(b">")[2] for path in await replay_urls(api)]
    assert sorted(shown) == [b"again", b"plain", b"secure"]


async def test_a_get_is_answered_with_the_get_capture(api):
    await make_entry({"/": "<p>form"})
    posted = await make_entry({"/": "<p>thanks"}, day=1)
    await Capture.filter(entry_id=posted.id).update(method="POST")
    assert b"form" in (await api.get(f"/web/{SITE}/")).body


async def test_a_captured_error_differs_from_what_was_never_captured(api):
    await make_entry({"/gone": Served("<p>No such page", status=404)})
    captured, absent = [await api.get(f"/web/2024/{SITE}/{path}") for path in ("gone", "<b>")]
    assert (captured.status, absent.status) == (404, 404)
    assert b"No such page" in captured.body and b"with status 404" in captured.body
    assert b"Not in the archive" in absent.body and b"<b>" not in absent.body


async def test_headers_match_the_rewritten_body_and_id_leaves_it_untouched(api):
    page = b"<a href=/x>caf\xe9"
    encoded = Served(gzip.compress(page), "text/html; charset=latin1", 200, (("Content-Encoding", "gzip"),))
    await make_entry({"/": encoded})
    reply = await api.get(f"/web/2024/{SITE}/")
    assert reply.body.endswith("café".encode()) and "Content-Encoding" not in reply.headers
    assert reply.headers.getall("Content-Type") == ["text/html; charset=utf-8"]
    assert int(reply.headers["Content-Length"]) == len(reply.body)
    assert (await api.get(f"/web/2024id_/{SITE}/")).body == page


async def test_a_page_past_the_limit_is_shown_inert_as_captured(api, monkeypatch):
    page = "<a href=/x>" * 50_000
    await make_entry({"/": page})
    monkeypatch.setattr(pool, "CPU_SECONDS", 0.001)
    reply = await api.get(f"/web/2024/{SITE}/")
    assert reply.body.decode() == page and reply.headers["Content-Security-Policy"].startswith("sandbox;")


async def test_every_door_answers_ranges(api):
    film = random.Random(1).randbytes(2_500_000)
    await make_entry({"/film": Served(film, "video/mp4"), "/": "<p>A short page."})
    (snapshot,) = (await api("Snapshots"))["snapshots"]["nodes"]
    (file,) = (await api("Entries"))["entries"]["nodes"][0]["artifacts"]["nodes"]
    assert (await api.get(f"/web/2024/{SITE}/film")).body == film
    for path in (f"/web/2024/{SITE}/film", snapshot["rawUrl"], file["downloadUrl"]):
        whole = (await api.get(path)).body
        for asked, status, body in (
            ("2-5", 206, whole[2:6]),
            ("9-", 206, whole[9:]),
            ("-4", 206, whole[-4:]),
            ("9999999-", 416, b""),
            ("5-2", 200, whole),
        ):
            reply = await api.get(path, headers={"Range": f"bytes={asked}"})
            assert (reply.status, reply.body == body) == (status, True), (path, asked)
            assert status == 200 or reply.headers["Content-Range"].endswith(f"/{len(whole)}")


async def granted_prefix(client):
    return re.search(r'href="(/replay/[^/]+/\d+/)', (await client.get(f"/web/{SITE}/")).body.decode())[1]


async def test_a_grant_opens_one_entry_for_a_while(api, monkeypatch):
    entry = await make_entry({"/": "<a href=/a>", "/a": "<a href=/>"})
    other = await make_entry({"/secret": "<p>secret"}, source="other")
    prefix = await granted_prefix(api)
    assert prefix.encode() in (await api.stranger.get(f"{prefix}{SITE}/a")).body
    for client in (api, api.stranger):
        assert (await client.get(f"{prefix}{SITE}/secret")).status == 404
    for altered in (prefix.replace(str(entry.id), str(other.id)), prefix.replace("~", "~9")):
        assert (await api.stranger.get(f"{altered}{SITE}/secret")).status == 403
    monkeypatch.setattr(grants, "time", lambda: 2**40)
    assert (await api.stranger.get(f"{prefix}{SITE}/a")).status == 403


async def test_a_grant_ends_when_its_holder_loses_sight_of_the_entry(api):
    entry = await make_entry({"/": "<a href=/>"}, visibility=Visibility.PUBLIC)
    prefix = await granted_prefix(await api.signed_in(await make_user()))
    assert (await api.stranger.get(f"{prefix}{SITE}/")).status == 200
    await entry.update_from_dict({"visibility": Visibility.PRIVATE}).save()
    assert (await api.stranger.get(f"{prefix}{SITE}/")).status == 404


async def test_an_unlisted_entry_opens_only_by_its_id(api):
    await open_to_strangers()
    await make_entry({"/": "<p>unlisted"}, visibility=Visibility.UNLISTED)
    assert b"unlisted" in (await api.stranger.get(*await replay_urls(api))).body
    assert (await api.stranger.get(f"/web/{SITE}/")).status == 404
    await make_entry({"/": "<p>public"}, day=1, visibility=Visibility.PUBLIC)
    assert b"Previous" not in (await api.stranger.get(f"/web/{SITE}/")).body


async def test_a_refresh_header_and_a_playlist_lead_into_the_archive(api):
    await make_entry(
        {
            "/": Served("<p>wait", headers=(("Refresh", "0; url=/on"),)),
            "/a.m3u8": Served("#EXTM3U\n/a.ts\n", "application/octet-stream"),
            "/a.js": Served("import './b.js'", "text/javascript"),
        }
    )
    for path, rewritten in (("", f"url=/replay/.*/{SITE}/on"), ("a.m3u8", f"\n/replay/.*/{SITE}/a.ts")):
        assert re.search(rewritten, (await api.get(f"/web/2024/{SITE}/{path}")).body.decode())
    part = await api.get(f"/web/2024/{SITE}/a.js", headers={"Range": "bytes=0-5"})
    assert (part.status, part.body) == (206, b"import")
