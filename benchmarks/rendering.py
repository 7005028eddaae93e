"""Measures what rendering costs: `auto` beside `builtin` and `browser`, and memory over many rendered pages."""

import argparse
import asyncio
import os
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import psutil
from aiohttp import web

from app.infra.browser import HOW_TO_INSTALL, browser_pool, find_browser
from benchmarks.harness import Server, on_loopback
from benchmarks.speed.capture import crawl_site, new_archive
from benchmarks.speed.pages import find_pages, served
from benchmarks.speed.table import HEAD, row
from benchmarks.usage import MEGABYTE, family

PARTS = ("manual", "mixed", "memory")
_MANUAL, _INSTALLED = "python3.11-doc", Path("/usr/share/doc/python3.11/html")
_LINKS = 10
_ADDED = "Fetched"  # The first word of the text that only a script brings.
# Every page runs this, and it finds work only on those that have a figures box.
_SCRIPT = """const box = document.getElementById("figures");
if (box) fetch(location.pathname + ".json").then((r) => r.json()).then((text) => { box.textContent = text });"""
_TEXTS = """query($after: String) { snapshots(first: 100, after: $after) {
  nodes { url text } pageInfo { hasNextPage endCursor } } }"""


class MadeUpSite:
    """A tree of `size` pages that share one script. One page in `every` gets some of its text from it."""

    def __init__(self, size: int, every: int) -> None:
        self.size, self.every = size, every
        self.scripted = size // every
        self.answers = 0  # To the script, so one for each rendering of a page that needs it.
        self.application = web.Application()
        self.application.router.add_get(r"/p{number:\d+}.html", self._page)
        self.application.router.add_get(r"/p{number:\d+}.html.json", self._figures)
        self.application.router.add_get("/site.js", self._script)

    async def _page(self, request: web.Request) -> web.Response:
        number = int(request.match_info["number"])
        children = range(number * _LINKS + 1, min((number + 1) * _LINKS + 1, self.size))
        links = "".join(f'<li><a href="p{child}.html">Page {child}</a>' for child in children)
        text = " ".join(f"word{(number + 1) * n % 5003}" for n in range(100))
        box = '<div id="figures"></div>' if (number + 1) % self.every == 0 else ""
        main = f"<main><p>{text}</p>{box}<ul>{links}</ul></main>"
        page = f'<!doctype html><title>Page {number}</title>{main}<script src="/site.js"></script>'
        return web.Response(text=page, content_type="text/html")

    async def _figures(self, request: web.Request) -> web.Response:
        self.answers += 1
        figures = (f"figure{request.match_info['number']}x{n}" for n in range(30))
        return web.json_response(" ".join([_ADDED, *figures]))

    async def _script(self, _: web.Request) -> web.Response:
        return web.Response(text=_SCRIPT, content_type="text/javascript")


async def _texts(server: Server) -> dict[str, str]:
    found, after = dict[str, str](), None
    while True:
        page = await server.ask(_TEXTS, after=after)
        found |= {urlsplit(node["url"]).path: node["text"] or "" for node in page["nodes"]}
        if not page["pageInfo"]["hasNextPage"]:
            return found
        after = page["pageInfo"]["endCursor"]


async def _compare(
    url: str, other: str, runs: int, **options: object
) -> tuple[dict[str, list[float]], dict[str, dict[str, str]]]:
    """Crawls with AUTO and another engine, each into a new archive. Gives their seconds and their pages' texts."""
    seconds, texts = defaultdict(list), {}
    for engine in ("AUTO", other) * runs:
        async with new_archive() as server:
            began = time.perf_counter()
            await crawl_site(server, url, engine=engine, **options)
            seconds[engine].append(time.perf_counter() - began)
            texts[engine] = await _texts(server)
    return seconds, texts


async def _browser_start() -> float:
    """The seconds from nothing to a blank tab."""
    began = time.perf_counter()
    async with browser_pool().in_use(), browser_pool().tab():
        return time.perf_counter() - began


async def manual(pages: str, size: int | None, runs: int) -> None:
    # Only an installed package has the scripts that it shares with others, such as jQuery.
    if pages == _MANUAL and not (_INSTALLED / "index.html").exists():
        print(f"Left out the manual. Run `apt-get install {pages}`, or give --pages.", file=sys.stderr)
        return
    starts = [await _browser_start() for _ in range(runs)]
    async with served(_INSTALLED if pages == _MANUAL else find_pages(pages)) as url:
        seconds, texts = await _compare(url, "BUILTIN", runs, maxPages=size)
    name = f"{len(texts['AUTO']):,} pages of {pages}, `auto`"
    beside: dict[str, Sequence[float]] = {"`builtin`": seconds["BUILTIN"]}
    row(name, "s", seconds["AUTO"], beside)
    row("The browser's start", "s", starts)
    rest = [whole - start for whole, start in zip(seconds["AUTO"], starts, strict=True)]
    row(f"{name}, less that start", "s", rest, beside, "at most 1.5")


async def mixed(size: int, runs: int) -> None:
    site = MadeUpSite(size, every=10)
    async with on_loopback(site.application) as origin:
        seconds, texts = await _compare(f"{origin}/p0.html", "BROWSER", runs)
    auto, browser = texts["AUTO"], texts["BROWSER"]
    name = f"{size:,} pages of which a tenth need scripts, `auto`"
    row(name, "s", seconds["AUTO"], {"`browser`": seconds["BROWSER"]}, "at most 0.2")
    ours, theirs = ([sum(_ADDED in text for text in one.values())] for one in (auto, browser))
    row("Pages with their script's text", "", ours, {"`browser`": theirs}, f"{site.scripted:,}")
    differing = sum(auto.get(path) != browser.get(path) for path in {*auto, *browser})
    row("Pages whose text differs between the two", "", [differing], target="0")


def _memory(pid: int) -> Counter[str]:
    """The bytes of the largest worker, and of the browser with its driver, which share many of theirs."""
    sizes = Counter[str]()
    for role, process in family(pid):
        with suppress(psutil.Error):
            if role == "worker":
                sizes[role] = max(sizes[role], process.memory_info().rss)
            elif role == "parser" and process.name().lower().startswith(("chrom", "node", "mainthread")):
                sizes["browser"] += process.memory_full_info().pss
    return sizes


async def memory(size: int) -> None:
    site, quarters = MadeUpSite(size, every=1), [Counter[str]() for _ in range(4)]
    async with on_loopback(site.application) as origin, new_archive() as server:
        began = time.perf_counter()
        crawl = asyncio.create_task(crawl_site(server, f"{origin}/p0.html", engine="BROWSER"))
        while not crawl.done():
            quarters[min(3, 4 * site.answers // size)] |= await asyncio.to_thread(_memory, server.pid)
            await asyncio.wait([crawl], timeout=1)
        crawl.result()
        seconds = time.perf_counter() - began
        rendered = sum(_ADDED in text for text in (await _texts(server)).values())
    row(f"{rendered:,} of {size:,} pages rendered", "s", [seconds])
    for role in ("worker", "browser"):
        *earlier, last = ([quarter[role] / MEGABYTE] for quarter in quarters)
        beside = dict[str, Sequence[float]](zip(("first", "second", "third"), earlier, strict=True))
        row(f"Peak of the {role} in the last quarter of them", "MB", last, beside, "flat")


async def main(only: list[str], size: int | None, pages: str, runs: int) -> None:
    if find_browser() is None:
        sys.exit(f"The benchmark needs a browser. {HOW_TO_INSTALL}")
    print(f"{os.cpu_count()} cores, a load of {os.getloadavg()[0]:.1f} at the start, runs: {runs}.\n\n{HEAD}")
    if "manual" in only:
        await manual(pages, size, runs)
    if "mixed" in only:
        await mixed(size or 500, runs)
    if "memory" in only:
        await memory(size or 2000)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.rendering", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="the parts to run")
    parser.add_argument(
        "--size", type=int, help="pages in a crawl; by default all, 500 and 2,000 for the parts"
    )
    parser.add_argument("--pages", default=_MANUAL, help="the manual: a Debian package, or a folder of pages")
    parser.add_argument("--runs", type=int, default=1, help="how many runs each median of time is taken from")
    arguments = parser.parse_args()
    if arguments.runs < 1 or (arguments.size is not None and arguments.size < 1):
        parser.error("--runs and --size should be 1 or more")
    asyncio.run(main(**vars(arguments)))
