"""Reads from an HTTP response's head where its body begins, and whether the body is complete."""

import re
from typing import NamedTuple

from app.infra.http.message import Headers
from app.infra.http.stream import ByteStream

# Old servers leave the version out, and Shoutcast has a word of its own. Browsers forgive blank lines before.
_START = re.compile(rb"\s{0,4}(?=HTTP/|(?:HTTP|ICY)[ \t]+\d{3}\b)", re.IGNORECASE)
_STATUS = re.compile(r"(?:HTTP\S*|ICY)\s+([1-9]\d\d)(?!\d)", re.ASCII | re.IGNORECASE)
_RANGE = re.compile(r"(?:bytes[ =]*)?(\d{1,19})-(\d{1,19}) */ *(?:(\d{1,19})|\*)", re.ASCII | re.IGNORECASE)
_TRIMMED = 4  # Some writers take the line breaks at the end of a body for their own.
BODILESS_METHODS = ("HEAD", "OPTIONS", "TRACE", "CONNECT")


class Range(NamedTuple):
    start: int
    stop: int  # The first byte after it.
    total: int | None


def status_line_at(stream: ByteStream) -> int | None:
    """Return the offset of the status line, or None if there is only a body, as in HTTP/0.9."""
    found = _START.match(stream.peek(24))
    return found.end() if found else None


def parse_status(line: str) -> int | None:
    found = _STATUS.match(line)
    return int(found[1]) if found else None


def parse_range(headers: Headers) -> Range | None:
    """Return the byte range that a 206 response says it holds."""
    found = _RANGE.fullmatch(headers.get("Content-Range", ""))
    return Range(int(found[1]), int(found[2]) + 1, int(found[3]) if found[3] else None) if found else None


def carries_content(status: int | None, method: str | None) -> bool:
    """Whether such a response holds its URL's content, rather than nothing or a range of it."""
    return method not in BODILESS_METHODS and (status or 200) >= 200 and status not in (204, 205, 206, 304)


def shortfall(status: int | None, headers: Headers, size: int) -> str | None:
    """Return the WARC-Truncated reason if a body of this size is incomplete."""
    if status == 206:
        if not (span := parse_range(headers)) or span.start or span.stop != span.total:
            return "unspecified"
        promised = str(span.total)
    else:
        promised = headers.get("content-length", "") if status in (200, 203) else ""
    if not (promised.isdecimal() and len(promised) < 20 and size + _TRIMMED < int(promised)):
        return None
    # Many tools store a decoded body under the length of the encoded one, and some rename the header.
    encoded = any(
        name.lower().endswith("-encoding") and value != "identity" for name, value in headers.items()
    )
    return None if encoded and size else "disconnect"
