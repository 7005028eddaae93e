"""Peak memory of the worker and its parsers during a harvest: `python benchmarks/harvest_memory.py [RECORDS]...`.

Each size runs on a new home, against an AdLib endpoint on loopback, through to the end of comparing.
Needs Linux, which records each process's peak resident size.
"""

import asyncio
import sys

from aiohttp import web

from benchmarks.harness import on_loopback, scratch
from benchmarks.usage import report_peaks


def record(number: int) -> str:
    text = " ".join(f"word{number * n % 5003}" for n in range(40))
    return (
        f'<record priref="{number}" modification="2024-03-02T12:30:00"><priref>{number}</priref>'
        f"<object_number>EX-{number}</object_number><Title><title>Object {number}</title></Title>"
        f"<Description><description>{text}</description></Description></record>"
    )


async def search(request: web.Request) -> web.Response:
    query = {name.lower(): value for name, value in request.query.items()}
    size, first = int(request.match_info["size"]), int(query.get("startfrom", 1))
    numbers = range(first, min(first + int(query.get("limit", 10)), size + 1))
    return web.Response(
        text=f"<adlibXML><recordList>{''.join(map(record, numbers))}</recordList><diagnostic><hits>{size}</hits>"
        f"<first_item>{first}</first_item><hits_on_display>{len(numbers)}</hits_on_display></diagnostic></adlibXML>",
        content_type="text/xml",
    )


async def main(sizes: list[str]) -> None:
    site = web.Application()
    site.add_routes([web.get(r"/{size:\d+}/wwwopac.ashx", search)])
    options = ("--protocol", "adlib", "--database", "collect", "--allow-private")
    async with on_loopback(site) as origin:
        for size in sizes:
            with scratch() as folder:
                command = ("harvest", f"{origin}/{size}/wwwopac.ashx", *options)
                await report_peaks(size, folder / "home", int(size), *command)


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1:] or ["5000", "50000", "500000"]))
