"""The memory and CPU that processes use, as Linux records them."""

import asyncio
import json
import re
import sys
from collections import Counter
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.harness import PERDURE, environment, running

MEGABYTE = 10**6


def family(pid: int) -> list[tuple[str, psutil.Process]]:
    """A command and all that descends from it, each with its role."""
    command = psutil.Process(pid)
    members = [("command", command)]
    for child in command.children():
        with suppress(psutil.Error):  # It has just ended.
            words, below = child.cmdline(), child.children(recursive=True)
            if "jobs.main" in words:
                members += [("worker", child), *(("parser", parser) for parser in below)]
            else:
                role = next((name for name in ("postgres", "valkey") if name in words), "command")
                members += [(role, process) for process in (child, *below)]
    return members


def peaks(pid: int) -> Counter[str]:
    """For each role, the peak resident size of its largest process, in bytes."""
    found: Counter[str] = Counter()
    with suppress(psutil.Error, OSError):
        for role, process in family(pid):
            if peak := re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text()):
                found[role] = max(found[role], int(peak[1]) * 1024)
    return found


def work_done(pid: int) -> tuple[Counter[str], int]:
    """The CPU seconds of each role's living threads so far, and how often any of them was woken."""
    nanoseconds, wakings = Counter[str](), 0
    for role, process in family(pid):
        for record in Path(f"/proc/{process.pid}/task").glob("*/schedstat"):
            with suppress(OSError):
                ran, _, turns = map(int, record.read_text().split())
                nanoseconds[role] += ran
                wakings += turns
    return Counter({role: ran / 10**9 for role, ran in nanoseconds.items()}), wakings


async def report_peaks(
    case: str, home: Path, items: int | None, *arguments: object, **settings: object
) -> None:
    """Runs a command that starts a job (of so many items, if given), and prints the peak memory of its processes."""
    env, loop = environment(home=home, parser_processes=2, **settings), asyncio.get_running_loop()
    most, began = Counter[str](), loop.time()
    async with running(PERDURE, *arguments, "--json", env=env, stdout=asyncio.subprocess.PIPE) as command:
        finishing = asyncio.create_task(command.communicate())
        while not finishing.done():
            most |= peaks(command.pid)
            await asyncio.wait([finishing], timeout=0.2)
    job = json.loads(finishing.result()[0])
    if job.get("status") != "SUCCEEDED" or items not in (None, job["progress"]["done"]):
        sys.exit(f"{case}: the job is incomplete: {job}")
    sizes = ", ".join(f"{role} {most[role] / MEGABYTE:.0f} MB" for role in ("command", "worker", "parser"))
    print(f"{case}: {sizes}, {loop.time() - began:.0f} s", flush=True)
