"""Peak memory of the worker and its parsers during a crawl: `python benchmarks/crawl_memory.py [CASE]...`.

A case is a number of URLs, or `download` for one file of 2 GB. Each runs on a new home, against a site on
loopback, through to the end of indexing. Needs Linux, which records each process's peak resident size.
"""

import asyncio
import os
import sys

from aiohttp import web

from benchmarks.harness import on_loopback, scratch
from benchmarks.usage import report_peaks

DOWNLOAD_BYTES = 2 * 10**9
LINKS = 10


async def page(request: web.Request) -> web.Response:
    number, size = int(request.match_info["number"]), int(request.match_info["size"])
    children = range(number * LINKS + 1, min((number + 1) * LINKS + 1, size))
    links = "".join(f'<li><a href="p{child}.html">Page {child}</a>' for child in children)
    text = " ".join(f"word{number * n % 5003}" for n in range(100))
    return web.Response(
        text=f"<!doctype html><title>Page {number}</title><main><p>{text}</p><ul>{links}</ul></main>",
        content_type="text/html",
    )


async def download(request: web.Request) -> web.StreamResponse:
    response, noise = web.StreamResponse(), os.urandom(10**6)
    response.content_length = DOWNLOAD_BYTES
    await response.prepare(request)
    for _ in range(DOWNLOAD_BYTES // len(noise)):
        await response.write(noise)
    return response


async def main(cases: list[str]) -> None:
    site = web.Application()
    site.add_routes([web.get(r"/{size:\d+}/p{number:\d+}.html", page), web.get("/large.bin", download)])
    async with on_loopback(site) as origin:
        for case in cases:
            path, items = ("large.bin", 1) if case == "download" else (f"{case}/p0.html", int(case))
            with scratch() as folder:
                command = ("crawl", f"{origin}/{path}", "--workers", 8, "--allow-private")
                await report_peaks(case, folder / "home", items, *command)


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1:] or ["10000", "100000", "download"]))
