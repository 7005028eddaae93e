"""The headers and links by which Memento clients (RFC 7089) find their way between captures."""

from datetime import datetime
from urllib.parse import quote

from app.infra.errors import Invalid
from app.infra.times import http_date, parse_http_date, wayback_timestamp

LINK_FORMAT = "application/link-format"


def memento_headers(origin: str, url: str, captured_at: datetime) -> dict[str, str]:
    """For the replay of one capture. `origin` is this archive's own address."""
    return {"Memento-Datetime": http_date(captured_at), "Link": link_header(origin, url, captured_at)}


def accepted_time(header: str | None) -> datetime | None:
    """The time that an Accept-Datetime header asks for."""
    if not header:
        return None
    if moment := parse_http_date(header):
        return moment
    example = "Sat, 31 Jan 2026 23:59:59 GMT"
    raise Invalid(f"Accept-Datetime {header[:60]!r} is no HTTP date; give one such as {example}.")


def link_header(origin: str, url: str, captured_at: datetime) -> str:
    return ", ".join(
        [
            link(url, rel="original"),
            link(timegate_address(origin, url), rel="timegate"),
            link(timemap_address(origin, url), rel="timemap", type=LINK_FORMAT),
            memento_link(origin, url, captured_at),
        ]
    )


def memento_link(origin: str, url: str, captured_at: datetime) -> str:
    return link(memento_address(origin, url, captured_at), rel="memento", datetime=http_date(captured_at))


def link(target: str, **parameters: str) -> str:
    return "; ".join([f"<{_escaped(target)}>", *(f'{name}="{value}"' for name, value in parameters.items())])


def memento_address(origin: str, url: str, captured_at: datetime) -> str:
    return _escaped(f"{origin.rstrip('/')}/web/{wayback_timestamp(captured_at)}/{url}")


def timegate_address(origin: str, url: str) -> str:
    return f"{origin.rstrip('/')}/timegate/{url}"


def timemap_address(origin: str, url: str) -> str:
    return f"{origin.rstrip('/')}/timemap/link/{url}"


def _escaped(address: str) -> str:
    """An archived URL may hold anything, and must not end its link or its header."""
    return quote(address, safe="%/:?#[]@!$&'()*+,;=~", errors="replace")
