"""Header lines and the values in them, as WARC and HTTP writers really spell them."""

import base64
import re
from contextlib import suppress
from datetime import datetime

from app.formats.warc.record import Headers
from app.infra.times import parse_iso

HEAD_LIMIT = 256 * 1024
BLANK_LINE = re.compile(rb"\n\r?\n")

DIGEST_SIZES = {"md5": 16, "sha1": 20, "sha224": 28, "sha256": 32, "sha384": 48, "sha512": 64}
_MEDIA_TYPE = re.compile(r"\s*([\w.+-]{1,127}/[\w.+-]{1,127})", re.ASCII)
_CHARSET = re.compile(r"""[;,\s]charset\s*=\s*["']?([^\s;,"']{1,64})""", re.IGNORECASE)
_WITH_ADDRESS = re.compile(rb"^(?:location|refresh|link)[ \t]*:.*", re.I | re.M)
_SHORT_DATE = re.compile(r"\d{4}(-\d\d)?")


def parse_head(head: bytes) -> tuple[str, Headers]:
    """The first line, and the headers under it. Folded lines are joined, and senseless ones dropped."""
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
    """A browser asks for the very bytes that the site sent, whichever charset they are in."""
    return re.sub(rb"[\x80-\xff]", lambda byte: b"%%%02X" % byte[0][0], header[0])


def _value(text: str) -> str:
    return text.replace("\r", " ").strip(" \t")


def header_text(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        # Line by line, so that one Latin-1 header does not garble a UTF-8 one.
        return "\n".join(map(header_text, data.split(b"\n"))) if b"\n" in data else data.decode("latin-1")


def parse_url(value: str | None) -> str | None:
    # Some versions of wget wrap it in angle brackets.
    if value and value[0] == "<" and value[-1] == ">":
        value = value[1:-1].strip()
    return value or None


def parse_id(value: str | None) -> str | None:
    return f"<{value.strip('<>')}>" if value else None


def parse_date(value: str | None) -> datetime | None:
    if not value:
        return None
    if len(value) == 14 and value.isdigit():
        value = f"{value[:8]}T{value[8:]}"
    elif _SHORT_DATE.fullmatch(value):
        value = f"{value}-01-01"[:10]
    return parse_iso(value.upper())


def parse_digest(value: str | None) -> str | None:
    """Spell a digest as "<algorithm>:<hex>". One that cannot be understood is kept as it is."""
    if not value:
        return None
    label, _, text = value.rpartition(":")
    # Early Heritrix leaves the algorithm out.
    algorithm = label.strip().lower().replace("-", "") or "sha1"
    text = text.strip().rstrip("=")
    for decode in (bytes.fromhex, _from_base32, _from_base64):
        with suppress(ValueError):
            if len(digest := decode(text)) == DIGEST_SIZES.get(algorithm):
                return f"{algorithm}:{digest.hex()}"
    return value


def _from_base32(text: str) -> bytes:
    return base64.b32decode(text + "=" * (-len(text) % 8), casefold=True)


def _from_base64(text: str) -> bytes:
    return base64.urlsafe_b64decode(text + "=" * (-len(text) % 4))


def parse_content_type(values: list[str]) -> tuple[str | None, str | None]:
    """The media type and charset label. Of repeated headers the last sound one counts, as in browsers."""
    media_type = charset = None
    for value in values:
        if declared := _MEDIA_TYPE.match(value):
            if declared[1].lower() != media_type:
                media_type, charset = declared[1].lower(), None
            if label := _CHARSET.search(value):
                charset = label[1].lower()
    return media_type, charset
