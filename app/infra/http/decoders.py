"""Decompressors that give a bounded amount at each step, however much the input expands."""

import sys
from collections.abc import Iterator

import brotli
from zlib_ng import zlib_ng

from app.infra.errors import Unavailable
from app.infra.http.stream import STEP, ByteStream

if sys.version_info >= (3, 14):
    from compression import zstd as zstd
else:
    from backports import zstd as zstd

GZIP_MAGIC = b"\x1f\x8b\x08"
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_ZSTD_SKIPPABLE = b"\x2a\x4d\x18"


class UndecodablePayload(Unavailable):
    """The chunking or compression of a body is corrupt or breaks off."""


class CutPayload(UndecodablePayload):
    def __init__(self) -> None:
        super().__init__("its body breaks off before the end")


def is_zstd(start: bytes) -> bool:
    return start[:4] == _ZSTD_MAGIC or start[1:4] == _ZSTD_SKIPPABLE


def gunzip(stream: ByteStream) -> Iterator[bytes]:
    # Like browsers, ignore anything after the last member.
    while stream.peek(3) == GZIP_MAGIC:
        yield from inflate_member(stream)


def inflate_member(stream: ByteStream) -> Iterator[bytes]:
    return _inflate(stream, 31)


def inflate_wrapped(stream: ByteStream) -> Iterator[bytes]:
    return _inflate(stream, 15)


def inflate_raw(stream: ByteStream) -> Iterator[bytes]:
    return _inflate(stream, -15)


def _inflate(stream: ByteStream, window_bits: int) -> Iterator[bytes]:
    inflater = zlib_ng.decompressobj(window_bits)
    while not inflater.eof:
        data = stream.read_some(STEP)
        try:
            chunk = inflater.decompress(data, STEP)
        except zlib_ng.error as error:  # type: ignore[misc]  # Mistyped in its stubs.
            raise UndecodablePayload("its gzip or deflate compression is corrupt") from error
        stream.unread(len(inflater.unused_data if inflater.eof else inflater.unconsumed_tail))
        if chunk:
            yield chunk
        elif not data and not inflater.eof:
            raise CutPayload


def unbrotli(stream: ByteStream) -> Iterator[bytes]:
    decoder = brotli.Decompressor()
    while not decoder.is_finished():
        hungry = decoder.can_accept_more_data()
        data = stream.read_some(STEP) if hungry else b""
        try:
            chunk = decoder.process(data, output_buffer_limit=STEP)
        except brotli.error as error:
            raise UndecodablePayload("its br compression is corrupt") from error
        if chunk:
            yield chunk
        elif hungry and not data and not decoder.is_finished():
            raise CutPayload


def unzstd(stream: ByteStream) -> Iterator[bytes]:
    while is_zstd(stream.peek(4)):
        decoder = zstd.ZstdDecompressor()
        while not decoder.eof:
            hungry = decoder.needs_input
            data = stream.read_some(STEP) if hungry else b""
            try:
                chunk = decoder.decompress(data, STEP)
            except zstd.ZstdError as error:
                raise UndecodablePayload("its zstd compression is corrupt") from error
            if chunk:
                yield chunk
            elif hungry and not data and not decoder.eof:
                raise CutPayload
        stream.unread(len(decoder.unused_data))
