import asyncio
from contextlib import nullcontext

import pytest

from app.infra.errors import TooOften
from app.infra.queue.rate_limits import RateLimit
from tests.support.outages import redis_away


@pytest.mark.parametrize("outage", [nullcontext, redis_away])
async def test_a_limit_holds_for_each_caller_until_its_window_ends(archive, outage):
    lasting, brief = RateLimit("tries", 3), RateLimit("blinks", 1, seconds=1)
    async with outage():
        outcomes = await asyncio.gather(*(lasting.spend("a") for _ in range(5)), return_exceptions=True)
        assert [0 < outcome.retry_after <= 60 for outcome in outcomes if outcome] == [True, True]
        await lasting.spend("b")
        with pytest.raises(TooOften) as refusal:
            while True:
                await brief.spend("a")
        await asyncio.sleep(refusal.value.retry_after + 0.05)
        await brief.spend("a")
