"""A capture on its way into the index. Made in parser processes, so nothing here touches the database."""

import hashlib
from datetime import datetime
from uuid import UUID

import msgspec

from app.formats.warc.fields import DIGEST_SIZES
from app.formats.warc.record import DELETION_TYPE, DESCRIPTION_FIELD, Record
from app.formats.warc.statuses import BODILESS_METHODS, carries_content
from app.infra.network import urls
from app.infra.network.pages import page_address
from app.infra.network.reply import REDIRECTS

_ID_LIMIT = 2**53  # JavaScript counts exactly up to here.
_OF_NOTHING = {f"{name}:{hashlib.new(name, usedforsecurity=False).hexdigest()}" for name in DIGEST_SIZES}


class CaptureRow(msgspec.Struct, gc=False):
    """The columns of a capture, and after them what its snapshot needs."""

    id: int
    url: str
    url_key: str
    captured_at: datetime
    status_code: int | None
    media_type: str | None
    record_id: str | None
    digest: str | None
    etag: str | None
    last_modified: str | None
    location: str | None
    truncated: bool
    file: str
    offset: int
    length: int
    is_revisit: bool
    refers_to_id: str | None
    refers_to_key: str | None
    refers_to_date: datetime | None
    method: str | None = None
    guard_id: UUID | None = None
    original_id: int | None = None
    original_file: str | None = None
    original_offset: int | None = None

    page_url: str = ""
    document_key: UUID | None = None
    document_id: int | None = None

    @property
    def is_rendering(self) -> bool:
        """Whether this is what a browser made of a page. It joins that page's snapshot, and is none itself."""
        return self.url.startswith("urn:")

    @property
    def has_content(self) -> bool:
        return carries_content(self.status_code, self.method)


CAPTURE_COLUMNS = CaptureRow.__struct_fields__[: CaptureRow.__struct_fields__.index("page_url")]


def first_id(entry_id: UUID, path: str) -> int:
    """Returns the id of a file's first record.

    The others count on from it, so ids survive a reindex and a restore.
    """
    digest = hashlib.sha256(entry_id.bytes + path.encode()).digest()
    return 1 + int.from_bytes(digest[:8]) % (_ID_LIMIT - 2**32)


def capture_row(record: Record, file: str, file_first_id: int) -> CaptureRow:
    assert record.url and record.date
    url = _clean(record.url, 65_536) or ""
    location = record.headers.get("Location") if record.status in REDIRECTS else None
    return CaptureRow(
        id=file_first_id + record.ordinal,
        url=url,
        # What goes by URL (replay, Memento, CDX) must not take a description for the site's own answer.
        url_key=(
            "description:" if DESCRIPTION_FIELD in record.fields else "urn:" if record.is_rendering else ""
        )
        + urls.url_key(url),
        captured_at=record.date,
        status_code=_status(record),
        media_type=_clean(record.media_type),
        record_id=_clean(record.record_id),
        digest=_digest(record),
        etag=_clean(record.headers.get("ETag") or record.fields.get("WARC-Etag")),
        last_modified=_clean(record.headers.get("Last-Modified")),
        location=urls.resolve(location, url) if location else None,
        truncated=record.truncated is not None,
        file=file,
        offset=record.offset,
        length=record.length,
        is_revisit=record.type == "revisit" or (record.repeats and record.method not in BODILESS_METHODS),
        refers_to_id=_clean(record.refers_to_id),
        refers_to_key=_clean(urls.url_key(record.refers_to_url), 2000) if record.refers_to_url else None,
        refers_to_date=record.refers_to_date,
        method=None if record.method == "GET" else record.method,
        page_url=page_address(url),
    )


def _status(record: Record) -> int | None:
    if record.status == 206 and not (record.truncated or record.repeats):
        return 200  # Its range is the whole.
    if record.type != "resource":
        return record.status
    return 410 if record.media_type == DELETION_TYPE else 200


def _digest(record: Record) -> str | None:
    """Returns the payload digest, unless it is that of a 304's own empty body, which identifies no original."""
    is_own = record.status == 304 or record.profile == "server-not-modified"
    if is_own and (record.type == "response" or record.payload_digest in _OF_NOTHING):
        return None
    return _clean(record.payload_digest)


def _clean(value: str | None, longest: int = 255) -> str | None:
    """Makes a header value storable: Postgres takes neither NUL nor an over-long index key."""
    return value.replace("\0", "").encode(errors="replace").decode()[:longest] if value else None
