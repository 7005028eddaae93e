"""Peak memory of the worker and its parsers during a crawl: `python benchmarks/crawl_memory.py [CASE]...`.

A case is a number of URLs, or `download` for one file of 2 GB. Each runs on a new home, against a site on
loopback, through to the end of indexing. Needs Linux, which records each process's peak resident size.
"""

import asyncio
import json
import os
import re
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
from aiohttp import web

DOWNLOAD_BYTES = 2 * 10**9
LINKS = 10
PERDURE = Path(sys.executable).with_name("perdure")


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


def note_peaks(command: psutil.Process, peaks: dict[str, int]) -> None:
    for worker in command.children():
        if "jobs.main" in worker.cmdline():
            parsers = [("parser", child) for child in worker.children(recursive=True)]
            for role, process in [("worker", worker), *parsers]:
                if found := re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text()):
                    peaks[role] = max(peaks[role], int(found[1]) * 1024)


async def measure(case: str, items: int, *arguments: str) -> None:
    peaks, began = {"worker": 0, "parser": 0}, time.monotonic()
    with tempfile.TemporaryDirectory(prefix="perdure-memory-") as folder:
        Path(folder).chmod(0o755)
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PERDURE_")}
        command = await asyncio.create_subprocess_exec(
            *(PERDURE, *arguments, "--allow-private", "--json"),
            env=environment | {"PERDURE_HOME": f"{folder}/home", "PERDURE_PARSER_PROCESSES": "2"},
            stdout=asyncio.subprocess.PIPE,
        )
        finishing = asyncio.create_task(command.communicate())
        while not finishing.done():
            with suppress(psutil.Error, OSError):  # A process has just ended.
                note_peaks(psutil.Process(command.pid), peaks)
            await asyncio.wait([finishing], timeout=0.2)
    job = json.loads(finishing.result()[0])
    if job.get("status") != "SUCCEEDED" or job["progress"]["done"] != items:
        sys.exit(f"{case}: the job is incomplete: {job}")
    print(
        f"{case}: worker {peaks['worker'] / 10**6:.0f} MB, largest parser {peaks['parser'] / 10**6:.0f} MB, "
        f"{time.monotonic() - began:.0f} s",
        flush=True,
    )


async def main(cases: list[str]) -> None:
    site = web.Application()
    site.add_routes([web.get(r"/{size:\d+}/p{number:\d+}.html", page), web.get("/large.bin", download)])
    runner = web.AppRunner(site, access_log=None)
    await runner.setup()
    await web.TCPSite(runner, "127.0.0.1", 0).start()
    origin = f"http://127.0.0.1:{runner.addresses[0][1]}"
    try:
        for case in cases:
            path, items = ("large.bin", 1) if case == "download" else (f"{case}/p0.html", int(case))
            await measure(case, items, "crawl", f"{origin}/{path}", "--workers", "8")
    finally:
        await runner.cleanup()


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1:] or ["10000", "100000", "download"]))
