"""Undoes chunking and content encodings, where the bytes bear out what the headers claim.

Many tools store a body that their HTTP client has already decoded, under the headers it came with.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from app.infra.http import decoders
from app.infra.http.decoders import CutPayload, UndecodablePayload
from app.infra.http.message import Headers
from app.infra.http.stream import STEP, ByteStream

_Decoder = Callable[[ByteStream], Iterator[bytes]]

_MAX_ENCODINGS = 5
_TRIAL_OUTPUT = 4 * STEP
_LINE_LIMIT = 1024
_LINE_END = re.compile(rb"\n")
_CHUNK_SIZE = re.compile(rb"([0-9a-fA-F]{1,16})[ \t]*(;[^\r\n]*)?\r?\n")
_BINARY = re.compile(rb"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
# These have no signature to go by, so they are tried out.
_UNMARKED: dict[str, tuple[_Decoder, ...]] = {
    "deflate": (decoders.inflate_wrapped, decoders.inflate_raw),
    "br": (decoders.unbrotli,),
}
_COMPRESSIONS = {"gzip", "x-gzip", "zstd", *_UNMARKED}


def read_payload(
    headers: Headers, body: ByteStream, *, truncated: bool = False, decoded: bool = True
) -> Iterator[bytes]:
    """Yield the payload in chunks of bounded size. If it is known to be `truncated`, an early end is no error."""
    codings = _tokens(headers, "transfer-encoding")
    if "chunked" in codings and _is_chunked(body.peek(STEP), truncated):
        body = ByteStream(_forgiving(_dechunk(body), truncated))
    if decoded:
        codings = _tokens(headers, "content-encoding") + codings
    codings = [coding for coding in codings if coding in _COMPRESSIONS]
    if len(codings) > _MAX_ENCODINGS:
        raise UndecodablePayload(f"it is compressed more than {_MAX_ENCODINGS} times over")
    for coding in reversed(codings):
        if decoder := _decoder_for(coding, body.peek(STEP)):
            body = ByteStream(_forgiving(decoder(body), truncated))
    yield from body


def _tokens(headers: Headers, name: str) -> list[str]:
    return [token.strip().lower() for value in headers.getall(name, []) for token in value.split(",")]


def _forgiving(chunks: Iterable[bytes], truncated: bool) -> Iterator[bytes]:
    try:
        yield from chunks
    except CutPayload:
        if not truncated:
            raise


def _decoder_for(coding: str, start: bytes) -> _Decoder | None:
    if start.startswith(decoders.GZIP_MAGIC):
        return decoders.gunzip
    if decoders.is_zstd(start):
        return decoders.unzstd
    return next((decoder for decoder in _UNMARKED.get(coding, ()) if _decodes(decoder, start)), None)


def _decodes(decoder: _Decoder, start: bytes) -> bool:
    stream, size = ByteStream([start]), 0
    try:
        for chunk in decoder(stream):
            if (size := size + len(chunk)) > _TRIAL_OUTPUT:
                return True
    except CutPayload:
        # Plain text can pass for the beginning of a compressed stream.
        return size > 0 and _BINARY.search(start) is not None
    except UndecodablePayload:
        return False
    # It can pass for a very short whole one too, but then most of it is left over.
    return decoder is decoders.inflate_wrapped or not stream.peek(STEP).strip()


def _is_chunked(start: bytes, truncated: bool) -> bool:
    """Whether the first chunk is well formed: a plain body may begin with a line that reads as a number."""
    if not (line := _CHUNK_SIZE.match(start)):
        return False
    size, rest = int(line[1], 16), start[line.end() :]
    if size == 0:
        return not rest.strip() or (b":" in rest.partition(b"\n")[0] and rest.endswith(b"\r\n\r\n"))
    if len(rest) < size + 2:
        return (truncated or len(start) == STEP) and line[0].endswith(b"\r\n")
    return rest.startswith((b"\r\n", b"\n"), size)


def _dechunk(stream: ByteStream) -> Iterator[bytes]:
    # Some writers leave out the closing empty chunk.
    while stream.peek(1):
        if not (line := _CHUNK_SIZE.fullmatch(_framing_line(stream))):
            raise UndecodablePayload("its chunking is corrupt")
        if not (left := int(line[1], 16)):
            return
        while left:
            if not (chunk := stream.read_some(min(left, STEP))):
                raise CutPayload
            left -= len(chunk)
            yield chunk
        if _framing_line(stream).strip():
            raise UndecodablePayload("its chunking is corrupt")


def _framing_line(stream: ByteStream) -> bytes:
    if line := stream.read_through(_LINE_END, _LINE_LIMIT):
        return line
    if len(stream.peek(_LINE_LIMIT)) < _LINE_LIMIT:
        raise CutPayload
    raise UndecodablePayload("its chunking is corrupt")


def decoded_start(data: bytes, content_encoding: str, limit: int) -> bytes:
    """Decode as much of a de-chunked body as possible, up to `limit` bytes."""
    steps = (data[start : start + STEP] for start in range(0, len(data), STEP))
    return leading(decoded_body(steps, content_encoding), limit)


def decoded_body(chunks: Iterable[bytes], content_encoding: str) -> Iterator[bytes]:
    return read_payload(Headers({"Content-Encoding": content_encoding}), ByteStream(chunks))


def leading(chunks: Iterable[bytes], limit: int) -> bytes:
    """Return the first `limit` bytes of a payload, or what comes before it breaks off."""
    start = bytearray()
    with suppress(UndecodablePayload):
        for chunk in chunks:
            start += chunk
            if len(start) >= limit:
                break
    return bytes(start[:limit])
