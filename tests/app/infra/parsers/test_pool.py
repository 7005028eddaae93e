import asyncio
import os
import re
import signal
import sys
import time

import psutil
import pytest

from app.infra.parsers.child import MEMORY_LIMIT
from app.infra.parsers.pool import ParseFailed, ParserPool
from tests.support.workers import until


@pytest.fixture(scope="module")
async def pool():
    async with ParserPool(1) as parsers:
        yield parsers


async def test_calls_share_one_process_and_what_they_print_is_no_reply(pool):
    first = await pool.run(os.getpid)
    assert await pool.run(os.write, 1, b"noise") == 5
    assert await pool.run(bytes, 10_000_000) == bytes(10_000_000)
    assert await pool.run(os.getpid) == first != os.getpid()


async def test_a_runaway_is_stopped_even_inside_c_code(pool):
    with pytest.raises(ParseFailed, match=r"limit of 0\.1 s"):
        await pool.run(re.match, r"(a+)+$", "a" * 80 + "b", cpu_seconds=0.1)
    assert await pool.run(abs, -1) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit on memory")
async def test_memory_is_limited(pool):
    with pytest.raises(ParseFailed, match="GB of memory"):
        await pool.run(bytes, MEMORY_LIMIT + 1)


async def test_a_crash_or_a_bug_is_a_failed_parse_but_a_missing_file_is_itself(pool, tmp_path):
    with pytest.raises(ParseFailed, match="crashes"):
        await pool.run(os._exit, 1)
    with pytest.raises(ParseFailed, match="ValueError"):
        await pool.run(int, "x")
    with pytest.raises(FileNotFoundError):
        await pool.run(os.stat, tmp_path / "missing")


async def test_a_process_killed_from_outside_is_replaced(pool):
    os.kill(await pool.run(os.getpid), signal.SIGKILL)
    assert await pool.run(abs, -1) == 1


async def test_cancelling_a_call_ends_its_process(pool):
    pid = await pool.run(os.getpid)
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(pool.run(time.sleep, 600), 0.05)
    await until(lambda: not psutil.pid_exists(pid))
    assert await pool.run(abs, -1) == 1
