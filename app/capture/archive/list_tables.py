"""Finds the locators in a spreadsheet's export."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from app.capture.archive.list_lines import is_filler, lines_of, locators_in

_SAMPLE_ROWS = 200
_SAMPLE_COLUMNS = 200
_SAMPLE_CHARS = 10_000  # For each cell, since the sample is searched many times.
_NAMES = r"(?:url|uri|link|href|locator|address|website|doi)s?"
_NAMED = re.compile(rf"[\"' ]*{_NAMES}[\"' ,;]*", re.I)
_PARTLY_NAMED = re.compile(rf"(?<![a-z]){_NAMES}(?![a-z])", re.I)
_PADDING = re.compile(r'" +(?=[,;\t]|$)')

_ADDRESS_FIRST = re.compile(r"""[<\["']?(?:https?://|doi:|=HYPERLINK)|\S++$""", re.I)

Row = list[str]


class _Layout(NamedTuple):
    start: int  # The first row of data.
    columns: list[int]  # Where to look for addresses, best first. Without a header, in every cell.
    header: Row | None = None


csv.field_size_limit(2**31 - 1)  # Otherwise a table with one long note would not be seen as a table.


def locators_in_table(text: str) -> Iterator[str]:
    """Yields the locators in a table, or nothing if the text is not one.

    Raises ValueError for a damaged table.
    """
    for delimiter in "\t;,":
        sample: list[Row] = []
        with suppress(csv.Error):  # The rows before the fault still show whether it is a table.
            for row in islice(_rows(text, delimiter), _SAMPLE_ROWS):
                sample.append([cell[:_SAMPLE_CHARS] for cell in row[:_SAMPLE_COLUMNS]])
        if layout := _named_layout(sample) or _evident_layout(sample):
            try:
                for row in islice(_rows(text, delimiter), layout.start, None):
                    yield from _in_row(row, layout)
                return
            except csv.Error as error:
                raise ValueError(f"a quotation mark is out of place: {error}") from None


def locators_in_column(text: str) -> Iterator[str]:
    """Yields the locators below a heading such as `URL`, or nothing if the text has no such heading."""
    lines = map(str.strip, lines_of(text))
    for line in islice(lines, _SAMPLE_ROWS):
        if _NAMED.fullmatch(line):
            for cell in lines:
                if not (is_filler(cell) or _NAMED.fullmatch(cell)):
                    yield from locators_in(cell, is_address_cell=True) or [cell]
            return
        if not is_filler(line) and _is_address(line):
            return


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    lines = (_PADDING.sub('"', line) for line in lines_of(text))
    for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True):
        cells = [cell.strip() for cell in row]
        if any(cells) and not _is_comment(cells):
            yield cells


def _is_comment(row: Row) -> bool:
    """Whether the row is a comment.

    One that starts with `#`, `#1 hit` or `# of boats` is not, if another cell holds an address or a heading
    such as `URL`.
    """
    if not row[0].startswith("#") or row[0] == "#":
        return False
    is_switched_off = _is_address(row[0].lstrip("# "))
    return is_switched_off or not any(_is_address(cell) or _NAMED.fullmatch(cell) for cell in row[1:])


def _is_address(cell: str) -> bool:
    """Whether the cell begins with an address, unlike a note such as `Exported from https://…`."""
    return bool(_ADDRESS_FIRST.match(cell) and locators_in(cell[:_SAMPLE_CHARS]))


def _named_layout(rows: list[Row]) -> _Layout | None:
    """Finds the layout by its header: the last row above the data that names a column of addresses."""
    found, has_passed_addresses = None, False
    holding = [{n for n, cell in enumerate(row) if _is_address(cell)} for row in rows]
    for number, row in enumerate(rows):
        if holding[number]:
            # A title such as `Links` may stand above a note with an address, and the header below both.
            if found and found.header and sum(map(bool, found.header)) > 1:
                break
            has_passed_addresses = True
            continue
        body = rows[number + 1 :]
        named = [n for n, cell in enumerate(row) if _PARTLY_NAMED.search(cell)]
        named = [n for n in named if any(n < len(below) and locators_in(below[n]) for below in body)]
        named.sort(key=lambda n: (not _NAMED.fullmatch(row[n]), "doi" in row[n].lower()))
        exact = [n for n in named if _NAMED.fullmatch(row[n])]
        is_certain = bool(exact) and sum(map(bool, row)) > 1
        if named and len(row) > 1 and any(len(below) > 1 for below in body):
            has_certain = found and found.header and any(map(_NAMED.fullmatch, found.header[1:]))
            if is_certain or not (has_passed_addresses or has_certain):
                found = _Layout(number + 1, exact or named[:1], row)
    return found


def _evident_layout(rows: list[Row]) -> _Layout | None:
    """Infers the layout of a table with no known heading.

    The rows must be clearly regular, since addresses may hold commas too.
    """
    # Notes above a table are narrower than its rows, or are padded with empty cells.
    starts = (n for n, row in enumerate(rows) if any(map(_is_address, row)) and len(row) == len(rows[-1]))
    if (first := next(starts, None)) is None:
        return None
    body, width = rows[first:], len(rows[first])
    filled = [n for n in range(width) if any(n < len(row) and locators_in(row[n]) for row in body)]
    above = rows[first - 1] if first else []
    has_header = len(above) == width and not any(map(locators_in, above))
    words = (cell for row in body for cell in row if not locators_in(cell))
    has_words = any(" " in cell or cell[:1].isupper() for cell in words)
    is_evident = has_header or (len(body) > 1 and (has_words or 0 not in filled))
    if not (width > 1 and is_evident and all(len(row) == width for row in body)):
        return None
    if has_header:
        return _Layout(first, [max(filled, key=lambda n: sum("://" in row[n] for row in body))], above)
    return _Layout(0, [])


def _in_row(row: Row, layout: _Layout) -> list[str]:
    if row == layout.header:  # Several exports, joined into one file.
        return []
    if layout.header:
        cells = (locators_in(row[n], is_address_cell=True) for n in layout.columns if n < len(row))
        found = next(filter(None, cells), [])
    else:
        found = [locator for cell in row for locator in locators_in(cell)]
    return found or [f"No address in the row: {', '.join(filter(None, row))[:300]}"]
