"""wget, Scrapy and pywb, each run as a program."""

import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from subprocess import DEVNULL
from typing import NamedTuple

from warcio.archiveiterator import ArchiveIterator

from benchmarks.harness import free_port, running, scratch, timed, until_answered
from benchmarks.speed.pages import TOOLS, program

IN_FLIGHT = 16
_WGET_MET_A_404 = 8


class Site(NamedTuple):
    """A site that is being served, and wget's capture of it."""

    folder: Path
    url: str
    warc: Path
    pages: list[str]  # In the order of the WARC.


def _tool(package: str, name: str) -> Path:
    path = TOOLS / package / "bin" / name
    return path if path.exists() else sys.exit(f"{package} is not set up; `make bench` does that.")


async def wget(url: str, folder: Path) -> float:
    options = ("--no-config", "-q", "-r", "-l", "inf", "-p", "-nd", "--delete-after", "--warc-file=site")
    return await timed(program("wget"), *options, url, cwd=folder, allowed=(0, _WGET_MET_A_404))


async def captured(pages: Path, url: str, folder: Path) -> Site:
    await wget(url, folder)
    with (warc := folder / "site.warc.gz").open("rb") as file:
        urls = [
            record.rec_headers["WARC-Target-URI"]
            for record in ArchiveIterator(file)
            if record.rec_type == "response"
            and record.http_headers.get_statuscode() == "200"
            and record.http_headers["Content-Type"] == "text/html"
        ]
    return Site(pages, url, warc, urls)


async def scrapy(site: Site) -> float:
    with scratch() as folder:
        spider, count = Path(__file__).with_name("spider.py"), folder / "count"
        arguments = (
            "-a",
            f"url={site.url}",
            "-a",
            f"count={count}",
            "-s",
            f"CONCURRENT_REQUESTS={IN_FLIGHT}",
        )
        seconds = await timed(_tool("scrapy", "scrapy"), "runspider", spider, *arguments, cwd=folder)
        if int(count.read_text()) < len(site.pages):
            sys.exit(f"Scrapy fetched {count.read_text()} pages, and wget {len(site.pages)}.")
    return seconds


@asynccontextmanager
async def pywb(warc: Path) -> AsyncIterator[str]:
    """Gives what to put before a URL to have its page rewritten, without the frame around it."""
    with scratch() as folder:
        for arguments in (("init", "site"), ("add", "site", warc)):
            await timed(_tool("pywb", "wb-manager"), *arguments, cwd=folder)
        command = (_tool("pywb", "wayback"), "-b", "127.0.0.1", "-p", port := free_port())
        async with running(*command, cwd=folder, stderr=DEVNULL) as server:
            await until_answered(f"http://127.0.0.1:{port}/", server)
            yield f"http://127.0.0.1:{port}/site/mp_/"
