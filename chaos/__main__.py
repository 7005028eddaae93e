"""Runs the same jobs on two archives, disturbs one, and compares them."""

import argparse
import asyncio
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from chaos.archive import Archive, Broken, Refused
from chaos.content import content_of, differences
from chaos.faults import LEASE_SECONDS, Faults
from chaos.volume import Volume, enter_namespace
from chaos.work import Work, serve_sites

SETTINGS = {
    "parser_processes": 1,
    "retry_delays": "0.2,0.5",
    "min_free_bytes": 0,  # So that writes really fail.
    "share_records": 40,
    "warc_bytes": 100_000,
}
# A copy whose disk is full falls behind, and says so. Once the faults are over, nothing is excused.
FULL_COPY = {"REPLICATE": "No space left", "VERIFY": "the copy lacks this object"}
_UNFINISHED = "SELECT id, kind, status, error FROM job WHERE finished_at IS NULL"
_EVENTS = (
    "SELECT name, count(*) FROM job_event WHERE name IN ('worker_lost', 'paused', 'retrying') GROUP BY 1"
)


def say(line):
    print(time.strftime("%H:%M:%S"), line, flush=True)


def listed(counts):
    return ", ".join(f"{number:,} {name}" for name, number in sorted(counts.items()))


async def run(folder, count, seed, seconds):
    asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, asyncio.current_task().cancel)
    async with serve_sites() as sites:
        work = Work(sites)
        calm = Archive(folder / "undisturbed", lease_seconds=60, **SETTINGS, **work.settings)
        rough = Archive(folder / "disturbed", lease_seconds=LEASE_SECONDS, **SETTINGS, **work.settings)
        work.archives = [calm, rough]
        with Volume(rough.copy.parent).mounted(rough.home) as volume:
            async with calm.running(serve=1), rough.running(serve=1, worker=2), asyncio.TaskGroup() as tasks:
                await calm.ready()
                await rough.ready()
                operator = tasks.create_task(rough.resume_once_there_is_room())
                await work.prepare()
                faults = Faults(rough, volume, seed)
                dealing = tasks.create_task(faults.deal(count, seconds, say))
                rough.excuses = FULL_COPY
                await work.keep_going(enough=dealing.done)
                rough.excuses = {}
                await work.conclude()
                await rough.insist("finish every job", lambda: require_idle(rough))
                operator.cancel()
                say(f"Faults: {listed(faults.dealt)}.")
                say(f"Jobs that succeeded: {listed(Counter(rough.jobs))}.")
                say(f"Run again since the copy's disk had been full: {rough.repeated}.")
                say(f"Their events: {listed(dict(await rough.rows(_EVENTS)))}.")
                await compare(calm, rough)


async def require_idle(archive):
    if jobs := await archive.rows(_UNFINISHED):
        raise Refused([tuple(job) for job in jobs])


async def compare(calm, rough):
    expected = await content_of(calm)
    found = await rough.insist("show its content", lambda: content_of(rough))
    if not (unlike := differences(expected, found)):
        say(f"The same in both: {listed({name: rows.total() for name, rows in found.items()})}.")
    if lines := [*calm.complaints, *rough.complaints, *unlike]:
        raise Broken("\n".join(lines))


def reasons(error):
    return (
        [line for each in error.exceptions for line in reasons(each)]
        if hasattr(error, "exceptions")
        else [error]
    )


def main():
    parser = argparse.ArgumentParser(prog="python -m chaos", description=__doc__)
    parser.add_argument("--faults", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--seconds", type=int, default=1800, help="fail if the faults take longer")
    given = parser.parse_args()
    enter_namespace()
    started, folder = time.monotonic(), Path(tempfile.mkdtemp(prefix="perdure-chaos-")).resolve()
    folder.chmod(0o755)
    say(f"{given.faults} faults with seed {given.seed}, in {folder}")
    try:
        asyncio.run(run(folder, given.faults, given.seed, given.seconds))
    except* Broken as broken:
        print(*reasons(broken), sep="\n", file=sys.stderr)
        sys.exit(f"FAILED with seed {given.seed}. Both homes and their logs are kept in {folder}.")
    except* (asyncio.CancelledError, KeyboardInterrupt):
        sys.exit(f"Stopped. Both homes and their logs are kept in {folder}.")
    shutil.rmtree(folder)
    say(f"Passed in {time.monotonic() - started:.0f} s: every job finished, and `verify` is clean.")


if __name__ == "__main__":
    main()
