"""Response times of the GraphQL server on 1,000,000 snapshots: `python benchmarks/scale.py HOME`.

The archive is built in HOME on first use, and kept. The exit status is 1 if a target is missed.
"""

import argparse
import asyncio
import os
import sys
import time
from pathlib import Path
from random import Random

from scale_archive import build, sites_at
from scale_requests import Draw, Request, reading, searching

from app.infra.db.sql import fetch, fetch_value
from app.operations.runtime import open_archive
from benchmarks.harness import ADMINISTRATOR, Server, environment, percentile, serving

READING_TARGET, SEARCH_TARGET = 25, 100  # Milliseconds, at the 95th percentile.
VIEWERS = {"administrator": ADMINISTRATOR, "stranger": {}}
SIZE = "SELECT " + ", ".join(
    f"(SELECT count(*) FROM {t}) AS {t}" for t in ("entry", "page", "snapshot", "document", "change")
)
PUBLIC_ENTRIES = """SELECT id, archived_at, sum(snapshots)::int AS snapshots
    FROM entry JOIN snapshot_tally ON entry_id = id WHERE visibility = 'PUBLIC' GROUP BY id ORDER BY 3 DESC, 2"""


async def built(home: Path, scale: float) -> float:
    """The scale of the archive in `home`, which is built if there is none."""
    note = home / "benchmark-scale"
    if not note.exists():
        if await fetch_value("SELECT EXISTS (SELECT FROM source)"):
            sys.exit(f"{home} holds another archive or an unfinished build; name an empty folder.")
        await build(scale)
        note.write_text(str(scale))
    return float(note.read_text())


async def milliseconds(server: Server, viewer: str, request: Request) -> float:
    started = time.perf_counter()
    await server.ask(request.query, VIEWERS[viewer], **request.variables)
    return (time.perf_counter() - started) * 1000


def report(name: str, times: dict[str, list[float]]) -> float:
    """Prints a row, and gives its worse 95th percentile."""
    cells = (f"{percentile(times[viewer], percent):.0f}" for viewer in VIEWERS for percent in (50, 95))
    print(f"| {name} | {' | '.join(cells)} |", flush=True)
    return max(percentile(one, 95) for one in times.values())


async def measure(
    server: Server, name: str, draw: Draw, options: argparse.Namespace
) -> dict[str, list[float]]:
    """One request at a time, after five others of the kind to warm up."""
    times: dict[str, list[float]] = {}
    for viewer in VIEWERS:
        chance = Random(f"{options.seed} {name} {viewer}")
        requests = [draw(chance) for _ in range(5 + options.requests)]
        times[viewer] = [await milliseconds(server, viewer, request) for request in requests][5:]
        slowest = sorted(zip(times[viewer], requests[5:], strict=True), key=lambda pair: -pair[0])
        for took, request in slowest[: options.slowest]:
            print(f"{took:.0f} ms as {viewer}: {request.variables}", file=sys.stderr)
    return times


async def main(options: argparse.Namespace) -> bool:
    async with open_archive():
        sites = sites_at(await built(options.home, options.scale))
        print(dict(*await fetch(SIZE)), file=sys.stderr)
        if options.only == "build":
            return True
        met = True
        async with serving(options.home, requests_per_minute=10**6, searches_per_minute=10**6) as server:
            print("| Request | Administrator p50 | p95 | Stranger p50 | p95 |\n|---|---|---|---|---|")
            if options.only != "search":
                for name, draw in reading(sites, await fetch(PUBLIC_ENTRIES)).items():
                    met &= report(name, await measure(server, name, draw, options)) <= READING_TARGET
            if options.only != "reading":
                mix: dict[str, list[float]] = {viewer: [] for viewer in VIEWERS}
                for name, draw in searching(sites).items():
                    report(name, times := await measure(server, name, draw, options))
                    mix = {viewer: mix[viewer] + times[viewer] for viewer in VIEWERS}
                met &= report("all searches", mix) <= SEARCH_TARGET
        return met


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("home", type=Path)
    parser.add_argument("--only", choices=["build", "reading", "search"])
    parser.add_argument("--scale", type=float, default=1, help="the share of the full size to build")
    parser.add_argument("--requests", type=int, default=100, help="of each kind, for each viewer")
    parser.add_argument("--slowest", type=int, default=0, help="show this many of each kind's slowest")
    parser.add_argument("--seed", default="1", help="of the requests")
    arguments = parser.parse_args()
    wanted = environment(home=arguments.home)
    os.environ.clear()
    os.environ.update(wanted)
    sys.exit(0 if asyncio.run(main(arguments)) else 1)
