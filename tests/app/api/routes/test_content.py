import gzip
import shutil
from urllib.parse import quote
from uuid import uuid4

import pytest

from tests.support.factories import SITE, Served, make_entry

SCRIPTED = "<title>Hello</title><script>document.title = 'ran'</script>"


async def snapshot_of(api, page, path="/"):
    await make_entry({path: page})
    (snapshot,) = (await api("Snapshots"))["snapshots"]["nodes"]
    return snapshot


async def test_raw_gives_the_decoded_payload_and_none_of_the_sites_headers(api):
    headers = (("Content-Encoding", "gzip"), ("Set-Cookie", "a=b"), ("Refresh", "0"))
    page = Served(gzip.compress(b"<p>caf\xe9"), "text/html; charset=latin1", 404, headers)
    reply = await api.get((await snapshot_of(api, page))["rawUrl"])
    assert (reply.status, reply.body) == (200, b"<p>caf\xe9")
    assert reply.headers.getall("Content-Type") == ["text/html; charset=latin1"]
    assert not any(name in reply.headers for name, _ in headers)


async def test_archived_bytes_are_sandboxed_at_every_door(api):
    snapshot = await snapshot_of(api, SCRIPTED)
    (file,) = (await api("Entries"))["entries"]["nodes"][0]["artifacts"]["nodes"]
    for path in (snapshot["rawUrl"], snapshot["replayUrl"], file["downloadUrl"]):
        reply = await api.get(path)
        policy = reply.headers["Content-Security-Policy"].split("; ")
        assert reply.status == 200
        assert policy[0] in ("sandbox", "sandbox allow-forms") and "default-src 'none'" in policy
        assert reply.headers["X-Content-Type-Options"] == "nosniff"
    assert reply.headers.getall("Content-Disposition") == ["attachment; filename*=UTF-8''pages.warc.gz"]


@pytest.mark.parametrize("declared", ["multipart/x-mixed-replace; boundary=a", "text/plain, text/html"])
async def test_a_type_that_could_escape_the_sandbox_is_served_as_bytes(api, declared):
    await make_entry({"/file": Served(SCRIPTED, declared)})
    reply = await api.get(f"/web/20240101120000/{SITE}/file")
    assert (reply.status, reply.headers["Content-Type"]) == (200, "application/octet-stream")


@pytest.mark.parametrize("path", ["/a//b/?q=1&r=%2F", "/caf%C3%A9", "/café", "/a%2Fb", "/100%25"])
async def test_replay_finds_a_url_as_it_was_spelt(api, path):
    for address in (
        (await snapshot_of(api, SCRIPTED, path))["replayUrl"],
        f"/web/2024/{SITE}{quote(path, '/%?=&')}",
    ):
        assert SCRIPTED.encode() in (await api.get(address)).body


async def test_a_wrong_address_is_refused_in_plain_text(api):
    *_, entry, snapshot = (await snapshot_of(api, SCRIPTED))["rawUrl"].split("/")
    statuses = {
        f"/raw/{uuid4()}/{snapshot}": 404,
        f"/raw/{entry}/%3Cb%3E": 400,
        f"/files/{entry}/absent%00": 404,
        f"/web/20241301000000/{SITE}/": 400,
        "/absent": 404,
    }
    for path, status in statuses.items():
        reply = await api.get(path)
        assert (reply.status, reply.headers["Content-Type"]) == (status, "text/plain; charset=utf-8"), path


async def test_a_lost_file_is_reported_as_such(api, home):
    snapshot = await snapshot_of(api, SCRIPTED)
    (file,) = (await api("Entries"))["entries"]["nodes"][0]["artifacts"]["nodes"]
    shutil.rmtree(home / "blobs")
    for path in (snapshot["rawUrl"], file["downloadUrl"]):
        reply = await api.get(path)
        assert (reply.status, b"restore" in reply.body) == (503, True)
