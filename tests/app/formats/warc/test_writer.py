import gzip
import hashlib
import io
import subprocess
import sys
import tracemalloc
from datetime import datetime, timedelta, timezone

from hypothesis import given
from hypothesis import strategies as st

from app.formats.warc.reader import open_record
from app.formats.warc.writer import WarcWriter
from app.infra.http.message import Exchange

STARTED = datetime(2024, 5, 6, 7, 8, 9, 123456, timezone(timedelta(hours=2)))


def exchange(content=b"hello", **changes):
    defaults = {
        "url": "http://a.test/",
        "started_at": STARTED,
        "ip": "192.0.2.1",
        "request_head": b"GET / HTTP/1.1\r\nHost: a.test\r\n",
        "status_line": b"HTTP/1.1 200 OK",
        "headers": [(b"Content-Type", b"Text/HTML; charset=UTF-8")],
        "body": io.BytesIO(content),
        "payload_digest": f"sha256:{hashlib.sha256(content).hexdigest()}",
    }
    return Exchange(**defaults | changes)


def written(*exchanges, info=None):
    file = io.BytesIO()
    writer = WarcWriter(file, "test.warc.gz", info or {"software": "Perdure"})
    for each in exchanges:
        writer.write_response(each)
    return file.getvalue()


def test_a_response_reads_back_as_written(read):
    info, response, request = read(written(exchange()))
    assert (info.type, response.type, request.type) == ("warcinfo", "response", "request")
    assert (response.url, response.date, response.method) == ("http://a.test/", STARTED, "GET")
    assert (response.status, response.media_type, response.charset) == (200, "text/html", "utf-8")
    assert (response.payload, response.payload_digest) == (b"hello", exchange().payload_digest)
    assert response.fields["warc-warcinfo-id"] == info.record_id


def test_revisits_name_their_original_and_warcio_accepts_every_digest(read, warc_path):
    file = io.BytesIO()
    writer = WarcWriter(file, "test.warc.gz", {"description": "Santé"})
    original = writer.write_response(exchange(headers=[(b"Transfer-Encoding", b"chunked")]))
    writer.write_revisit(exchange(url="http://a.test/copy"), original, not_modified=False)
    writer.write_revisit(exchange(b"", status_line=b"HTTP/1.1 304 Not Modified"), original, not_modified=True)
    writer.write_response(exchange(gzip.compress(b"x"), headers=[(b"Content-Encoding", b"gzip")]))
    writer.write_response(exchange(b"cut", headers=[(b"Content-Length", b"9")], truncated="time"))
    writer.write_response(exchange(b"", headers=[]))

    revisits = [record for record in read(file.getvalue()) if record.type == "revisit"]
    assert [(r.profile, r.status, r.payload, r.truncated) for r in revisits] == [
        ("identical-payload-digest", 200, b"", None),
        ("server-not-modified", 304, b"", None),
    ]
    for r in revisits:
        assert (r.refers_to_id, r.refers_to_url, r.refers_to_date, r.payload_digest) == original
    check = [sys.executable, "-m", "warcio.cli", "check", "-v", warc_path]
    assert subprocess.run(check, capture_output=True, check=True).stdout.count(b"digest pass") >= 11


def test_headers_that_no_longer_describe_the_body_are_set_aside(read):
    headers = [(b"Transfer-Encoding", b"chunked"), (b"Content-Length", b"5")]
    _, whole, _, cut, _ = read(
        written(exchange(headers=headers), exchange(b"he", headers=headers, truncated="disconnect"))
    )
    assert list(whole.headers) == ["x-orig-Transfer-Encoding", "Content-Length"]
    assert list(cut.headers) == ["x-orig-Transfer-Encoding", "x-orig-Content-Length"]
    assert (cut.truncated, cut.payload) == ("disconnect", b"he")


odd_text = st.text(st.sampled_from("a:é \t\r\n\0\u2028"))
odd_bytes = odd_text.map(str.encode) | st.binary()


@given(odd_text, st.lists(st.tuples(odd_bytes, odd_bytes)), st.binary())
def test_no_value_can_break_a_record(read, text, headers, body):
    each = exchange(body, url=f"http://a.test/{text}", ip=text, headers=headers)
    _, response, _ = read(written(each, info={text: text}))
    assert (response.status, response.payload) == (200, body)
    assert len(response.headers) == sum(bool(name) for name, _ in headers)


def test_a_large_body_is_written_and_read_in_flat_memory(tmp_path):
    size, path = 40_000_000, tmp_path / "large.warc.gz"
    with (tmp_path / "body").open("w+b") as body, path.open("wb") as file:
        body.truncate(size)
        writer = WarcWriter(file, path.name, {})
        offset = file.tell()
        tracemalloc.start()
        try:
            writer.write_response(exchange(body=body))
            file.flush()
            with open_record(path, offset) as (_, chunks):
                assert sum(map(len, chunks)) == size
            assert tracemalloc.get_traced_memory()[1] < 3_000_000
        finally:
            tracemalloc.stop()
