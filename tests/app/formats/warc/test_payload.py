import gzip
import random
import zlib

import brotli
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.formats.warc.reader import open_record
from app.infra.http.decoders import UndecodablePayload, zstd
from tests.support.raw_warc import raw_response

CHUNKED = "Transfer-Encoding: chunked"
TEXT = random.Random(1).randbytes(200_000).hex().encode()
ENCODINGS = [
    ("gzip", gzip.compress),
    ("X-GZIP", lambda data: gzip.compress(data[:5]) + gzip.compress(data[5:])),
    ("deflate", zlib.compress),
    ("deflate", lambda data: zlib.compress(data, wbits=-15)),
    ("br", lambda data: brotli.compress(data, quality=2)),
    ("zstd", lambda data: zstd.compress(data[:5]) + zstd.compress(data[5:])),
    ("deflate, identity, gzip", lambda data: gzip.compress(zlib.compress(data))),
]
each_encoding = pytest.mark.parametrize(("coding", "encode"), ENCODINGS)


def chunked(data, size):
    parts = [data[at : at + size] for at in range(0, len(data), size)]
    return b"".join(b"%x;note\r\n%s\r\n" % (len(part), part) for part in parts) + b"0\r\nA: b\r\n\r\n"


@given(st.sampled_from(ENCODINGS), st.binary() | st.just(TEXT), st.sampled_from([50, 4096, 100_000]))
def test_chunking_and_encodings_are_undone(read, encoding, content, size):
    coding, encode = encoding
    (record,) = read(raw_response(chunked(encode(content), size), CHUNKED, f"Content-Encoding: {coding}"))
    assert record.payload == content


@pytest.mark.parametrize("coding", ["gzip", "deflate", "br", "zstd", "identity", "utf-8"])
def test_a_body_already_decoded_is_left_alone(read, coding):
    bodies = [b"", b"<html>", b"cafe\r\nau lait", b"0\r\nresults", b"2\r\nmany\r\n", b"\x89PNG\r\n\x1a\n\0\0"]
    bodies += [bytes([first]) + TEXT[:size] for first in range(32, 127) for size in (40, 70_000)]
    data = b"".join(raw_response(body, CHUNKED, f"Content-Encoding: {coding}") for body in bodies)
    assert [record.payload for record in read(data)] == bodies


def test_a_body_is_not_decoded_unless_the_headers_say_so(read):
    bodies = [gzip.compress(b"a download"), chunked(b"text", 2)]
    assert [record.payload for record in read(b"".join(map(raw_response, bodies)))] == bodies


def test_the_stored_form_keeps_its_encoding_but_not_its_chunking(read, warc_path):
    body = gzip.compress(b"text")
    read(raw_response(chunked(body, 7), CHUNKED, "Content-Encoding: gzip"))
    with open_record(warc_path, 0, decoded=False) as (_, chunks):
        assert b"".join(chunks) == body


@pytest.mark.parametrize(
    ("header", "encode"),
    [(f"Content-Encoding: {coding}", encode) for coding, encode in ENCODINGS]
    + [(CHUNKED, lambda data: chunked(data, 999))],
)
def test_a_cut_body_is_given_only_when_marked_as_truncated(read, warc_path, header, encode):
    body = encode(TEXT)[:-5000]
    unmarked, marked = read(raw_response(body, header) + raw_response(body, header, truncated="length"))
    assert (unmarked.payload, unmarked.problem) == (None, "its body breaks off before the end")
    assert marked.payload and TEXT.startswith(marked.payload)
    with pytest.raises(UndecodablePayload), open_record(warc_path, 0) as (_, chunks):
        list(chunks)


def test_corrupt_compression_fails_its_record_alone(read):
    body = gzip.compress(b"text")[:-8] + bytes(8)
    bad, good = read(raw_response(body, "Content-Encoding: gzip") + raw_response(b"fine"))
    assert (bad.payload, good.payload) == (None, b"fine")
    assert "corrupt" in bad.problem


@each_encoding
def test_a_bomb_meets_the_limit_and_streams_in_small_steps(read, warc_path, coding, encode):
    bomb = raw_response(encode(bytes(10_000_000)), f"Content-Encoding: {coding}")
    large, small = read(bomb + raw_response(bytes(1000)), limit=1000)
    assert (large.payload, small.payload) == (None, bytes(1000))
    assert "1,000 bytes" in large.problem
    with open_record(warc_path, 0) as (_, chunks):
        sizes = [len(chunk) for chunk in chunks]
    assert sum(sizes) == 10_000_000
    assert max(sizes) <= 65_536
