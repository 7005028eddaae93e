"""One worker's rounds of the outbox."""

import asyncio
import logging

from app.infra.concurrency import cancel_all
from jobs.access.alerts.delivery import TIMEOUT_SECONDS, deliver_due

_PARTING_SECONDS = TIMEOUT_SECONDS + 2  # Less than a stopping worker is given before it is killed.

log = logging.getLogger(__name__)


class Courier:
    def __init__(self) -> None:
        self._round: asyncio.Task[None] | None = None

    async def make_round(self) -> None:
        """Cancelling this leaves the round to `stop`, since a request that is cut off must be sent again."""
        self._round = asyncio.create_task(deliver_due())
        await asyncio.shield(self._round)

    async def stop(self, *, last_round: bool) -> None:
        under_way = [self._round] if self._round else []
        try:
            if last_round:
                async with asyncio.timeout(_PARTING_SECONDS):
                    await asyncio.gather(*under_way, return_exceptions=True)
                    await deliver_due()
        except Exception as error:
            log.warning("webhooks_left_waiting", extra={"error": repr(error)})
        finally:
            await cancel_all(under_way)
