import asyncio

from app.infra.parsers.batches import Grouping
from app.infra.parsers.pool import ParseFailed


async def test_each_input_gets_its_own_answer_and_a_fault_spoils_no_other(parsers):
    grouped, inputs = Grouping(parsers, bytes), [*range(12), "no byte", 13]
    *numbers, fault, last = await asyncio.gather(*map(grouped.run, inputs), return_exceptions=True)
    assert (numbers, last) == (list(range(12)), 13)
    assert isinstance(fault, ParseFailed)
