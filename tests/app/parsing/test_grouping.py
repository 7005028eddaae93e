import asyncio

from app.parsing.grouping import Grouping
from app.parsing.pool import ParseFailed


async def test_each_call_gets_its_own_answer_and_a_fault_spoils_no_other(parsers):
    grouped, texts = Grouping(parsers), [*map(str, range(12)), "x", "13"]
    *numbers, fault, last = await asyncio.gather(
        *(grouped.run(int, t) for t in texts), return_exceptions=True
    )
    assert (numbers, last) == (list(range(12)), 13)
    assert isinstance(fault, ParseFailed)
