"""The Range header of a request."""

import re

_RANGE = re.compile(r"bytes=(?:([0-9]{1,19})-([0-9]{0,19})|-([0-9]{1,19}))", re.I)


def parse_range(header: str) -> slice | None:
    """Parse a Range header. Returns None, for the whole file, if it has no range, several or a malformed one."""
    found = _RANGE.fullmatch(header.strip())
    if found is None:
        return None
    first, last, suffix = found.groups()
    if suffix:
        return slice(-int(suffix), None) if int(suffix) else slice(0, 0)
    if last and int(last) < int(first):
        return None
    return slice(int(first), int(last) + 1 if last else None)


def content_range(span: range, size: int) -> str:
    """Format a Content-Range header. An empty span stands for a range that cannot be satisfied."""
    return f"bytes {span[0]}-{span[-1]}/{size}" if span else f"bytes */{size}"
