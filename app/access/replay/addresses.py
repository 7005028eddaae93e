"""Replay addresses: `/web/TIME/URL` and `/replay/ENTRY[.CAPTURE][~GRANT]/TIME/URL`."""

import calendar
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from urllib.parse import quote, unquote
from uuid import UUID

from app.infra.errors import Invalid

_LATEST = "99991231235959"
_ADDRESS = re.compile(
    r"/(?:web|replay/(?P<entry>[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})"
    r"(?:\.(?P<capture>[0-9]{1,18}))?(?:~(?P<grant>[a-z0-9-]{1,100}))?)"
    r"/(?:(?P<time>[0-9]+)(?P<modifier>[a-z]{2}_)?/)?(?P<url>.+)",
    re.S,
)
# Proxies merge slashes.
_SCHEME = re.compile(r"(https?):/*", re.I)
_ESCAPED_SCHEME = re.compile(r"https?%3A", re.I)


@dataclass(frozen=True)
class Address:
    url: str
    at: datetime
    untouched: bool = False
    entry_id: UUID | None = None
    capture_id: int | None = None
    grant: str | None = None

    @property
    def base_path(self) -> str:
        """The part of the path before the timestamp."""
        if self.entry_id is None:
            return "/web/"
        capture = "" if self.capture_id is None else f".{self.capture_id}"
        return f"/replay/{self.entry_id}{capture}{'~' + self.grant if self.grant else ''}/"

    @property
    def prefix(self) -> str:
        """The part of the path before the archived URL."""
        at = self.at.astimezone(UTC)
        return f"{self.base_path}{at.year:04}{at:%m%d%H%M%S}{'id_' if self.untouched else ''}/"

    @property
    def path(self) -> str:
        return self.prefix + quote(self.url.partition("#")[0], safe="%/:?[]@!$&'()*+,;=|^")


def parse_address(target: str, wanted: datetime | None = None) -> Address:
    """Parses a request's path and query, as sent. `wanted` is the time to use if the path has none."""
    found = _ADDRESS.fullmatch(target)
    if found is None:
        raise Invalid("This is no replay address; give one such as /web/20260131/https://example.org/.")
    url = unescaped_url(found["url"])
    scheme = _SCHEME.match(url)
    return Address(
        url=f"{scheme[1].lower()}://{url[scheme.end() :]}" if scheme else f"https://{url.lstrip('/')}",
        at=parse_timestamp(found["time"]) if found["time"] else wanted or parse_timestamp(_LATEST),
        untouched=found["modifier"] == "id_",
        entry_id=UUID(found["entry"]) if found["entry"] else None,
        capture_id=int(found["capture"]) if found["capture"] else None,
        grant=found["grant"],
    )


def unescaped_url(sent: str) -> str:
    """Unescapes a URL whose scheme's colon is escaped. Such clients, like cdx_toolkit, escape all of it."""
    escaped, separator, query = sent.partition("?")
    return unquote(escaped) + separator + query if _ESCAPED_SCHEME.match(sent) else sent


def parse_timestamp(digits: str) -> datetime:
    """Parses up to 14 digits. A short timestamp means the end of its period, as in the Wayback Machine."""
    full = digits + _LATEST[len(digits) :]
    with suppress(ValueError):
        if len(full) == len(_LATEST):
            year, (month, day, hour, minute, second) = int(full[:4]), map(int, re.findall("..", full[4:]))
            month = 9 if digits[4:] == "0" else month
            if len(digits) < 8:
                day = min(9 + int(full[6]) * 10, calendar.monthrange(year, month)[1])
            hour = int(full[8]) * 10 + 9 if digits[8:] in ("0", "1") else hour
            return datetime(year, month, day, hour, minute, second, tzinfo=UTC)
    raise Invalid(f"{digits[:40]!r} is no time; give up to 14 digits in UTC, such as 2026 or 20260131235959.")
