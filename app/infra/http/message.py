"""An HTTP request with its response, and a lenient parser for header lines."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import BinaryIO, Literal

from multidict import CIMultiDict

Truncation = Literal["length", "time", "disconnect"]

# Ordered, with repeats, looked up whatever the case: get(), getall(), items().
Headers = CIMultiDict[str]

_MEDIA_TYPE = re.compile(r"\s*([\w.+-]{1,127}/[\w.+-]{1,127})", re.ASCII)
_CHARSET = re.compile(r"""[;,\s]charset\s*=\s*["']?([^\s;,"']{1,64})""", re.IGNORECASE)
_WITH_ADDRESS = re.compile(rb"^(?:location|refresh|link)[ \t]*:.*", re.I | re.M)


@dataclass(slots=True, kw_only=True)
class Exchange:
    """One HTTP request and its answer, ready to be written."""

    url: str
    started_at: datetime
    ip: str | None
    request_head: bytes  # Request line and headers; the closing blank line is optional.
    status_line: bytes  # b"HTTP/1.1 200 OK"
    headers: Sequence[tuple[bytes, bytes]]
    body: BinaryIO  # Seekable, read from its start; de-chunked but still content-encoded.
    payload_digest: str  # "sha256:<hex>" of `body`.
    truncated: Truncation | None = None
    request_body: bytes | None = None  # That of a POST.


def parse_head(head: bytes) -> tuple[str, Headers]:
    """Return the first line and the headers. Folded lines are joined, and malformed ones dropped."""
    if not head.isascii():
        head = _WITH_ADDRESS.sub(_with_escapes, head)
    first, *lines = header_text(head.replace(b"\0", b"")).split("\n")
    pairs: list[tuple[str, str]] = []
    for line in lines:
        if line.startswith((" ", "\t")) and pairs:
            name, value = pairs.pop()
            pairs.append((name, f"{value} {_value(line)}".strip(" ")))
            continue
        name, colon, value = line.partition(":")
        if colon and name:
            pairs.append((name.strip(), _value(value)))
    return first.strip(), Headers(pairs)


def _with_escapes(header: re.Match[bytes]) -> bytes:
    """Percent-encode a header's non-ASCII bytes, since a browser asks for exactly the bytes that it got."""
    return re.sub(rb"[\x80-\xff]", lambda byte: b"%%%02X" % byte[0][0], header[0])


def _value(text: str) -> str:
    return text.replace("\r", " ").strip(" \t")


def header_text(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        # Line by line, so that one Latin-1 header does not garble a UTF-8 one.
        return "\n".join(map(header_text, data.split(b"\n"))) if b"\n" in data else data.decode("latin-1")


def parse_content_type(values: list[str]) -> tuple[str | None, str | None]:
    """Return the media type and charset. Of repeated headers the last valid one counts, as in browsers."""
    media_type = charset = None
    for value in values:
        if declared := _MEDIA_TYPE.match(value):
            if declared[1].lower() != media_type:
                media_type, charset = declared[1].lower(), None
            if label := _CHARSET.search(value):
                charset = label[1].lower()
    return media_type, charset
