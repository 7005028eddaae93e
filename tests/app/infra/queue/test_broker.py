import asyncio

from app.infra.queue import broker


async def test_a_cancel_is_never_lost_in_a_call_to_redis(services):
    async def call_then_wait():
        await broker.redis().echo("stale")
        await asyncio.Event().wait()

    for turns in range(1, 30):
        task = asyncio.create_task(call_then_wait())
        for _ in range(turns):
            await asyncio.sleep(0)
        task.cancel()
        await asyncio.wait([task], timeout=10)
        assert task.cancelled(), f"a cancel after {turns} turns of the loop was lost"
        assert await broker.redis().echo("fresh") == b"fresh"


async def test_offering_an_attempt_twice_leaves_one_message(archive):
    for _ in range(2):
        await broker.enqueue("DIFF", 7, 0)
    assert await broker.redis().zrange(broker.queue_name("DIFF"), 0, -1) == [b"7:0"]
