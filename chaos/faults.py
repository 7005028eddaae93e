"""The faults. Each signals only a child of this run, or a server that works in its scratch home."""

import asyncio
import random
import time
from collections import Counter
from contextlib import suppress
from functools import partial

import psutil

from chaos.archive import Refused

LEASE_SECONDS = 2

_WORK_DONE = "SELECT count(finished_at), sum(done), count(*) FILTER (WHERE status = 'RUNNING') FROM job"


class Faults:
    def __init__(self, archive, volume, seed):
        self._archive, self._volume = archive, volume
        self._dice = random.Random(seed)
        self.dealt = Counter()

    async def deal(self, count, seconds, say):
        """The seed fixes the faults and their order. Where each one strikes is up to the clock."""
        kinds = [self.kill_worker, self.kill_valkey, self.kill_postgres, self.fill_disk] * 2
        kinds += [self.kill_api, self.freeze_worker]  # These take the longest.
        deck, end = [], time.monotonic() + seconds
        for number in range(1, count + 1):
            if time.monotonic() > end:
                self._archive.complaints.append(f"Only {number - 1} of {count} faults fitted in {seconds} s.")
                return
            deck = deck or self._dice.sample(kinds, len(kinds))
            fault, chance, wait = deck.pop(), self._dice.random(), self._dice.random()
            await self._work_goes_on()
            await asyncio.sleep(wait * 0.6)
            say(f"{number}/{count} {fault.__name__}")
            await self._archive.insist(f"come back for {fault.__name__}", partial(_strike, fault, chance))
            self.dealt[fault.__name__] += 1

    async def _work_goes_on(self):
        """A fault needs running jobs to strike, and a job that never gets anywhere is rightly given up."""
        ((*before, _),) = await self._archive.rows(_WORK_DONE)

        async def has_moved():
            ((*now, running),) = await self._archive.rows(_WORK_DONE)
            if now == before or not running:
                raise Refused("no job has advanced")

        await self._archive.insist("carry on", has_moved)

    async def kill_worker(self, chance):
        _pick(self._workers(), chance).kill()

    async def kill_api(self, _):
        await self._archive.graphql("{ __typename }")
        self._archive.processes["serve"].kill()

    async def kill_valkey(self, chance):
        """It keeps nothing on disk, so every message goes with it."""
        _pick(self._servers("valkey-server", "run"), chance).kill()

    async def kill_postgres(self, chance):
        """Either the postmaster, or one of its children, which makes it recover by itself."""
        processes = self._servers("postgres", "postgres")
        children = [process for process in processes if process.parent() in processes]
        postmasters = [process for process in processes if process not in children]
        _pick(postmasters if chance < 0.5 else children, chance * 2 % 1).kill()

    async def freeze_worker(self, chance):
        worker = _pick(self._workers(), chance)
        worker.suspend()
        try:
            await asyncio.sleep(LEASE_SECONDS + 2 + chance)  # A sweep comes every two seconds.
        finally:
            with suppress(psutil.NoSuchProcess):
                worker.resume()

    async def fill_disk(self, chance):
        self._archive.has_room = False
        with self._volume.full(but=int(chance**3 * 100_000)):
            await asyncio.sleep(1 + chance)
        self._archive.has_room = True

    def _workers(self):
        """Those that have opened the database, and so are past their start."""
        found = []
        for command in self._archive.processes.values():
            with suppress(psutil.Error):
                for child in psutil.Process(command.pid).children():
                    if "--supervised" in child.cmdline() and len(child.net_connections("tcp")) > 3:
                        found.append(child)
        return found

    def _servers(self, program, folder):
        found = []
        for process in psutil.process_iter(["name"]):
            with suppress(psutil.Error, OSError):
                if process.info["name"] == program and (self._archive.home / folder).samefile(process.cwd()):
                    found.append(process)
        return found


async def _strike(fault, chance):
    try:
        await fault(chance)
    except psutil.NoSuchProcess:
        raise Refused("the process had just ended") from None


def _pick(processes, chance):
    if not processes:
        raise Refused("no such process is running")
    return processes[int(chance * len(processes))]
