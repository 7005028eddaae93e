"""How soon a server is ready and a job starts, and what an idle archive uses."""

import asyncio
import time
from datetime import datetime

from benchmarks.harness import Server, scratch, serving
from benchmarks.speed.capture import new_archive
from benchmarks.speed.table import row
from benchmarks.usage import work_done

JOBS = 10
SETTLING_SECONDS, IDLE_SECONDS = 3, 10


async def start(runs: int) -> None:
    ready, working = [], []
    with scratch() as folder:
        async with serving(folder / "home") as server:  # This one makes the database.
            waits = [await _wait_of_a_job(server) for _ in range(1 + JOBS)][1:]
        for _ in range(runs):
            began = time.perf_counter()
            async with serving(folder / "home") as server:
                ready.append(time.perf_counter() - began)
                working.append(ready[-1] + await _wait_of_a_job(server) / 1000)
    row("From queueing a job to its start", "ms", waits, target="at most 200 ms")
    row("Warm `serve` until it answers", "s", ready, target="at most 3 s")
    row("Warm `serve` until a job starts", "s", working)


async def _wait_of_a_job(server: Server) -> float:
    job = await server.finished(await server.start("diff"))
    waited = datetime.fromisoformat(job["startedAt"]) - datetime.fromisoformat(job["createdAt"])
    return waited.total_seconds() * 1000


async def idle(_runs: int) -> None:
    async with new_archive() as server:
        await asyncio.sleep(SETTLING_SECONDS)
        cpu_before, woken_before = work_done(server.pid)
        await asyncio.sleep(IDLE_SECONDS)
        cpu, woken = work_done(server.pid)
    shares = {role: seconds / IDLE_SECONDS * 100 for role, seconds in (cpu - cpu_before).items()}
    row("Idle CPU of everything", "% of a core", [sum(shares.values())], target="next to none")
    for role, name in (
        ("command", "server"),
        ("worker", "worker"),
        ("postgres", "Postgres"),
        ("valkey", "Valkey"),
    ):
        row(f"Idle CPU: {name}", "% of a core", [shares.get(role, 0)])
    row("Idle wake-ups of everything", "a second", [(woken - woken_before) / IDLE_SECONDS])
