"""Turns HTTP error statuses into temporary (`Unavailable`) or permanent (`Unobtainable`) errors."""

from app.infra.errors import PerdureError, Unavailable
from app.infra.network import urls
from app.infra.network.reply import Reply


class Unobtainable(PerdureError):
    """The site did not give what was asked for, and a retry would not help."""


def turned_away(url: str) -> Unavailable:
    """Return the error for a 403 with an HTML body, from a service whose own refusals are never HTML."""
    return Unavailable(
        f"{urls.authority(url)} answered 403 with a web page, as a firewall does after too much traffic. "
        "Try again later; if it stays so, check that the address opens in a browser."
    )


def require_success(reply: Reply) -> Reply:
    if 200 <= reply.status < 300:
        return reply
    answered = f"{urls.authority(reply.exchange.url)} answered {reply.status}"
    if reply.status >= 500 or reply.status in (408, 429):
        raise Unavailable(f"{answered}; try again later.")
    if reply.status == 403:
        raise Unobtainable(f"{answered}; it may turn programs away, or the address may need signing in.")
    if reply.status in (404, 410):
        raise Unobtainable(f"{answered}; check the address, and that it opens without signing in.")
    raise Unobtainable(f"{answered}; check that the address opens without signing in.")
