"""The statements that a server sends to Postgres for one subscriber to a job, and for many."""

import asyncio
import sys
from contextlib import AsyncExitStack

import aiohttp
from aiohttp import web

from app.console.routes import named_operations
from app.infra.embedded.services import EmbeddedServices
from benchmarks.harness import (
    ADMINISTRATOR,
    PERDURE,
    Server,
    environment,
    on_loopback,
    running,
    scratch,
    serving,
)
from benchmarks.speed.statements import Counted, counting
from benchmarks.speed.table import row

MANY = 500
PAGES, PAGE_SECONDS = 4, 0.5


class SlowSite:
    """A chain of pages, which keeps a crawl waiting until it is opened and then gives it a steady pace."""

    def __init__(self) -> None:
        self.asked, self.opened = asyncio.Event(), asyncio.Event()
        self.application = web.Application()
        self.application.router.add_get(r"/{number:\d+}", self._page)

    async def _page(self, request: web.Request) -> web.Response:
        self.asked.set()
        await self.opened.wait()
        await asyncio.sleep(PAGE_SECONDS)
        onward = min(int(request.match_info["number"]) + 1, PAGES)
        return web.Response(text=f'<title>Page</title><a href="/{onward}">Next</a>', content_type="text/html")


async def subscribers(runs: int) -> None:
    with scratch() as folder, EmbeddedServices(home := folder / "home") as services:
        async with (
            counting(services.database_url) as counted,
            serving(home, database_url=counted.url, worker_processes=0) as server,
            running(PERDURE, "worker", env=environment(home=home)),
        ):
            trials = [
                [await _follow_a_crawl(server, counted, count) for count in (1, MANY)] for _ in range(runs)
            ]
    for phase, name in enumerate(("to connect and subscribe", "to follow a job to its end")):
        one, many = ([trial[side][phase] for trial in trials] for side in (0, 1))
        row(
            f"Statements for {MANY} {name}", "", many, {"one subscriber:": one}, "as for one" if phase else ""
        )


async def _follow_a_crawl(server: Server, counted: Counted, count: int) -> tuple[int, int]:
    site = SlowSite()
    async with on_loopback(site.application) as origin, AsyncExitStack() as sockets:
        job_id = await server.start("crawl", url=f"{origin}/1", workers=1, allowPrivate=True)
        await site.asked.wait()
        began = counted.statements
        followers = await asyncio.gather(*(_subscribe(server, job_id, sockets) for _ in range(count)))
        joined = counted.statements
        site.opened.set()
        await asyncio.gather(*map(_read_to_the_end, followers))
        return joined - began, counted.statements - joined


async def _subscribe(server: Server, job_id: str, sockets: AsyncExitStack) -> aiohttp.ClientWebSocketResponse:
    connecting = server.client.ws_connect(
        "/graphql", protocols=["graphql-transport-ws"], headers=ADMINISTRATOR
    )
    socket = await sockets.enter_async_context(connecting)
    await socket.send_json({"type": "connection_init"})
    await socket.receive_json()
    payload = {"query": named_operations()["JobProgress"], "variables": {"id": job_id}}
    await socket.send_json({"id": "1", "type": "subscribe", "payload": payload})
    await socket.receive_json()
    return socket


async def _read_to_the_end(socket: aiohttp.ClientWebSocketResponse) -> None:
    status = None
    while (message := await socket.receive_json())["type"] == "next":
        status = message["payload"]["data"]["jobProgress"]["status"]
    if status != "SUCCEEDED":
        sys.exit(f"A subscriber last heard {status}, and then {message}.")
