"""Tells an answer that may be better later from one that never will be."""

from app.infra.errors import PerdureError, Unavailable
from app.infra.network import urls
from app.infra.network.reply import Reply


class Unobtainable(PerdureError):
    """The site's answer is not the thing, and asking again would not help."""


def turned_away(url: str) -> Unavailable:
    """For a 403 that is a web page, from a service whose own refusals are not."""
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
