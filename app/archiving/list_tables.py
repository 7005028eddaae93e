"""The locators in a spreadsheet's export."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from app.archiving.list_lines import is_filler, lines_of, locators_in

_SAMPLE_ROWS = 200
_SAMPLE_COLUMNS = 200
_SAMPLE_CHARS = 10_000  # Of a cell or a line, since the sample is searched many times over.
_NAMES = r"(?:url|uri|link|href|locator|address|website|doi)s?"
_NAMED = re.compile(rf"[\"' ]*{_NAMES}[\"' ,;]*", re.I)
_PARTLY_NAMED = re.compile(rf"(?<![a-z]){_NAMES}(?![a-z])", re.I)
_PADDING = re.compile(r'" +(?=[,;\t]|$)')

Row = list[str]

csv.field_size_limit(2**31 - 1)  # Or a table with one long note would not be seen as a table.


def locators_in_table(text: str) -> Iterator[str]:
    """Nothing if it is no table. A table that is damaged raises ValueError."""
    for delimiter in "\t;,":
        sample: list[Row] = []
        with suppress(csv.Error):  # The rows before the fault still show whether it is a table.
            for row in islice(_rows(text, delimiter), _SAMPLE_ROWS):
                sample.append([cell[:_SAMPLE_CHARS] for cell in row])
        if layout := _layout(sample):
            start, columns = layout
            try:
                rows = islice(_rows(text, delimiter), start, None)
                yield from (locator for row in rows for locator in _in_row(row, columns))
                return
            except csv.Error as error:
                raise ValueError(f"a quotation mark is out of place: {error}") from None


def without_heading(text: str) -> str:
    """A table of one column is plain lines, below a heading such as `URL`."""
    lines = text.split("\n", _SAMPLE_ROWS)
    for number, line in enumerate(map(str.strip, lines[:_SAMPLE_ROWS])):
        if _NAMED.fullmatch(line):
            return "\n".join(lines[number + 1 :])
        if not is_filler(line) and locators_in(line):
            break
    return text


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    lines = (_PADDING.sub('"', line) for line in lines_of(text))
    for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True):
        cells = [cell.strip() for cell in row]
        # A first cell such as `#` or `#1 hit` is data; a comment has a space after its mark.
        is_comment = cells and cells[0].startswith("# " if len(cells) > 1 else "#")
        if any(cells) and not is_comment:
            yield cells


def _layout(rows: list[Row]) -> tuple[int, list[int]] | None:
    """Where the data starts, and the columns to look in, best first."""
    first = next((n for n, row in enumerate(rows) if any(map(locators_in, row[:_SAMPLE_COLUMNS]))), None)
    if first is None:
        return None
    body = rows[first:]
    filled = [
        n for n in range(min(max(map(len, body)), _SAMPLE_COLUMNS)) if any(_cell(row, n) for row in body)
    ]
    for number, header in enumerate(rows[:first]):
        named = [n for n in filled if n < len(header) and _PARTLY_NAMED.search(header[n])]
        if named and len(header) > 1 and any(len(row) > 1 for row in body):
            named.sort(key=lambda n: (not _NAMED.fullmatch(header[n]), "doi" in header[n].lower()))
            exact = [n for n in named if _NAMED.fullmatch(header[n])]
            return number + 1, exact or named[:1]
    # Addresses may hold commas, so without a known heading only an evident table counts as one.
    width = len(body[0])
    has_header = first > 0 and len(rows[first - 1]) == width
    has_words = any(" " in cell for row in body for cell in row[:_SAMPLE_COLUMNS] if not locators_in(cell))
    is_evident = has_header or (len(body) > 1 and (has_words or 0 not in filled))
    if width > 1 and is_evident and all(len(row) == width for row in body) and filled:
        best = max(filled, key=lambda n: sum("://" in row[n] for row in body))
        return first if has_header else 0, [best]
    return None


def _cell(row: Row, column: int) -> list[str]:
    return locators_in(row[column]) if column < len(row) else []


def _in_row(row: Row, columns: list[int]) -> list[str]:
    found = next(filter(None, (_cell(row, column) for column in columns)), None)
    return found or [f"No address in the row: {', '.join(filter(None, row))[:300]}"]
