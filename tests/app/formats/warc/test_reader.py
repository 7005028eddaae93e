import hashlib
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.formats.warc.errors import DamagedRecord, NotWarc, SharedGzipMember
from app.formats.warc.reader import open_record
from app.formats.warc.record import Damage, Position, Record
from tests.support.raw_warc import member, raw_record, raw_response

either_form = pytest.mark.parametrize("pack", [bytes, member])
BODIES = [b"first body", b"second body", b"third body"]
FIRST, SECOND, THIRD = map(raw_response, BODIES)


def payloads(items):
    return [item.payload if isinstance(item, Record) else "damage" for item in items]


def request(method, **fields):
    return raw_record(f"{method} / HTTP/1.1\r\n\r\n".encode(), kind="request", **fields)


@either_form
@pytest.mark.parametrize("version", ["0.17", "0.18", "1.0", "1.1"])
def test_records_tile_the_file_and_open_by_offset(read, warc_path, pack, version):
    bodies = [b"", random.Random(1).randbytes(200_000), FIRST]
    parts = [pack(raw_response(body, version=version)) for body in bodies]
    records = read(b"".join(parts))
    assert [(r.ordinal, r.length, r.payload) for r in records] == [
        (n, len(parts[n]), bodies[n]) for n in range(3)
    ]
    for record in records:
        with open_record(warc_path, record.offset) as (opened, chunks):
            assert (opened.url, b"".join(chunks)) == (record.url, record.payload)


@either_form
def test_a_scan_resumes_from_anywhere_with_the_same_result(read, pack):
    parts = [request("POST"), FIRST, raw_response(b"wrong", length=3), SECOND, request("GET"), THIRD]
    data = b"".join(map(pack, parts))
    items = read(data)
    assert len(items) == len(parts)
    for number, item in enumerate(items, 1):
        assert read(data, item.next) == items[number:]


def test_a_capture_takes_the_method_of_its_own_request_only(read):
    parts = [
        raw_response(b"", record_id="<urn:1>"),
        request("POST", concurrent_to="<urn:1>"),
        raw_response(b"", url="http://a.test/alone"),
        request("PUT", record_id="<urn:3>"),
        raw_response(b"", concurrent_to="<urn:3>"),
        request("GET", url="http://a.test/other"),
        raw_response(b"", concurrent_to="<urn:elsewhere>"),
    ]
    assert [r.method for r in read(b"".join(parts)) if r.is_capture] == ["POST", None, "PUT", None]


def test_empty_members_and_blank_lines_are_not_records(read):
    items = read(member(b"") + member(FIRST) + member(b"") + b"\r\n" + SECOND + b"\n\n" + member(b"\r\n"))
    assert [(item.ordinal, item.payload) for item in items] == [(0, BODIES[0]), (1, BODIES[1])]
    assert read(b"") == []


@either_form
def test_a_stretch_of_a_larger_file_is_read_in_place(read, pack):
    data = pack(FIRST) + pack(SECOND)
    assert payloads(read(b"before" + data + b"after", Position(6, 0), 6 + len(data))) == BODIES[:2]


@either_form
@pytest.mark.parametrize("appended", [False, True])
def test_a_record_cut_at_any_byte_is_damage(read, pack, appended):
    first, second = pack(FIRST), pack(SECOND)
    # A plain record is whole without its closing line breaks.
    for size in range(1, len(second) - (4 if pack is bytes else 0)):
        items = read(first + second[:size] + pack(THIRD) * appended)
        assert payloads(items) == [BODIES[0], "damage"] + [BODIES[2]] * appended, size
        assert items[1].offset == len(first)


@either_form
@pytest.mark.parametrize("length", [0, 25, 29, 40, 10**12, "", "-1", "ten"])
def test_a_wrong_length_costs_only_its_record(read, pack, length):
    items = read(pack(FIRST) + pack(raw_response(b"second body", length=length)) + pack(THIRD))
    assert payloads(items) == [BODIES[0], "damage", BODIES[2]]
    assert items[2].ordinal == 2


@either_form
def test_the_digest_settles_an_odd_ending(read, pack):
    digest = f"sha1:{hashlib.sha1(b'text').hexdigest()}"
    too_long = raw_record(b"text", kind="resource", length=6, block_digest=digest)
    short_trailer = raw_record(b"text", kind="resource", block_digest=digest)[:-2]
    assert payloads(read(pack(too_long) + pack(short_trailer))) == ["damage", b"text"]


@given(st.integers(0, len(member(SECOND)) - 1), st.integers(1, 255))
def test_a_corrupt_member_never_gives_wrong_content(read, at, flip):
    second = bytearray(member(SECOND))
    second[at] ^= flip
    first, *middle, third = payloads(read(member(FIRST) + second + member(THIRD)))
    assert (first, third) == (BODIES[0], BODIES[2])
    assert middle in (["damage"], [BODIES[1]])


@given(st.lists(st.binary() | st.sampled_from([FIRST, member(FIRST), FIRST[:40], b"WARC/", b"\x1f\x8b\x08"])))
def test_any_bytes_are_scanned_to_the_end(read, parts):
    items = read(member(SECOND) + b"".join(parts))
    assert [item.ordinal for item in items if isinstance(item, Record)] == [
        number for number, item in enumerate(items) if not isinstance(item, Damage)
    ]
    assert all(item.offset < item.next.offset for item in items)


@either_form
def test_a_cut_record_keeps_its_headers_but_gives_no_body(read, warc_path, pack):
    (damage,) = read(pack(raw_response(random.Random(1).randbytes(5000)))[:-1000])
    assert (damage.record.url, damage.record.status, damage.record.payload) == ("http://a.test/", 200, None)
    with pytest.raises(DamagedRecord, match="byte 0"), open_record(warc_path, 0) as (_, chunks):
        next(chunks)


def test_records_compressed_together_are_refused_distinctly(read):
    with pytest.raises(SharedGzipMember):
        read(member(FIRST + SECOND))


@either_form
def test_a_file_that_is_no_warc_is_refused(read, pack):
    with pytest.raises(NotWarc):
        read(pack(b"<html>All about WARC/1.1</html>"))


def test_http_heads_are_read_as_servers_send_them(read):
    hinted = b"HTTP/1.1 103 Early Hints\r\n\r\nHTTP/2 404\nA: 1\n 2\njunk\na: caf\xe9\n\nbody"
    blocks = [hinted, b"no head", b"HTTP/1.0 302 Found\r\nLocation: /x\r\n"]
    records = read(b"".join(raw_record(block, url="<http://a.test/>") for block in blocks))
    assert [(r.status, r.payload) for r in records] == [(404, b"body"), (None, b"no head"), (302, b"")]
    assert records[0].headers.getall("a") == ["1 2", "café"]
    assert records[2].headers["location"] == "/x"


def test_oversized_http_headers_fail_their_record_alone(read):
    large, after = read(raw_response(b"body", "A: " + "a" * 300_000) + FIRST)
    assert (large.payload, after.payload) == (None, BODIES[0])
    assert "longer than" in large.problem


def test_only_http_records_are_captures(read):
    page = raw_record(b"<p>", kind="resource").replace(b"\r\n", b"\r\nContent-Type: text/html\r\n", 1)
    page, lookup = read(page + raw_record(b"192.0.2.1", url="dns:a.test"))
    assert (page.status, page.media_type, page.payload) == (None, "text/html", b"<p>")
    assert (lookup.is_capture, lookup.payload) == (False, None)
