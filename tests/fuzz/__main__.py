"""Feeds spoilt input to each parser, which must answer or refuse, in bounded time and memory.

The same arguments always give the same inputs.
"""

import argparse
import os
import resource
import signal
import sys
import tempfile
import traceback
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import NamedTuple

from tests.fuzz.mutating import mutated
from tests.fuzz.targets import TARGETS, Target

CPU_SECONDS = 2
MEMORY_BYTES = 512 * 1024**2  # For the whole process.


class TooSlow(BaseException):
    """No parser catches this."""


class Finding(NamedTuple):
    fault: str
    data: bytes


def findings(target: Target, rounds: int, random: Random) -> Iterator[Finding]:
    """One for each place that fails. A seed itself must be accepted, or its mutants would reach little."""
    seen = set()
    spoilt = ((mutated(random.choice(target.seeds), random), target.allowed) for _ in range(rounds))
    for inputs in (((seed, ()) for seed in target.seeds), spoilt):
        for data, allowed in inputs:
            signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS)
            try:
                target.read(data)
            except allowed:
                pass
            except (Exception, TooSlow) as error:
                signal.setitimer(signal.ITIMER_PROF, 0)
                frames = traceback.extract_tb(error.__traceback__)
                ours = [frame for frame in frames if Path(frame.filename).parts[-2:-1] != ("fuzz",)] or frames
                place = f"{type(error).__name__} at {ours[-1].filename}:{ours[-1].lineno}"
                if place not in seen:
                    seen.add(place)
                    yield Finding(f"{place}: {str(error)[:200]!a}", data)
            finally:
                signal.setitimer(signal.ITIMER_PROF, 0)


def _too_slow(*_: object) -> None:
    raise TooSlow(f"it took more than {CPU_SECONDS} s")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tests.fuzz", description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"By default all: {', '.join(TARGETS)}.")
    parser.add_argument("--rounds", type=int, default=1000, help="How many inputs each target gets.")
    parser.add_argument("--seed", default="0")
    given = parser.parse_args()
    signal.signal(signal.SIGPROF, _too_slow)
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    failed = False
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)  # Targets that read files write them here.
        for name in given.targets or TARGETS:
            for finding in findings(TARGETS[name], given.rounds, Random(f"{given.seed} {name}")):
                with tempfile.NamedTemporaryFile(prefix=f"fuzz-{name}-", delete=False) as kept:
                    kept.write(finding.data)
                print(f"{name}: {finding.fault}; the input is in {kept.name}", flush=True)
                failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
