"""Parses the values of WARC header fields, leniently, since writers spell them in many ways."""

import base64
import re
from contextlib import suppress
from datetime import datetime

from app.infra.times import parse_iso

HEAD_LIMIT = 256 * 1024
BLANK_LINE = re.compile(rb"\n\r?\n")

DIGEST_SIZES = {"md5": 16, "sha1": 20, "sha224": 28, "sha256": 32, "sha384": 48, "sha512": 64}
_SHORT_DATE = re.compile(r"\d{4}(-\d\d)?")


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
