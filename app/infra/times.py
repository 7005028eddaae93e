"""Parses and formats times. Perdure works in UTC, and takes a time without a zone as UTC."""

import re
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime, parsedate_to_datetime

_UNITS = {
    name: seconds
    for names, seconds in {
        "ms": 0.001,
        "s sec secs second seconds": 1,
        "m min mins minute minutes": 60,
        "h H hr hrs hour hours": 3600,
        "d D day days": 86400,
        "w W week weeks": 7 * 86400,
        "mo month months": 30 * 86400,
        "y Y year years": 365 * 86400,
    }.items()
    for name in names.split()
}
_AMOUNT = re.compile(r"([0-9]{1,9}(?:\.[0-9]+)?) ?([A-Za-z]+) ?")


def in_utc(moment: datetime) -> datetime:
    """Convert a time to UTC. Raises OverflowError if the result lies outside the calendar."""
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def parse_iso(text: str) -> datetime | None:
    try:
        return in_utc(datetime.fromisoformat(text))
    except (ValueError, OverflowError):
        return None


def parse_duration(text: str) -> timedelta | None:
    """Parse `7d`, `1h30m` or `2 weeks`. `M` is refused, since it could mean minutes or months."""
    amounts = _AMOUNT.findall(text)
    if not amounts or _AMOUNT.sub("", text):
        return None
    try:
        return timedelta(seconds=sum(float(number) * _UNITS[unit] for number, unit in amounts))
    except (KeyError, OverflowError):
        return None


def parse_http_date(text: str | None) -> datetime | None:
    try:
        return in_utc(parsedate_to_datetime(text or ""))
    except (ValueError, OverflowError):
        return None


def http_date(moment: datetime) -> str:
    return format_datetime(in_utc(moment), usegmt=True)


def wayback_timestamp(moment: datetime) -> str:
    """Format a time as 14 digits. `%Y` would not pad the year 1, which some writers give for an unknown time."""
    moment = in_utc(moment)
    return f"{moment.year:04}{moment:%m%d%H%M%S}"
