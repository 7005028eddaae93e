"""Telling a table of data, whose rows are read as lines, from one that lays out a page."""

from selectolax.lexbor import LexborNode

LONG_ROW_CHARS = 1000


def holds_data(table: LexborNode) -> bool:
    if table.attributes.get("role") in ("presentation", "none"):
        return False
    rows: list[LexborNode] = []
    for part in table.iter():
        if part.tag in ("thead", "caption"):
            return True
        rows += part.iter()
    if rows and (cells := list(rows[0].iter())) and all(cell.tag == "th" for cell in cells[-2:]):
        return len(rows) > 1 or not table.css_first("h1, h2, td table, th table")
    if table.css_first("td table, h1, h2, h3, nav, main, article"):
        return False
    return all(len(row.text(strip=True)) <= LONG_ROW_CHARS for row in rows[:5])
