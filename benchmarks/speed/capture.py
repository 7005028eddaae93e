"""Import, crawl and recrawl, from the command until the pages are searchable and compared."""

import sys
import time
from collections import Counter, defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import NamedTuple
from urllib.parse import urljoin

import psutil

from benchmarks.harness import PERDURE, Server, scratch, serving, timed
from benchmarks.speed.pages import multiply, served
from benchmarks.speed.peers import IN_FLIGHT, Site, captured, scrapy, wget
from benchmarks.speed.table import row
from benchmarks.usage import MEGABYTE, peaks

TIMES = 10
_TARGETS = {"Import": 2.0, "Crawl": 2.5, "Recrawl": 1.0}

Work = Callable[[Server, Site], Awaitable[None]]


class Cost(NamedTuple):
    seconds: float
    busy_cores: float
    peaks: Counter[str]


@asynccontextmanager
async def new_archive() -> AsyncIterator[Server]:
    with scratch() as folder:
        async with serving(folder / "home") as server:
            await server.finished(await server.start("diff"))  # By then the worker is up.
            yield server


async def import_site(server: Server, site: Site) -> None:
    await timed(PERDURE, "import", site.warc, env=server.env)


async def _crawl_site(server: Server, site: Site) -> None:
    await crawl_site(server, site.url)


async def crawl_site(server: Server, url: str, **options: object) -> None:
    options |= {"workers": IN_FLIGHT, "allowPrivate": True, "exclude": [_elsewhere(url)]}
    await server.finished(await server.start("crawl", url=url, source="site", **options))


def _elsewhere(url: str) -> str:
    """A pattern for the URLs of other origins, from which the peers fetch no pictures either."""
    origin = urljoin(url, "/")
    return (
        "^"
        + "".join(f"(?:[^{letter}]|[{letter}]" for letter in origin[:-1])
        + "[^/]"
        + ")" * (len(origin) - 1)
    )


async def _cost(work: Work, server: Server, site: Site) -> Cost:
    before = (await server.ask("{ stats { snapshots } }"))["snapshots"]
    psutil.cpu_percent(percpu=True)
    began = time.perf_counter()
    await work(server, site)
    cost = Cost(time.perf_counter() - began, sum(psutil.cpu_percent(percpu=True)) / 100, peaks(server.pid))
    if (made := (await server.ask("{ stats { snapshots } }"))["snapshots"] - before) < len(site.pages):
        sys.exit(f"Perdure made {made} snapshots, and wget found {len(site.pages)} pages.")
    return cost


async def capture(site: Site, runs: int) -> None:
    seconds = defaultdict(list)
    for _ in range(runs):  # In turns, so that all meet the same machine.
        with scratch() as folder:
            seconds["wget"].append(await wget(site.url, folder))
        seconds["Scrapy"].append(await scrapy(site))
        async with new_archive() as server:
            seconds["Import"].append((await _cost(import_site, server, site)).seconds)
        async with new_archive() as server:
            for name in ("Crawl", "Recrawl"):
                seconds[name].append((await _cost(_crawl_site, server, site)).seconds)
    peers = {peer: seconds[peer] for peer in ("wget", "Scrapy")}
    for name, most in _TARGETS.items():
        row(name, "s", seconds[name], peers, f"at most {most} of wget")


async def growth(site: Site, runs: int) -> None:
    with scratch() as folder:
        copies = multiply(site.folder, TIMES, folder / "pages")
        async with served(copies) as url:
            large = await captured(copies, url, folder)
            for name, work in (("Import", import_site), ("Crawl", _crawl_site)):
                # These are the longest trials, and vary the least.
                pairs = [
                    [await _on_new_archive(work, one) for one in (site, large)] for _ in range(-(-runs // 3))
                ]
                _report_growth(f"{name} of {len(large.pages):,} pages", f"{len(site.pages):,} pages:", pairs)


async def _on_new_archive(work: Work, site: Site) -> Cost:
    async with new_archive() as server:
        return await _cost(work, server, site)


def _report_growth(name: str, beside: str, pairs: list[list[Cost]]) -> None:
    def compare(figure: str, unit: str, read: Callable[[Cost], float], target: str) -> None:
        small, large = ([read(cost) for cost in costs] for costs in zip(*pairs, strict=True))
        row(f"{name}: {figure}", unit, large, {beside: small}, target)

    compare("time", "s", lambda cost: cost.seconds, "at most 11 times")
    compare("peak of the worker", "MB", lambda cost: cost.peaks["worker"] / MEGABYTE, "flat")
    compare("peak of a parser", "MB", lambda cost: cost.peaks["parser"] / MEGABYTE, "flat")
    compare("cores busy", "", lambda cost: cost.busy_cores, f"near {psutil.cpu_count()}")
