"""Connects the built-in crawler to the monitor: reports each visit, and probes the site when asked."""

from collections import deque

from app.capture.crawl.scope import Scope
from app.core.jobs.models import JobItemStatus
from app.infra.errors import PerdureError
from jobs.capture.crawl.frontier import Item
from jobs.capture.crawl.target import Outcome, Role
from jobs.capture.monitor.monitor import Monitor
from jobs.capture.shared.fetcher import Fetcher

_STREAK_REMEMBERED = 500


class CrawlHealth:
    def __init__(self, monitor: Monitor, fetcher: Fetcher, scope: Scope) -> None:
        self.monitor = monitor
        self.to_retry: list[Item] = []  # URLs that failed during an outage which has now ended.
        self._fetcher = fetcher
        self._scope = scope
        self._last_good: str | None = None
        self._error_streak: deque[Item] = deque(maxlen=_STREAK_REMEMBERED)

    def note(self, item: Item, outcome: Outcome) -> None:
        url, role = item.target.url, item.target.via.role
        is_success = outcome.status is JobItemStatus.DONE and not outcome.error_kind
        # Other hosts say nothing about the site, and nor do the static files that a block lets through.
        is_telling = role in (Role.START, Role.PAGE) or (outcome.error_kind and self._scope.has_host(url))
        if role is Role.SITEMAP or not is_telling or not (is_success or outcome.error_kind):
            self.monitor.note_activity()
            return
        if outcome.error_kind:
            self._error_streak.append(item)
        elif not self.monitor.is_alarmed:
            self._last_good = url
            self._error_streak.clear()
        self.monitor.note(outcome.error_kind)

    @property
    def is_waiting(self) -> bool:
        return self._fetcher.is_waiting

    async def site_answers(self) -> bool | None:
        if self._last_good is None:
            return None
        try:
            async with self._fetcher.fetch(self._last_good, max_bytes=65_536) as reply:
                return reply.status < 400 or reply.status in (404, 410)
        except PerdureError:
            return False

    async def proceed(self, workers: int, *, site_is_back: bool) -> None:
        """Mark the URLs that failed during an outage for a retry.

        The engine reads the number of workers from the monitor itself.
        """
        if site_is_back:
            self.to_retry += self._error_streak
            self._error_streak.clear()

    async def ended_in_refusals(self) -> bool:
        """Whether the site blocks the crawl now. A block that begins in the last few URLs raises no alarm."""
        return self.monitor.is_being_refused and await self.site_answers() is False
