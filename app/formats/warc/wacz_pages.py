"""Turns the text in a WACZ's page lists into WARC records, so that it is read like Browsertrix's own text records."""

import hashlib
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from typing import IO, BinaryIO
from uuid import UUID

import msgspec

from app.formats.warc.record import LISTED_TEXT

# What zipfile raises for a member that is damaged, encrypted or compressed by unknown means.
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)

_LONGEST_LINE = 16 << 20
_OWN_EXPORT = re.compile(rb'"software":\s*"Perdure ')
_URL = re.compile(r"https?://[^\x00-\x20\x7f]+", re.I)


class _Page(msgspec.Struct):
    url: str
    ts: datetime
    text: str


def is_page_list(member_name: str) -> bool:
    return member_name.startswith("pages/") and member_name.endswith(".jsonl")


def text_records(file: BinaryIO, most_bytes: int) -> Iterator[bytes]:
    """Yields a record for each listed page that has text, the same bytes every time.

    It raises one of ZIP_ERRORS for a list that cannot be read, or once it has unpacked `most_bytes`.
    """
    with zipfile.ZipFile(file) as package:
        if _is_own_export(package):
            return
        for name in filter(is_page_list, dict.fromkeys(package.namelist())):
            with _open(package, name) as lines:
                for line in iter(partial(lines.readline, _LONGEST_LINE), b""):
                    record = _record(line)
                    if (most_bytes := most_bytes - max(len(line), len(record))) < 0:
                        raise ValueError("it unpacks to too many bytes")
                    if record:
                        yield record


def _open(package: zipfile.ZipFile, name: str) -> IO[bytes]:
    # zipfile unpacks other methods with no bound on memory.
    if package.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("it is compressed by other means than deflate")
    return package.open(name)


def _is_own_export(package: zipfile.ZipFile) -> bool:
    """Perdure lists only text that the export's records hold too."""
    with suppress(KeyError, *ZIP_ERRORS), _open(package, "datapackage.json") as manifest:
        return bool(_OWN_EXPORT.search(manifest.read(1 << 20)))
    return False


def _record(line: bytes) -> bytes:
    """Returns nothing for a line that is no page with text, such as the list's heading."""
    try:
        page = msgspec.json.decode(line, type=_Page)
        at = page.ts.astimezone(UTC) if page.ts.tzinfo else page.ts
    except (msgspec.MsgspecError, UnicodeError, RecursionError, OverflowError):
        return b""
    if not (page.text.strip() and _URL.fullmatch(page.url)):
        return b""
    body = page.text.encode()
    head = (
        "WARC/1.1\r\nWARC-Type: resource\r\n"
        f"WARC-Record-ID: <{UUID(bytes=hashlib.sha256(line).digest()[:16]).urn}>\r\n"
        f"WARC-Target-URI: {LISTED_TEXT}{page.url}\r\n"
        f"WARC-Date: {at.replace(tzinfo=None).isoformat()}Z\r\n"
        f"WARC-Payload-Digest: sha256:{hashlib.sha256(body).hexdigest()}\r\n"
        f"Content-Type: text/plain; charset=utf-8\r\nContent-Length: {len(body)}\r\n\r\n"
    )
    return head.encode() + body + b"\r\n\r\n"
