import base64
import hashlib

import pytest

from app.core.entries.models import Entry, Loan
from app.core.jobs.models import JobItem
from app.core.visibility import Visibility
from app.index.changes.models import Change
from app.index.snapshots.models import Capture, Snapshot
from app.index.snapshots.payload import open_payload
from app.infra.errors import NotFound
from app.infra.storage.store import side_files
from tests.support.entries import response, stored_entry
from tests.support.factories import make_user, open_to_strangers
from tests.support.raw_warc import raw_record, raw_response
from tests.support.site import html

PAGE = html("Tides", "<p>High water at noon.")
SECRET = html("Zanzibar", "<p>The password is zanzibar.")
HTML = "Content-Type: text/html"
LATER = "2021-01-01T00:00:00Z"


def revisit(path, head="", **fields):
    return raw_record(head.encode(), kind="revisit", url=f"http://a.test{path}", date=LATER, **fields)


async def content(path):
    payload = await open_payload(await Capture.get(url=f"http://a.test{path}"))
    return payload.headers, b"".join([chunk async for chunk in payload.chunks]).decode()


async def test_a_side_file_is_made_again_with_the_same_ids(admin, rebuild):
    await stored_entry(admin, [response("/", PAGE) + response("/b", PAGE)])
    await rebuild()
    before = await Capture.all().order_by("id").values()
    (side,) = side_files(before[0]["file"].partition(".")[0])
    side.unlink()
    await rebuild()
    assert await Capture.all().order_by("id").values() == before
    assert (await content("/b"))[1] == PAGE


async def test_damage_is_reported_with_its_place(admin, rebuild):
    first = response("/", PAGE)
    await stored_entry(admin, [first + response("/cut", PAGE)[:-20]])
    await rebuild(status="PARTIAL")
    assert (await JobItem.get()).locator == f"0.warc.gz, unpacked at byte {len(first)} (http://a.test/cut)"
    assert await Capture.all().values_list("url", flat=True) == ["http://a.test/"]


async def test_only_http_records_are_captures_and_a_post_is_marked(admin, rebuild):
    others = [
        raw_record(b"x", kind="resource", url=f"{scheme}:x") for scheme in ("dns", "urn", "metadata", "file")
    ]
    page = raw_record(b"<p>", kind="resource", url="http://a.test/r").replace(
        b"\r\n", f"\r\n{HTML}\r\n".encode(), 1
    )
    exchanges = [
        record
        for method in ("GET", "POST")
        for record in (
            raw_record(f"{method} / HTTP/1.1\r\n\r\n".encode(), kind="request", record_id=f"<urn:{method}>"),
            raw_response(b"", concurrent_to=f"<urn:{method}>"),
        )
    ]
    await stored_entry(admin, [*others, page, *exchanges])
    await rebuild()
    assert await Capture.all().order_by("id").values_list("method", flat=True) == [None, None, "POST"]
    assert await Snapshot.all().values_list("url", "status_code") == [("http://a.test/r", 200)]


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
async def test_revisits_find_their_original_in_either_order(admin, rebuild, order):
    digest = hashlib.sha1(PAGE.encode()).digest()
    original = raw_response(
        PAGE.encode(), HTML, "A: old", record_id="<urn:1>", payload_digest=f"sha1:{digest.hex()}"
    )
    dated = {"refers_to_target_uri": "http://a.test/", "refers_to_date": "2020-01-02T03:04:05Z"}
    revisits = [
        revisit("/id", refers_to="<urn:1>"),
        revisit("/base32", payload_digest=f"SHA-1:{base64.b32encode(digest).decode()}"),
        revisit("/algorithm", payload_digest=f"sha256:{'0' * 64}", **dated),
        revisit("/framing", payload_digest=f"sha1:{'0' * 40}", **dated),
        revisit("/own", f"HTTP/1.1 404 No\r\n{HTML}\r\nA: new\r\n\r\n", refers_to="<urn:1>"),
    ]
    for number in order:
        entry = await stored_entry(admin, ([original], revisits)[number], source="ab"[number])
        await rebuild(entry_id=entry.id, status="PARTIAL" if number == order[0] == 1 else "SUCCEEDED")
    statuses = Snapshot.filter(document__title="Tides").values_list("status_code", flat=True)
    assert sorted(await statuses) == [200] * 5 + [404]
    for path, header in [("/id", "old"), ("/framing", "old"), ("/own", "new")]:
        headers, body = await content(path)
        assert (headers["A"], body) == (header, PAGE)


async def test_a_revisit_completed_late_is_compared(admin, rebuild):
    await stored_entry(
        admin, [response("/", html("Tides", "<p>None."))], [response("/", PAGE, 3, kind="revisit")]
    )
    await rebuild(status="PARTIAL")
    lender = await stored_entry(admin, [response("/elsewhere", PAGE, 2)], source="b")
    await rebuild(entry_id=lender.id)
    assert await Change.exists(id=(await Capture.get(is_revisit=True)).id, kind="EDITED")


async def test_revisits_that_name_each_other_are_kept_without_content(admin, rebuild):
    await stored_entry(
        admin,
        [revisit(f"/{a}", record_id=f"<urn:{a}>", refers_to=f"<urn:{b}>") for a, b in ("ab", "ba", "cc")],
    )
    assert (await rebuild(status="PARTIAL")).failed == 3
    with pytest.raises(NotFound, match="original is not in the archive"):
        await content("/a")


async def test_an_entry_that_holds_the_original_borrows_nothing(admin, rebuild):
    await stored_entry(admin, [response("/", PAGE)])
    await rebuild()
    entry = await stored_entry(
        admin, [response("/", PAGE), response("/", PAGE, 2, kind="revisit")], source="b"
    )
    await rebuild(entry_id=entry.id)
    assert (await Capture.get(is_revisit=True)).guard_id is None and not await Loan.exists()


@pytest.mark.parametrize("crafter_may_see", [False, True])
async def test_a_crafted_revisit_reveals_nothing(admin, api, rebuild, crafter_may_see):
    user = await make_user()
    lender = await stored_entry(admin, [response("/secret", SECRET)], source="secret")
    crafted = await stored_entry(
        admin if crafter_may_see else user,
        [response("/", PAGE), response("/", SECRET, 2, kind="revisit"), response("/", PAGE, 3)],
    )
    await Entry.filter(id=crafted.id).update(visibility=Visibility.PUBLIC)
    await open_to_strangers()
    await rebuild(status="SUCCEEDED" if crafter_may_see else "PARTIAL")
    number = (await Capture.get(is_revisit=True)).id
    raw = (await api("Snapshot", id=str(number)))["snapshot"]["rawUrl"]

    async def leaks(client):
        answers = {
            "snapshot": await client("Snapshot", id=str(number)),
            "snapshots": await client("Snapshots"),
            "entry": await client("Entry", id=str(crafted.id)),
            "timeline": await client("Timeline", url="http://a.test/"),
            "search": await client("Search", query="password"),
            "changes": await client("Changes"),
            "raw": (await client.get(raw)).body,
        }
        return {door for door, answer in answers.items() if "zanzibar" in str(answer).lower()}

    clients = [api.stranger, await api.signed_in(user)]
    assert [await leaks(client) for client in clients] == [set(), set()]
    if crafter_may_see:
        await Entry.filter(id=lender.id).update(visibility=Visibility.PUBLIC)
        assert await leaks(api.stranger) >= {"snapshot", "snapshots", "search", "changes", "raw"}
