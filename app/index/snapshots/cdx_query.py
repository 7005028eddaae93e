"""Parses the parameters of a CDX query, as pywb's CDX server takes them."""

import re
from calendar import monthrange
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

from pydantic import BaseModel

from app.infra.errors import Invalid
from app.infra.network import urls
from app.infra.patterns import Pattern, any_matches
from app.infra.validation import checked, storable

FIELDS = ("urlkey", "timestamp", "url", "mime", "status", "digest", "length", "offset", "filename")
MAX_FILTERS = 20
BLOCK_LINES = 3000  # Clients count pages in blocks of pywb's compressed index, which have so many lines.
_ALIASES = {"original": "url", "mimetype": "mime", "statuscode": "status"}  # The Wayback Machine's names.
_LAST_CHARACTER = "\U0010ffff"

Line = dict[str, str]


@dataclass(frozen=True)
class CdxQuery:
    keys: tuple[str, str]  # The first and the last URL key.
    since: datetime | None = None
    until: datetime | None = None
    closest: datetime | None = None
    reverse: bool = False
    limit: int | None = None
    filters: Sequence[Callable[[Line], bool]] = ()
    collapse: Sequence[tuple[str, int | None]] = ()  # Fields, and how much of each counts.
    skip: int = 0


def cdx_query(given: Mapping[str, str], filters: Sequence[str], collapse: Sequence[str] = ()) -> CdxQuery:
    if max(len(filters), len(collapse)) > MAX_FILTERS:
        raise Invalid(f"There are more than {MAX_FILTERS} filters or collapses; join some into one.")
    first, last = key_range(given.get("url", ""), given.get("matchType"))
    sort = choice(given, "sort", ("closest", "reverse"))
    # pywb asks for the closest in every question, with no time or with many URLs too.
    near = given.get("closest") if first == last else None
    closest = datetime.now(UTC) if near == "now" else _moment(near) if near else None
    limit, page, size = number(given, "limit"), number(given, "page"), number(given, "pageSize")
    if size and page is not None:
        limit = size * BLOCK_LINES if limit is None else min(limit, size * BLOCK_LINES)
    elif page:
        limit = 0  # The first page had them all.
    return CdxQuery(
        keys=(first, last),
        since=_moment(given["from"]) if given.get("from") else None,
        until=_moment(given["to"], end=True) if given.get("to") else None,
        closest=closest,
        reverse=sort == "reverse" and not closest,
        limit=limit,
        filters=[_filter(text) for text in filters if text],
        collapse=[_collapse(text) for text in collapse if text],
        skip=(page or 0) * (size or 0) * BLOCK_LINES,
    )


def number(given: Mapping[str, str], name: str) -> int | None:
    if (value := given.get(name)) and not re.fullmatch(r"[0-9]{1,12}", value):
        raise Invalid(f"{value[:40]!r} is no {name}; give a whole number, such as {name}=10.")
    return int(value) if value else None


def _collapse(text: str) -> tuple[str, int | None]:
    """Parses `field[:length]`."""
    name, _, length = text.partition(":")
    return field_named(name), number({"length": length}, "length")


def choice(given: Mapping[str, str], name: str, choices: Sequence[str]) -> str | None:
    if (value := given.get(name)) and value not in choices:
        raise Invalid(f"{value[:40]!r} is no {name}; choose from {', '.join(choices)}.")
    return value or None


def field_named(name: str) -> str:
    name = name.strip()
    if (field := _ALIASES.get(name, name)) not in FIELDS:
        raise Invalid(f"{name[:40]!r} is no field; choose from {', '.join(FIELDS)}.")
    return field


def url_meant(typed: str) -> str:
    """Completes a typed URL. One that is no web URL is kept as it is, since archives hold those too."""
    url = storable(typed).strip()
    if not url:
        raise Invalid("The URL is missing; give one such as url=example.org/page.")
    with suppress(ValueError):
        return urls.typed_url(url)
    return url


def key_range(url: str, match: str | None = "exact") -> tuple[str, str]:
    match = choice({"matchType": match or ""}, "matchType", ("exact", "prefix", "host", "domain"))
    if match in (None, "domain") and url.startswith("*."):
        url, match = url[2:], "domain"
    elif match in (None, "prefix") and url.endswith("*"):
        url, match = url[:-1], "prefix"
    key = urls.url_key(url_meant(url))
    host = key.partition(")")[0]
    if match == "domain":
        return f"{host})", f"{host},{_LAST_CHARACTER}"
    if match == "host":
        return f"{host})", f"{host}){_LAST_CHARACTER}"
    if match == "prefix":
        key += url[-1] if url.endswith(("/", "?")) and not key.endswith(url[-1]) else ""
        return key, key + _LAST_CHARACTER
    return key, key


def _moment(digits: str, *, end: bool = False) -> datetime:
    """The first or last instant of the period that a shortened timestamp names."""
    if re.fullmatch(r"[0-9]{4}([0-9]{2}){0,5}", digits):
        full = digits + ("00001231235959" if end else "00000101000000")[len(digits) :]
        year = int(full[:4])
        month, day, hour, minute, second = (int(full[at : at + 2]) for at in range(4, 14, 2))
        with suppress(ValueError):
            day = monthrange(year, month)[1] if end and len(digits) < 8 else day
            return datetime(year, month, day, hour, minute, second, 999_999 if end else 0, UTC)
    raise Invalid(f"{digits[:40]!r} is no time; give up to 14 digits in UTC, such as 2026 or 20260131235959.")


class _Expression(BaseModel):
    filter: Pattern


def _filter(text: str) -> Callable[[Line], bool]:
    """Parses `[!][=|~][field:]text`.

    `!` negates, `=` is equality, `~` a pattern from the start; else a substring.
    """
    parts = re.fullmatch(r"(!?)([=~]?)(?:([a-z]+):(?!//))?(.*)", text, re.S)
    assert parts
    negated, operator, name, wanted = parts.groups()
    field = field_named(name) if name else None
    test: Callable[[str], bool]
    if operator == "~":
        test = any_matches([checked(_Expression, {"filter": f"^(?:{wanted})"}).filter])
    else:
        test = wanted.__eq__ if operator else lambda value: wanted in value
    return lambda line: test(line.get(field, "") if field else " ".join(line.values())) != bool(negated)
