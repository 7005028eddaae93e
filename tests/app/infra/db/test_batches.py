import asyncio

from app.infra.db.batches import batched


class Doubler:
    def __init__(self):
        self.asked, self.begun, self.allowed = [], asyncio.Event(), asyncio.Event()

    async def fetch(self, keys):
        self.asked.append(sorted(keys))
        self.begun.set()
        await self.allowed.wait()
        return {key: 2 * key for key in keys}

    def ask(self, key, name="doubles"):
        return asyncio.create_task(batched(name, key, self.fetch))


async def test_only_those_who_ask_under_one_name_before_a_fetch_begins_share_it():
    doubler = Doubler()
    early = [doubler.ask(1), doubler.ask(2), doubler.ask(1), doubler.ask(3, "others")]
    await doubler.begun.wait()
    late = doubler.ask(1)
    doubler.allowed.set()
    assert await asyncio.gather(*early, late) == [2, 4, 2, 6, 2]
    assert doubler.asked == [[1, 2], [3], [1]]


async def test_a_fetch_that_hangs_gathers_latecomers_but_does_not_hold_them():
    stuck, doubler = Doubler(), Doubler()
    first = stuck.ask(1)
    await stuck.begun.wait()
    doubler.allowed.set()
    late = []
    for key in (2, 3):
        late.append(doubler.ask(key))
        for _ in range(3):
            await asyncio.sleep(0)
    assert await asyncio.gather(*late) == [4, 6]
    assert doubler.asked == [[2, 3]]
    stuck.allowed.set()
    assert await first == 2


async def test_one_who_gives_up_takes_nothing_from_the_others():
    doubler = Doubler()
    first, second = doubler.ask(1), doubler.ask(1)
    await doubler.begun.wait()
    first.cancel()
    doubler.allowed.set()
    assert await second == 2
