"""Counts what goes wrong in a crawl, and says when that calls for a remedy."""

import time
from collections import Counter
from enum import Enum, auto

from app.capture.crawl.monitor_options import MonitorOptions


class ErrorKind(Enum):
    TIMEOUT = auto()  # Also a name that does not resolve.
    ERROR = auto()  # A server error, or a broken connection.
    REFUSAL = auto()
    THROTTLING = auto()  # The site asked us to slow down.


class Symptoms:
    def __init__(self, options: MonitorOptions) -> None:
        self._options = options
        self.counts: Counter[ErrorKind] = Counter()
        self._moved_at = time.monotonic()

    def note(self, error_kind: ErrorKind | None) -> None:
        """Count one finished URL of the site. A success resets the counts of errors."""
        self.moved()
        if error_kind:
            self.counts[error_kind] += 1
        else:
            self.counts.clear()

    def moved(self) -> None:
        self._moved_at = time.monotonic()

    def reset(self) -> None:
        self.note(None)

    @property
    def error_streak(self) -> str | None:
        timeouts = self.counts[ErrorKind.TIMEOUT]
        errors = self.counts.total() - timeouts
        if timeouts >= self._options.timeout_threshold:
            return f"{timeouts} requests in a row timed out."
        if errors < self._options.http_error_threshold:
            return None
        if self.counts[ErrorKind.ERROR] * 2 > errors:
            return f"{errors} requests in a row failed."
        return f"The site refused {errors} requests in a row, and seems to be blocking the crawl."

    @property
    def stall(self) -> str | None:
        still = time.monotonic() - self._moved_at
        return (
            f"No URL was finished for {still:.0f} s."
            if still >= self._options.stall_timeout_seconds
            else None
        )
