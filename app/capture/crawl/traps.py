"""Recognises crawler traps, where a site generates URLs without end, by the URL alone."""

import re
from collections import Counter

MAX_URL_LENGTH = 2000
MAX_SEGMENTS = 25
MAX_REPEATS = 3
MAX_PARAMETERS = 40
MAX_COPIES = 30

_CALENDAR = re.compile(
    r"(?<!\d)\d{4}[-/_](?:0?[1-9]|1[0-2])(?!\d)|(?<![a-z])(?:cal|[ck]alend[ae]r|calendrier|agenda)(?![a-z])[^#]*\d"
    r"|[?&;][\w%\[\]-]*(?:year|month|week|day|date)[\w%\]-]*=-?\d",
    re.I,
)
_MONTH = re.compile(r"(?<!\d)(\d{4})(?:[-/_]|&\w*month=)(0?[1-9]|1[0-2])(?!\d)", re.I)
_YEAR = re.compile(r"year=(\d{4})(?!\d)", re.I)
# The name of an article after its date, as in /2019/05/new-bridge-opens.
_ARTICLE = re.compile(
    r"\d{4}[-/_]\d\d?(?:[-/_]\d\d?)?[-/_](?!(?:index|day|week|month|list)\b)[a-z%][^?]*$", re.I
)
_NESTED_QUERY = re.compile(r"\?|%(?:25)*3F", re.I)


def looks_like_calendar(url: str) -> bool:
    rest = "/" + url.split("/", 3)[3]
    return _CALENDAR.search(rest) is not None and not _ARTICLE.search(rest)


def month_of(url: str) -> int | None:
    """Return the month that a URL names, as a count of months since the year 0."""
    rest = url.split("/", 3)[3]
    if found := _MONTH.search(rest):
        return int(found[1]) * 12 + int(found[2])
    return int(found[1]) * 12 + 1 if (found := _YEAR.search(rest)) else None


def trap_in(url: str) -> str | None:
    """Return why the URL looks like a trap, or None if it does not."""
    if len(url) > MAX_URL_LENGTH:
        return f"Its address is longer than {MAX_URL_LENGTH:,} characters."
    path, _, query = url.split("/", 3)[3].partition("?")
    segments, parameters = path.split("/"), query.split("&")
    if len(segments) > MAX_SEGMENTS:
        return f"Its path has more than {MAX_SEGMENTS} parts."
    if len(parameters) > MAX_PARAMETERS:
        return f"Its address has more than {MAX_PARAMETERS} parameters."
    if _repeats(segments) or _repeats(parameters):
        return f"A part of its address repeats more than {MAX_REPEATS} times."
    if len(_NESTED_QUERY.findall(query)) >= MAX_REPEATS and "%25" in query:
        return "Its address holds other addresses, one within the other."
    return None


def _repeats(parts: list[str]) -> bool:
    # Numbers do repeat in real paths, such as /0/0/0/0/1.
    counts = Counter(part for part in parts if not part.isdigit()) if len(parts) > MAX_REPEATS else {}
    return max(counts.values(), default=0) > MAX_REPEATS
