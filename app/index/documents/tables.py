"""Telling a table of data, whose rows are read as lines, from one that lays out a page."""

from selectolax.lexbor import LexborNode

LONG_ROW_CHARS = 1000
_OF_A_PAGE = frozenset(["table", "h1", "h2", "h3", "nav", "main", "article"])


def holds_data(table: LexborNode) -> bool:
    if table.attributes.get("role") in ("presentation", "none"):
        return False
    parts = list(table.iter())
    if any(part.tag in ("thead", "caption") for part in parts):
        return True
    rows = [row for part in parts for row in part.iter()]
    if len(rows) > 1 and [cell.tag for cell in rows[0].iter()][-2:] == ["th", "th"]:
        return True
    if any(node.tag in _OF_A_PAGE for part in parts for node in part.traverse()):
        return False
    return all(len(row.text(strip=True)) <= LONG_ROW_CHARS for row in rows[:5])
