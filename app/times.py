"""Times as others write them. Within Perdure they are in UTC, as is any that comes without a zone."""

from datetime import UTC, datetime
from email.utils import format_datetime, parsedate_to_datetime


def in_utc(moment: datetime) -> datetime:
    """Raises OverflowError if that lies outside the calendar."""
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def parse_iso(text: str) -> datetime | None:
    try:
        return in_utc(datetime.fromisoformat(text))
    except (ValueError, OverflowError):
        return None


def parse_http_date(text: str | None) -> datetime | None:
    try:
        return in_utc(parsedate_to_datetime(text or ""))
    except (ValueError, OverflowError):
        return None


def http_date(moment: datetime) -> str:
    return format_datetime(in_utc(moment), usegmt=True)


def wayback_timestamp(moment: datetime) -> str:
    """Always 14 digits. `%Y` would not pad the year 1, which is what some writers give for an unknown time."""
    moment = in_utc(moment)
    return f"{moment.year:04}{moment:%m%d%H%M%S}"
