"""The README, CONTRIBUTING and the pages under docs/, cut into the parts that tests check."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]

_FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)


def text(page):
    return page.read_text("utf-8")


def blocks(page, language):
    return [body for named, body in _FENCE.findall(text(page)) if named == language]


def prose(page):
    return _FENCE.sub("", text(page))


def spans(page):
    """What stands between backticks in the prose."""
    return [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose(page))]


def shell_lines(page):
    return [line for block in blocks(page, "sh") for line in block.replace("\\\n", " ").splitlines()]


def found_in_pages(find):
    """Pairs of a page and what `find` gives for it. Finding nothing would let a check pass unseen."""
    found = [(page.relative_to(ROOT), thing) for page in PAGES for thing in find(page)]
    assert found
    return found
