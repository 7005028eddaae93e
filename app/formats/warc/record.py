"""The records, positions and damage that reading a WARC yields, and Perdure's own WARC fields."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from app.infra.http.body import read_payload
from app.infra.http.message import Headers
from app.infra.http.stream import ByteStream

# Marks a record that Perdure wrote about its URL, rather than one that the URL served.
DESCRIPTION_FIELD = "Perdure-Description"

# What a browser made of a page lies in resources named by one of these and the page's URL. The names are
# Browsertrix's, where it has one.
RENDERED, SCREENSHOT, THUMBNAIL = "urn:rendered:", "urn:view:", "urn:thumbnail:"
LISTED_TEXT = "urn:pageText:"  # Perdure's name for the text in a WACZ's page list.
CONTENTS = (RENDERED, "urn:textFinal:", "urn:text:", LISTED_TEXT)  # The best comes first, here and below.
SCREENSHOTS = (SCREENSHOT, "urn:fullPage:")
_RENDERINGS = (*CONTENTS, *SCREENSHOTS, THUMBNAIL)

# A harvested record, and the news that one was deleted, are resources of these types.
RECORD_TYPE = "application/vnd.perdure.record+xml"
DELETION_TYPE = "application/vnd.perdure.deletion"
IDENTIFIER_FIELD = "Perdure-Record-Identifier"  # Percent-encoded, so that any text survives.
CORRECTED_BY_FIELD = "Perdure-Corrected-By"


class Original(NamedTuple):
    """A stored response, as a later revisit refers to it."""

    record_id: str
    url: str
    date: datetime
    payload_digest: str


class Position(NamedTuple):
    """Where a scan can resume."""

    offset: int
    ordinal: int
    # The request just before `offset`, if any. Leaving it out may cost the next record its `method`.
    request_offset: int | None = None


@dataclass(slots=True, kw_only=True)
class Record:
    offset: int
    ordinal: int  # From 0. Every record counts, and so does every damaged stretch.
    length: int = 0  # Stored bytes, up to where the next record may start.
    next: Position
    type: str  # Lower case: "response", "revisit", "resource", "request", "warcinfo"...
    record_id: str | None  # Ids keep their angle brackets: "<urn:uuid:...>".
    url: str | None
    date: datetime | None  # UTC; None when missing or unreadable.
    payload_digest: str | None = None  # "<algorithm>:<lower-case hex>"
    refers_to_id: str | None = None
    refers_to_url: str | None = None
    refers_to_date: datetime | None = None
    profile: str | None = None  # "identical-payload-digest", "server-not-modified"...
    truncated: str | None = None  # Why the body is incomplete. Never set on a revisit, which has none.
    fields: Headers = field(default_factory=Headers)  # The WARC header as written.

    # Set on captures only.
    status: int | None = None
    headers: Headers = field(default_factory=Headers)
    media_type: str | None = None  # As declared, in lower case, without parameters.
    read_as: str | None = None  # The same, or the sniffed type where the declared one says nothing.
    charset: str | None = None  # The declared label in lower case, which may be nonsense.
    method: str | None = None  # Set on request records too.

    # For a record that the scan's caller wants, exactly one of these is set.
    payload: bytes | None = None
    problem: str | None = None

    @property
    def is_capture(self) -> bool:
        """Whether this is a response, revisit or resource record of an http(s) URL."""
        return self.type in ("response", "revisit", "resource") and self.is_http

    @property
    def is_rendering(self) -> bool:
        """Whether this is a page's rendered document, its text or a screenshot."""
        return self.type == "resource" and self.url is not None and self.url.startswith(_RENDERINGS)

    @property
    def repeats(self) -> bool:
        """Whether its payload is that of another record. Browsers write a 304 as a plain response."""
        return self.type == "revisit" or self.status == 304

    def read_payload(self, body: ByteStream, *, decoded: bool = True) -> Iterator[bytes]:
        """Yield the payload from `body`, the part of the record's block that follows the HTTP headers."""
        return read_payload(self.headers, body, truncated=self.truncated is not None, decoded=decoded)

    @property
    def is_http(self) -> bool:
        return self.url is not None and self.url[:8].lower().startswith(("http://", "https://"))


@dataclass(frozen=True, slots=True)
class Damage:
    """A stretch of a file that holds no whole record."""

    offset: int
    reason: str
    next: Position
    record: Record | None = None  # What its headers said, if they were readable. Never has a payload.
