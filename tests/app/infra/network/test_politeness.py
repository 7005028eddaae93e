import asyncio
import sys
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.infra.concurrency import cancel_all
from app.infra.network.politeness import MAX_RETRY_AFTER, Pacer, retry_after
from tests.support.workers import until

NOON = "Wed, 21 Oct 2015 12:00:00 GMT"
OTHER_PROCESS = """
import asyncio
from app.infra.network.politeness import Pacer
from app.operations.runtime import open_archive

async def main():
    async with open_archive():
        await Pacer().turn("a.test", 600)
        await Pacer().hold("b.test", 600)

asyncio.run(main())
"""


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        (" 120 ", 120),
        ("9" * 400, MAX_RETRY_AFTER),
        ("Wed, 21 Oct 2015 12:00:30 GMT", 30),
        ("Wednesday, 21-Oct-15 12:00:30 GMT", 30),
        ("Wed Oct 21 12:00:30 2015", 30),
        ("Wed, 21 Oct 2015 11:00:00 GMT", 0),
        ("Wed, 21 Oct 2099 12:00:00 GMT", MAX_RETRY_AFTER),
        ("soon", None),
        ("-5", None),
    ],
)
def test_retry_after_is_read_by_the_servers_clock_up_to_a_ceiling(header, seconds):
    assert retry_after(header, NOON) == seconds


@given(st.text(), st.text())
def test_any_retry_after_is_within_the_ceiling(header, date):
    assert 0 <= (retry_after(header, date) or 0) <= MAX_RETRY_AFTER


async def test_jobs_share_a_hosts_delay(archive):
    began = time.monotonic()
    await asyncio.gather(*(Pacer().turn("a.test", 0.05) for _ in range(5)))
    assert time.monotonic() - began >= 0.19


async def test_another_process_holds_this_one_back_from_those_hosts_only(archive):
    process = await asyncio.create_subprocess_exec(sys.executable, "-c", OTHER_PROCESS)
    assert await process.wait() == 0

    for host, delay in (("a.test", 0.01), ("b.test", 0)):
        pacer = Pacer()
        turn = asyncio.create_task(pacer.turn(host, delay))
        await until(lambda pacer=pacer: pacer.is_waiting, 10)
        await asyncio.wait_for(pacer.turn("c.test", 0.01), 10)
        await cancel_all([turn])
        assert not pacer.is_waiting
    await asyncio.wait_for(Pacer().turn("a.test", 0), 10)
