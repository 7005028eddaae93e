import gzip
import hashlib
import io
import random
import zipfile

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.formats.warc import recompress
from app.formats.warc.detect import sniff
from app.formats.warc.reader import open_record
from app.formats.warc.record import Record
from app.formats.warc.walk import Cursor, read_stretch, side_path
from tests.support.raw_warc import member, raw_response

BODIES = [b"first", random.Random(1).randbytes(3000), b"third"]
RECORDS = [raw_response(body) for body in BODIES]
PLAIN, BY_RECORD = b"".join(RECORDS), b"".join(map(member, RECORDS))


def zipped(*contents, method=zipfile.ZIP_STORED, name="archive/{}.warc"):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as package:
        package.writestr("datapackage.json", "{}")
        for number, content in enumerate(contents):
            package.writestr(name.format(number), content)
    return buffer.getvalue()


def arc_record(body, url="http://a.test/", media="text/html", extra="", head=b"HTTP/1.0 200 OK\r\n\r\n"):
    return (
        f"{url} 192.0.2.1 20000102030405 {media}{extra} {len(head + body)}\n".encode() + head + body + b"\n"
    )


def arc(extra=""):
    start = arc_record(b"1 0 Tests\nURL IP-address\n", "filedesc://a.arc", "text/plain", extra, b"")
    return [start, *(arc_record(body, extra=extra) for body in BODIES)]


FORMS = {
    "plain": ("WARC", PLAIN, 0),
    "by record": ("WARC", member(b"") + BY_RECORD + member(b""), 0),
    "whole": ("WARC", member(b"") + member(PLAIN), 1),
    "mixed": ("WARC", member(RECORDS[0]) + member(RECORDS[1] + RECORDS[2]), 1),
    "whole, then plain": ("WARC", member(RECORDS[0] + RECORDS[1]) + RECORDS[2], 1),
    "twice": ("WARC", member(BY_RECORD), 1),
    "blocks": ("WARC", b"".join(member(PLAIN[at : at + 150]) for at in range(0, len(PLAIN), 150)), 1),
    "arc 1": ("ARC", b"".join(arc()), 0),
    "arc 2": ("ARC", b"".join(map(member, arc(" 200 - - 0 a.arc"))), 0),
    "arc whole": ("ARC", member(b"".join(arc())), 1),
    "wacz": ("WACZ", zipped(RECORDS[0], member(RECORDS[1]), RECORDS[2]), 0),
    "wacz deflated": ("WACZ", zipped(member(PLAIN), method=zipfile.ZIP_DEFLATED), 2),
    "multi-wacz": ("WACZ", zipped(zipped(RECORDS[0]), zipped(RECORDS[1], RECORDS[2]), name="{}.wacz"), 0),
}


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    """Payloads, each fetched again by its offset, and the reasons of faults. Saves its place at every item."""

    def walk(data):
        walk.path = path = tmp_path_factory.mktemp("walk") / "misleading.txt"
        path.write_bytes(data)
        cursor, walk.records, bodies, faults = Cursor.at_start(path), [], [], []
        while cursor.stretches:
            file = side_path(path, cursor.stretches[-1].side)
            for item in read_stretch(path, cursor):
                if not isinstance(item, Record):
                    faults.append(item.reason)
                elif item.is_capture:
                    walk.records.append(item)
                    with open_record(file, item.offset) as (_, chunks):
                        bodies.append(b"".join(chunks))
                if hasattr(item, "next"):
                    break
            cursor = msgspec.json.decode(msgspec.json.encode(cursor), type=Cursor)
        return bodies, faults

    return walk


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_every_record_by_one_seek(walk, form):
    kind, data, side_files = FORMS[form]
    assert walk(data) == (BODIES, [])
    assert sniff(walk.path) == kind
    assert len(list(walk.path.parent.iterdir())) == 1 + side_files
    assert len({record.ordinal for record in walk.records}) == len(BODIES)


@pytest.mark.parametrize("data", [b"", b"<p>WARC/1.0", member(b"text"), zipped(PLAIN, name="other/{}")])
def test_other_files_are_no_archives(tmp_path, data):
    (tmp_path / "a.warc").write_bytes(data)
    assert sniff(tmp_path / "a.warc") is None


@pytest.mark.parametrize("form", ["plain", "by record", "whole", "arc 1", "arc 2", "arc whole", "wacz"])
def test_a_cut_file_gives_up_its_whole_records(walk, form):
    kind, data, _ = FORMS[form]
    bodies, faults = walk(data[: len(data) // 2])
    assert bodies == BODIES[:1] and faults
    assert sniff(walk.path) == kind


@pytest.mark.parametrize("length", [3, 500])
def test_a_wrong_length_at_the_start_of_one_gzip_stream_costs_one_record(walk, length):
    bodies, faults = walk(member(raw_response(b"wrong", length=length) + PLAIN))
    assert (bodies, len(faults)) == (BODIES, 1)


def test_a_wrong_length_in_an_arc_costs_one_record(walk):
    start, *records = arc()
    bodies, faults = walk(start + arc_record(b"one\ntwo").replace(b" 26\n", b" 22\n") + b"".join(records))
    assert (bodies, len(faults)) == (BODIES, 1)


@pytest.mark.parametrize("extra", ["", " 200 - - 0 a.arc"])
def test_arc_fields_are_found_despite_spaces(walk, extra):
    walk(arc_record(b"<p>", "http://a.test/a b 1", "text/html; charset=utf-8", extra, b""))
    (record,) = walk.records
    assert (record.url, record.date.year, record.charset) == ("http://a.test/a b 1", 2000, "utf-8")
    assert record.payload_digest == f"sha1:{hashlib.sha1(b'<p>').hexdigest()}"


def test_a_bad_member_costs_only_itself(walk):
    assert walk(zipped(b"junk", PLAIN)) == (BODIES, ["it holds no WARC or ARC records"])
    assert "other means" in walk(zipped(PLAIN, method=zipfile.ZIP_BZIP2))[1][0]


def test_unpacking_stops_at_its_limits(walk, monkeypatch):
    monkeypatch.setattr(recompress, "SPARE_BYTES", 0)
    bomb = member(RECORDS[0] + raw_response(bytes(20_000_000)))
    bodies, faults = walk(bomb + member(RECORDS[2]))
    assert sorted(bodies) == [BODIES[0], BODIES[2]] and "200 times its size" in faults[0]
    assert side_path(walk.path, 1).stat().st_size <= 201 * len(bomb) + 50_000
    layered = PLAIN
    for _ in range(10):
        layered = gzip.compress(layered)
    assert "layers deep" in walk(layered)[1][0]


@given(st.sampled_from(list(FORMS)), st.floats(0, 0.999), st.integers(1, 255))
def test_a_file_with_any_byte_changed_is_walked_to_its_end(walk, form, where, flip):
    data = bytearray(FORMS[form][1])
    data[int(where * len(data))] ^= flip
    bodies, _ = walk(data)
    ordinals = [record.ordinal for record in walk.records]
    assert len(bodies) <= len(BODIES) and ordinals == sorted(set(ordinals))
