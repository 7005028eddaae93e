import asyncio

from app.infra.db.batches import batched
from app.infra.fairness import FairSlots, Party

ADA, BOB = Party("ada", False), Party("bob", False)
ONE, TWO, THREE = (Party(f"192.0.2.{n}", True) for n in (1, 2, 3))


async def asking(slots, *parties):
    tasks = [asyncio.create_task(slots.acquire(party)) for party in parties]
    await asyncio.sleep(0)
    return tasks


async def test_strangers_leave_room_for_each_other_and_for_users():
    tasks = await asking(FairSlots(3), ONE, ONE, TWO, THREE, ADA, BOB)
    assert [task.done() for task in tasks] == [True, False, True, False, True, False]
    for task in tasks:
        task.cancel()


async def test_a_newcomer_does_not_wait_for_a_long_queue():
    slots, served = FairSlots(1), []

    async def use(party):
        await slots.acquire(party)
        await asyncio.sleep(0)
        served.append(party)
        slots.release(party)

    await asyncio.gather(*map(use, [ADA] * 9 + [BOB]))
    assert served.index(BOB) == 2


async def test_no_slot_is_lost_to_those_who_give_up():
    slots = FairSlots(1)
    _, early, late, last = await asking(slots, ADA, ONE, TWO, BOB)
    early.cancel()
    slots.release(ADA)
    late.cancel()  # It has been given the slot, and has yet to wake.
    await asyncio.wait_for(last, 10)
    assert early.cancelled() and late.cancelled()


async def test_a_shared_fetch_stops_with_the_last_who_waits_for_it():
    begun, fetching = asyncio.Event(), []

    async def fetch(_):
        fetching.append(asyncio.current_task())
        begun.set()
        await asyncio.Event().wait()

    first, second = (asyncio.create_task(batched("name", key, fetch)) for key in (1, 2))
    await begun.wait()
    for asker, is_stopped in ((first, False), (second, True)):
        asker.cancel()
        await asyncio.wait([asker])
        assert bool(fetching[0].cancelling()) is is_stopped
