"""Reads an archive of any format as runs of records that can each be reached with one seek.

What is compressed together is first unpacked into a side file, `<name>.<n>`, next to the archive. The same
archive always gives the same side files and ordinals.
"""

import os
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO, Literal

import msgspec
from msgspec.structs import replace

from app.formats.warc.detect import ArchiveFormat, holds_records, sniff_range
from app.formats.warc.errors import NotWarc, SharedGzipMember
from app.formats.warc.reader import Wants, scan
from app.formats.warc.recompress import allowance, unpack_deflated, unpack_gzip
from app.formats.warc.record import Damage, Position, Record
from app.formats.warc.wacz_members import ZIP_MAGIC, listed_members, salvaged_members
from app.formats.warc.wacz_pages import ZIP_ERRORS, is_page_list, text_records
from app.infra.storage.files import replacing

NESTING_LIMIT = 6


class Stretch(msgspec.Struct, frozen=True, array_like=True):
    """A byte range that is still to be read."""

    side: int  # The number of the side file, or 0 for the archive itself.
    start: int
    end: int
    form: Literal["unknown", "gzip", "deflate", "warc", "arc", "pages"] = "unknown"
    place: str = ""  # For people: ", member archive/data.warc.gz, unpacked".
    depth: int = 0
    crc: int | None = None
    request_offset: int | None = None
    resume_as: Literal["warc", "arc"] = "warc"


class Cursor(msgspec.Struct):
    """The position of a walk. It can be saved between any two items."""

    stretches: list[Stretch]  # The next is the last.
    room: int  # How many more bytes may be unpacked.
    ordinal: int = 0
    sides: int = 0

    @classmethod
    def at_start(cls, path: Path) -> "Cursor":
        size = path.stat().st_size
        return cls([Stretch(0, 0, size)], allowance(size))


class Unreadable(msgspec.Struct):
    """A fault of the packaging around the records."""

    offset: int
    reason: str


def side_path(path: Path, side: int) -> Path:
    return path.with_name(f"{path.name}.{side}") if side else path


def read_stretch(
    path: Path, cursor: Cursor, wants: Wants | None = None
) -> Iterator[Record | Damage | Unreadable]:
    """Yield the items of the cursor's next stretch. A container is replaced by the stretches in it."""
    stretch = cursor.stretches.pop()
    if stretch.form in ("warc", "arc"):
        yield from _records(side_path(path, stretch.side), stretch, cursor, wants)
    elif stretch.form == "pages":
        yield from _unpack_texts(path, cursor)
    elif stretch.depth > NESTING_LIMIT:
        yield Unreadable(stretch.start, f"it is packed more than {NESTING_LIMIT} layers deep")
    else:
        with side_path(path, stretch.side).open("rb") as file:
            yield from (
                _identify(file, stretch, cursor)
                if stretch.form == "unknown"
                else _unpack(path, file, stretch, cursor)
            )


def _records(
    path: Path, stretch: Stretch, cursor: Cursor, wants: Wants | None
) -> Iterator[Record | Damage | Unreadable]:
    start, arc = Position(stretch.start, cursor.ordinal, stretch.request_offset), stretch.form == "arc"
    try:
        for item in scan(path, start, stretch.end, wants=wants, arc=arc):
            cursor.ordinal = item.next.ordinal
            cursor.stretches.append(
                replace(stretch, start=item.next.offset, request_offset=item.next.request_offset)
            )
            yield item
            cursor.stretches.pop()
    except SharedGzipMember as shared:
        cursor.stretches.append(
            replace(
                stretch,
                start=shared.offset,
                form="gzip",
                request_offset=None,
                resume_as="arc" if arc else "warc",
            )
        )
    except NotWarc:
        yield Unreadable(stretch.start, "it holds no WARC or ARC records")


def _identify(file: BinaryIO, stretch: Stretch, cursor: Cursor) -> list[Unreadable]:
    file.seek(stretch.start)
    if file.read(len(ZIP_MAGIC)) == ZIP_MAGIC:
        return _open_package(file, stretch, cursor)
    is_arc = sniff_range(file, stretch.start, stretch.end) is ArchiveFormat.ARC
    cursor.stretches.append(replace(stretch, form="arc" if is_arc else "warc"))
    return []


def _open_package(file: BinaryIO, package: Stretch, cursor: Cursor) -> list[Unreadable]:
    faults = []
    members = listed_members(file, package.start, package.end)
    if members is None:
        faults.append(Unreadable(package.end, "it is damaged: the zip's directory is cut off or corrupt"))
        members = list(salvaged_members(file, package.start, package.end))
    elif not package.depth and any(is_page_list(member.name) for member in members):
        # It is read last of all, so that the archive's own records keep their ordinals and side files.
        cursor.stretches.append(replace(package, form="pages"))
    for member in reversed(members):
        if not holds_records(member.name) or member.start == member.end:
            continue
        name = member.name.replace("\0", "")[:200]
        if member.method not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            reason = f"its member {name} is damaged, encrypted, or compressed by other means than deflate"
            faults.append(Unreadable(member.start, reason))
            continue
        form: Literal["unknown", "deflate"] = "unknown" if member.method == zipfile.ZIP_STORED else "deflate"
        place = f"{package.place}, member {name}"
        cursor.stretches.append(
            Stretch(package.side, member.start, member.end, form, place, package.depth + 1, member.crc)
        )
    return faults


def _unpack(path: Path, file: BinaryIO, packed: Stretch, cursor: Cursor) -> list[Unreadable]:
    cursor.sides += 1
    with replacing(side_path(path, cursor.sides)) as out:
        if packed.form == "gzip":
            resume, problem = unpack_gzip(file, packed.start, packed.end, out, cursor.room)
        else:
            resume, problem = unpack_deflated(file, packed.start, packed.end, out, cursor.room, packed.crc)
        size = out.seek(0, os.SEEK_END)
    cursor.room -= size
    if resume < packed.end:
        cursor.stretches.append(replace(packed, start=resume, form=packed.resume_as))
    origin = f" from byte {packed.start}" if packed.form == "gzip" and packed.start else ""
    cursor.stretches.append(
        Stretch(cursor.sides, 0, size, place=f"{packed.place}, unpacked{origin}", depth=packed.depth + 1)
    )
    return [Unreadable(packed.start, f"{problem} ({size:,} bytes were unpacked)")] if problem else []


def _unpack_texts(path: Path, cursor: Cursor) -> list[Unreadable]:
    faults, size = [], 0
    with ExitStack() as files:
        records, out = text_records(files.enter_context(path.open("rb")), cursor.room), None
        # Only reading is guarded: a full disk is no fault of the archive.
        while True:
            try:
                record = next(records)
            except StopIteration:
                break
            except ZIP_ERRORS as error:
                faults.append(
                    Unreadable(0, f"the text in its page list cannot all be read ({str(error)[:200]})")
                )
                break
            out = out or files.enter_context(replacing(side_path(path, cursor.sides + 1)))
            size += out.write(record)
    if size:
        cursor.sides += 1
        cursor.stretches.append(Stretch(cursor.sides, 0, size, "warc", ", text of the page list", 1))
    return faults
