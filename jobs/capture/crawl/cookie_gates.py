"""Cookie gates that many pages share. The queue holds such a gate once, and it sends only one page back."""

from msgspec.structs import replace

from jobs.capture.crawl.target import Target

_REMEMBERED = 5000


class Gates:
    def __init__(self) -> None:
        self._turned_away: dict[str, tuple[Target, str]] = {}  # Each page's URL, and where it redirected.
        self._gates: set[str] = set()

    def second_tries(self, source: Target, onward: Target, sets_cookie: bool) -> list[Target]:
        """The pages that are worth asking for again, now that `source` redirects to `onward`."""
        if not source.trail.redirects:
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
    return Target(page.url, replace(page.trail, redirects=(page.url, gate), got_cookie=True))
