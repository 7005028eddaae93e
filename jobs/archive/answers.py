"""Tells an answer that may be better later from one that never will be."""

from app.errors import PerdureError, Unavailable
from app.network import urls
from app.network.reply import Reply


class Unobtainable(PerdureError):
    """The site's answer is not the thing, and asking again would not help."""


def require_success(reply: Reply) -> Reply:
    if 200 <= reply.status < 300:
        return reply
    answered = f"{urls.authority(reply.exchange.url)} answered {reply.status}"
    if reply.status >= 500 or reply.status in (408, 429):
        raise Unavailable(f"{answered}; try again later.")
    raise Unobtainable(f"{answered}; check that the address opens without signing in.")
