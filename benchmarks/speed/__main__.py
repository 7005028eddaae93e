"""Measures Perdure beside wget, Scrapy and pywb, and prints a Markdown table of medians and ratios."""

import argparse
import asyncio
import os

from benchmarks.harness import scratch
from benchmarks.speed import capture, readiness, reading, subscribers, table
from benchmarks.speed.pages import find_pages, served
from benchmarks.speed.peers import captured

ON_PAGES = {
    "capture": capture.capture,
    "growth": capture.growth,
    "replay": reading.replay,
    "lists": reading.lists,
}
WITHOUT_PAGES = {"subscribers": subscribers.subscribers, "start": readiness.start, "idle": readiness.idle}


async def main(pages: str, only: list[str], runs: int) -> None:
    setting = f"{os.cpu_count()} cores, a load of {os.getloadavg()[0]:.1f} at the start, runs: {runs}."
    if parts := [part for name, part in ON_PAGES.items() if name in only]:
        with scratch() as folder:
            async with served(root := find_pages(pages)) as url:
                site = await captured(root, url, folder)
                print(f"{len(site.pages):,} pages of {pages}, {setting}\n\n{table.HEAD}", flush=True)
                for part in parts:
                    await part(site, runs)
    else:
        print(f"{setting}\n\n{table.HEAD}", flush=True)
    for name, part in WITHOUT_PAGES.items():
        if name in only:
            await part(runs)


if __name__ == "__main__":
    names = [*ON_PAGES, *WITHOUT_PAGES]
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("--pages", default="postgresql-doc-15", help="a Debian package, or a folder of pages")
    parser.add_argument("--only", nargs="+", choices=names, default=names, help="the parts to run")
    parser.add_argument("--runs", type=int, default=3, help="how many runs each median is taken from")
    arguments = parser.parse_args()
    if arguments.runs < 1:
        parser.error("--runs should be 1 or more")
    asyncio.run(main(**vars(arguments)))
