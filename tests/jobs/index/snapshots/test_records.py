"""Records that hold no content or a part of it, and content under a type that says nothing."""

import gzip

import pytest

from app.core.jobs.models import JobItem
from app.core.sources.models import Source
from app.index.changes.models import Change
from app.index.snapshots.models import Capture, Snapshot
from tests.support.entries import stored_entry
from tests.support.raw_warc import raw_record
from tests.support.site import html

HTML = "Content-Type: text/html"
PAGE = html("Tides", "<p>High water at noon, and barnacles all day.").encode()
OTHER = html("Tides", "<p>Low water at noon.").encode()


def answer(path, status, body, *headers, day=1, **fields):
    head = "\r\n".join([status if " " in str(status) else f"HTTP/1.1 {status} X", *headers, "", ""])
    date = f"2020-01-{day:02}T00:00:00Z"
    return raw_record(head.encode() + body, url=f"http://a.test{path}", date=date, **fields)


def ranged(path, start, stop, *headers, **fields):
    span = f"Content-Range: bytes {start}-{stop - 1}/{len(PAGE)}"
    return answer(path, 206, PAGE[start:stop], HTML, span, *headers, **fields)


def asked(path, method, body, day):
    request = f"{method} {path} HTTP/1.1\r\n\r\n".encode()
    return [
        answer(path, 200, body, HTML, day=day, record_id=f"<urn:{method}{path}>"),
        raw_record(request, kind="request", concurrent_to=f"<urn:{method}{path}>"),
    ]


@pytest.fixture
def shown(api):
    async def get(path, day=28, modifier="id_", **headers):
        return await api.get(f"/web/202001{day:02}000000{modifier}/http://a.test{path}", headers=headers)

    return get


async def read_urls():
    urls = await Snapshot.filter(document_id__isnull=False).values_list("url", flat=True)
    return sorted(url.removeprefix("http://a.test") for url in urls)


async def test_a_304_has_the_content_that_it_vouches_for(admin, rebuild, shown):
    nothing = "sha1:3I42H3S6NNFQ2MSVX7XZKYAYSCX5QBYJ"
    records = [
        answer("/empty", 200, b"", payload_digest=nothing),
        answer("/", 200, PAGE, HTML, 'ETag: "a-gzip"'),
        answer("/", 200, OTHER, HTML, 'ETag: "b"', day=2),
        answer("/", 304, b"", day=3, payload_digest=nothing),
        answer("/", 304, b"", HTML, 'ETag: W/"a"', day=4),
        answer("/", 304, b"", 'ETag: "b"', day=5, kind="revisit", payload_digest=nothing),
        answer("/x", 200, PAGE, HTML, 'ETag: "a"'),
        answer("/x", 304, b"", 'ETag: "never seen"', day=2),
        answer("/X", 304, b"", day=2),
    ]
    await stored_entry(admin, records)
    await rebuild(status="PARTIAL")
    assert [(await shown("/", day)).body for day in (3, 4, 5)] == [OTHER, PAGE, OTHER]
    assert await read_urls() == [*["/"] * 5, "/x"]
    assert await JobItem.filter(error__contains="304 whose original").count() == 2


async def test_answers_without_content_are_not_replayed_read_or_compared(admin, rebuild, shown):
    def hollow(path):
        return [
            *asked(path, "HEAD", b"", 2),
            *asked(path, "OPTIONS", b"<p>Allowed", 3),
            answer(path, 204, b"", HTML, day=4),
            answer(path, 205, b"", HTML, day=5),
            answer(path, 103, b"", HTML, day=6),
            ranged(path, 10, 40, day=7),
            raw_record(b"Converted", kind="conversion", url=f"http://a.test{path}"),
        ]

    lone = [*asked("/head", "HEAD", b"", 1), ranged("/part", 10, 40), answer("/none", 204, b"")]
    await stored_entry(admin, [answer("/", 200, PAGE, HTML), *hollow("/"), *lone])
    await rebuild()
    assert await read_urls() == ["/"] and not await Change.exists()
    assert {(await shown("/", day)).body for day in range(1, 9)} == {PAGE}
    assert [(await shown(path)).status for path in ("/head", "/part", "/none")] == [404, 206, 204]
    assert (await shown("/part")).headers["Content-Range"] == f"bytes 10-39/{len(PAGE)}"
    assert b"only a part" in (await shown("/part", **{"Sec-Fetch-Dest": "document"})).body


async def test_a_body_that_breaks_off_is_marked_and_not_compared(admin, rebuild, shown):
    cut = answer("/", 200, PAGE[:-30], HTML, f"Content-Length: {len(PAGE)}", day=20)
    await stored_entry(admin, [answer("/", 200, PAGE, HTML), cut])
    await rebuild()
    assert not await Change.exists()
    reply = await shown("/", 20, "")
    assert b", incomplete" in reply.body and reply.headers["X-Archive-Incomplete"] == "true"
    assert "X-Archive-Incomplete" not in (await shown("/", 11)).headers  # Though the other is nearer.


async def test_parts_are_joined_across_files_under_the_id_of_the_first(admin, rebuild, shown):
    block = f"HTTP/1.1 200 OK\r\n{HTML}\r\n\r\n".encode() + PAGE

    def segment(path, number, start, stop, **fields):
        tie = {"record_id" if number == 1 else "segment_origin_id": f"<urn:{path}>"}
        kind = "response" if number == 1 else "continuation"
        url = f"http://a.test{path}"
        return raw_record(block[start:stop], kind=kind, url=url, segment_number=number, **tie, **fields)

    end, last = len(PAGE), {"segment_total_length": len(block)}
    first = [
        *(segment(path, 1, 0, 60) for path in ("/long", "/gap")),
        *(ranged(path, 0, 30, 'ETag: "a"') for path in ("/ranges", "/editions")),
        ranged("/whole", 0, end),
    ]
    second = [
        *(segment(path, 3, 90, None, **last) for path in ("/long", "/gap")),
        segment("/long", 2, 60, 90),
        ranged("/ranges", 50, end, 'ETag: "a"'),
        ranged("/ranges", 20, 60, 'ETag: "a"'),
        ranged("/editions", 30, end, 'ETag: "b"'),
    ]
    await stored_entry(admin, first, second)
    await rebuild(status="PARTIAL")
    for path in ("/long", "/ranges", "/whole"):
        reply = await shown(path)
        assert (reply.status, reply.body) == (200, PAGE) and "X-Archive-Incomplete" not in reply.headers
    assert (await shown("/editions")).status == 206
    assert await read_urls() == ["/gap", "/long", "/ranges", "/whole"]
    assert "/gap" in (await JobItem.get()).locator
    rows = await Capture.all().order_by("id").values()
    await rebuild(status="PARTIAL")
    assert await Capture.all().order_by("id").values() == rows


async def test_a_sniffed_page_is_compared_under_its_sources_selectors(admin, rebuild):
    await stored_entry(admin, [answer("/", 200, PAGE), answer("/", 200, OTHER, day=2)])
    await Source.all().update(change_rules={"ignore_selectors": ["footer"]})
    await rebuild()
    assert await Change.all().values_list("kind", "significance") == [("EDITED", "CONTENT")]


async def test_old_servers_and_vague_types_are_understood(admin, rebuild, shown):
    download = "Content-Type: application/force-download"
    named = "Content-Disposition: attachment; filename=../tide table.html"
    pages = {
        "/a": answer("/a", "HTTP 200 Document follows", PAGE, HTML),
        "/b": answer("/b", "ICY 200 OK", PAGE, HTML),
        "/c": answer("/c", "HTTP/1.1 100 Continue\r\n\r\n\r\nHTTP/1.1 200 OK", PAGE, HTML),
        "/d": answer("/d", "HTTP/1.0 OK", PAGE, HTML),
        "/e": raw_record(PAGE, url="http://a.test/e"),
        "/f": answer("/f", 200, gzip.compress(PAGE), "Content-Encoding: gzip"),
        "/g": answer("/g", 200, PAGE, download, named, record_id="<urn:g>"),
        "/h": answer("/h", 200, b"", "Content-Type: unknown/unknown", kind="revisit", refers_to="<urn:g>"),
    }
    await stored_entry(admin, [*pages.values(), answer("/picture", 200, b"GIF89a\0\0", download)])
    await rebuild()
    assert await read_urls() == list(pages)
    for path in pages:
        reply = await shown(path)
        assert reply.body == PAGE and reply.headers["Content-Security-Policy"].startswith("sandbox;")
        assert (b"perdure-banner" in (await shown(path, modifier="")).body) == (path != "/g")
    assert (await Snapshot.get(url__endswith="/g")).media_type == "application/force-download"
    assert (await shown("/g")).headers["Content-Disposition"] == 'attachment; filename="tide table.html"'
    picture = (await shown("/picture", modifier="")).headers
    assert picture["Content-Type"] == "image/gif" and "picture.gif" in picture["Content-Disposition"]
