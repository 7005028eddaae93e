"""Writes the one WARC that warc2zim reads. These functions block: use a thread.

warc2zim follows no revisit into another file and undoes few encodings, so each record is a plain response.
"""

import struct
import zlib
from collections.abc import Iterable
from io import BytesIO
from pathlib import Path
from tempfile import SpooledTemporaryFile

from app.access.exports import records
from app.access.zim.contents import address_of
from app.core.jobs.items import Failure
from app.index.snapshots.models import Capture
from app.infra.errors import PerdureError

# warc2zim downloads any icon that it does not find in the WARC. So it is told of this one, which it finds.
ICON_URL = "http://perdure.invalid/icon.png"
_ICON_SIZE = 48


def begin(path: Path, home: Capture) -> None:
    """Starts the WARC with the home page and the icon.

    The home page must be first: warc2zim keeps the first of the URLs that map to one path, and accepts icons
    only after the home page.
    """
    path.write_bytes(b"".join(records.warcinfo()))
    if failures := append(path, [home]):
        raise PerdureError(f"The home page cannot be read. {failures[0].error}")
    icon = records.made_response(
        ICON_URL, home.captured_at, 200, {"Content-Type": "image/png"}, BytesIO(_icon())
    )
    with path.open("ab") as warc:
        warc.writelines(icon)


def append(path: Path, captures: Iterable[Capture]) -> list[Failure]:
    failures = []
    with path.open("ab") as warc:
        for capture in captures:
            with SpooledTemporaryFile(1 << 20, dir=str(path.parent)) as body:
                try:
                    if not (url := address_of(capture)):
                        raise PerdureError("Its address is not a valid one.")
                    with records.open_decoded(capture) as (record, chunks):
                        for chunk in chunks:
                            body.write(chunk)
                except (PerdureError, FileNotFoundError) as error:
                    lost = "Its file is missing from the store; restore it."
                    failures.append(
                        Failure(capture.url, str(error) if isinstance(error, PerdureError) else lost)
                    )
                    continue
                declared = (record.fields if record.type == "resource" else record.headers).get(
                    "Content-Type", ""
                )
                _, semicolon, parameters = declared.partition(";")
                media_type = capture.media_type or "application/octet-stream"
                headers = {"Content-Type": media_type + semicolon + parameters}
                headers |= {"Location": capture.location} if capture.location else {}
                status = 302 if (capture.status_code or 200) >= 300 else 200  # warc2zim would drop a 303.
                warc.writelines(records.made_response(url, capture.captured_at, status, headers, body))
    return failures


def _icon() -> bytes:
    """Draws the icon, three shelves, as a PNG."""
    ground, shelf = bytes((31, 78, 95)), bytes((255, 255, 255))
    rows = (
        b"\0"
        + (
            ground * 10 + shelf * 28 + ground * 10
            if 10 <= y < 38 and y % 11 in (10, 0, 1, 2, 3, 4)
            else ground * 48
        )
        for y in range(_ICON_SIZE)
    )
    chunks = (
        b"IHDR" + struct.pack(">2I5B", _ICON_SIZE, _ICON_SIZE, 8, 2, 0, 0, 0),
        b"IDAT" + zlib.compress(b"".join(rows)),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )
