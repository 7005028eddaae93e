"""Counts and spaces the retries of one request. The caller decides which errors deserve a retry."""

from collections.abc import Sequence

from app.infra.network.client import FetchFailed
from app.infra.network.waits import keep_away

MAX_HOLDS = 5  # How often one URL is asked for again after the site said when to come back.


class Retries:
    """Allows one retry after each of the `waits`, and a few more when the site says when to come back."""

    def __init__(self, waits: Sequence[float]) -> None:
        self._waits = waits
        self._waited = 0
        self._holds = 0

    @property
    def next_wait(self) -> float | None:
        return self._waits[self._waited] if self._waited < len(self._waits) else None

    @property
    def is_held_off(self) -> bool:
        """Whether the site has said too often when to come back."""
        return self._holds > MAX_HOLDS

    def after_hold(self) -> bool:
        """Count a delay that the site asked for, and say whether to retry. The `Pacer` does the waiting."""
        self._holds += 1
        return not self.is_held_off

    async def after_wait(self, failure: Exception | None = None) -> bool:
        """Sleep for the next wait and return True, or return False at once if no retry is left."""
        if (wait := self.next_wait) is None or (isinstance(failure, FetchFailed) and failure.final):
            return False
        self._waited += 1
        await keep_away(wait)
        return True

    def renew_waits(self) -> None:
        self._waited = 0
