"""Handles a cookie gate that many pages redirect to.

The frontier holds the gate once, and the gate sends only one page back, so the others are queued again.
"""

from msgspec.structs import replace

from jobs.capture.crawl.target import Target

_REMEMBERED = 5000


class CookieGates:
    def __init__(self) -> None:
        # For each redirected page's URL: its target, and where it was sent.
        self._turned_away: dict[str, tuple[Target, str]] = {}
        self._gates: set[str] = set()

    def second_tries(self, source: Target, onward: Target, sets_cookie: bool) -> list[Target]:
        """Return the pages to fetch again, now that `source` redirects to `onward`."""
        if not source.via.redirects:
            if onward.url in self._gates:
                return [_again(source, onward.url)]
            if len(self._turned_away) >= _REMEMBERED:
                del self._turned_away[next(iter(self._turned_away))]
            self._turned_away[source.url] = source, onward.url
        elif sets_cookie and onward.url in self._turned_away and len(self._gates) < _REMEMBERED:
            self._gates.add(source.url)
            return [_again(page, to) for page, to in self._turned_away.values() if to == source.url]
        return []


def _again(page: Target, gate: str) -> Target:
    return Target(page.url, replace(page.via, redirects=(page.url, gate), got_cookie=True))
