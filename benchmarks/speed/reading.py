"""Replay and GraphQL lists, on an archive that has imported wget's WARC."""

import asyncio
import sys
import time
from collections import defaultdict

import aiohttp
from yarl import URL

from benchmarks.harness import ADMINISTRATOR, Server, percentile
from benchmarks.speed.capture import import_site, new_archive
from benchmarks.speed.peers import Site, pywb
from benchmarks.speed.table import row
from benchmarks.usage import work_done

PAGES_AT_EACH_PLACE = 50
CLIENTS, LIST_SECONDS = 8, 2
LIST = """query($first: Int! = 20, $after: String) { snapshots(first: $first, after: $after) {
    nodes { id url capturedAt statusCode mediaType title language rawUrl replayUrl }
    pageInfo { hasNextPage endCursor } } }"""


async def replay(site: Site, runs: int) -> None:
    count = min(PAGES_AT_EACH_PLACE, len(site.pages))
    last = len(site.pages) - count
    places = {
        name: site.pages[at : at + count] for name, at in (("start", 0), ("middle", last // 2), ("end", last))
    }
    async with new_archive() as server, pywb(site.warc) as prefix, aiohttp.ClientSession() as client:
        await import_site(server, site)
        ours = await _replay_paths(server)
        for place, urls in places.items():
            p95 = defaultdict(list)
            for asked in [5] + [len(urls)] * runs:  # The first round warms up.
                p95["ours"].append(
                    await _p95(server.client, [ours[url] for url in urls[:asked]], ADMINISTRATOR)
                )
                p95["pywb"].append(await _p95(client, [prefix + url for url in urls[:asked]], {}))
            figure = f"Replay p95, {place} of the WARC"
            row(figure, "ms", p95["ours"][1:], {"pywb": p95["pywb"][1:]}, "at most 15 ms, and below pywb")


async def _replay_paths(server: Server) -> dict[str, str]:
    paths, after = {}, None
    while True:
        found = await server.ask(LIST, first=100, after=after)
        paths |= {node["url"]: node["replayUrl"] for node in found["nodes"]}
        if not found["pageInfo"]["hasNextPage"]:
            return paths
        after = found["pageInfo"]["endCursor"]


async def _p95(client: aiohttp.ClientSession, urls: list[str], headers: dict[str, str]) -> float:
    times = []
    for url in urls:
        began = time.perf_counter()
        async with client.get(URL(url, encoded=True), headers=headers, allow_redirects=False) as reply:
            if reply.status != 200 or not await reply.read():
                sys.exit(f"{url} was answered with {reply.status}, or with nothing.")
        times.append((time.perf_counter() - began) * 1000)
    return percentile(times, 95)


async def lists(site: Site, runs: int) -> None:
    async with new_archive() as server:
        await import_site(server, site)
        await _ask_for(server, 0.3)
        rates, costs = [], []
        for _ in range(runs):
            before, began = work_done(server.pid)[0], time.perf_counter()
            answered = sum(await asyncio.gather(*(_ask_for(server, LIST_SECONDS) for _ in range(CLIENTS))))
            rates.append(answered / (time.perf_counter() - began))
            costs.append((work_done(server.pid)[0] - before)["command"] / answered * 1000)
    row("GraphQL lists from one process", "a second", rates, target="at least 300")
    row("CPU of that process for one list", "ms", costs)


async def _ask_for(server: Server, seconds: float) -> int:
    answered, end = 0, time.perf_counter() + seconds
    while time.perf_counter() < end:
        await server.ask(LIST)
        answered += 1
    return answered
