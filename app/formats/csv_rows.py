"""Rows of CSV in which archived text stays text, whichever spreadsheet opens them."""

import csv
import io
import re
from collections.abc import Iterable

# Where a spreadsheet would see a formula begin. In much of Europe it splits cells at semicolons.
_FORMULA = re.compile(r"(^|;)(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])")


def csv_row(cells: Iterable[object]) -> bytes:
    line = io.StringIO()
    csv.writer(line).writerow("" if cell is None else _FORMULA.sub(r"\1'", str(cell)) for cell in cells)
    return line.getvalue().encode()
