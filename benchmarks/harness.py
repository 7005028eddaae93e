"""What the benchmarks share: scratch homes, commands, a server with its client, and sites on loopback."""

import asyncio
import math
import os
import secrets
import socket
import sys
import tempfile
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import aiohttp
from aiohttp import web

PERDURE = Path(sys.executable).with_name("perdure")
TOKEN = secrets.token_urlsafe()
ADMINISTRATOR = {"X-Admin-Token": TOKEN}
_START_SECONDS = 120


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="perdure-benchmark-") as folder:
        Path(folder).chmod(0o755)  # Under root, Postgres runs as another user.
        yield Path(folder)


def environment(**settings: object) -> dict[str, str]:
    """Ours without its proxies and Perdure's settings, and then with these settings."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("PERDURE_") and not name.lower().endswith("_proxy")
    }
    given = {"admin_token": TOKEN, "log_level": "warning"} | settings
    return kept | {f"PERDURE_{name.upper()}": str(value) for name, value in given.items()}


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


def percentile(times: list[float], percent: int) -> float:
    return sorted(times)[math.ceil(len(times) * percent / 100) - 1]


@asynccontextmanager
async def running(*command: object, **options: Any) -> AsyncIterator[asyncio.subprocess.Process]:
    options = {"env": environment(), "stdout": asyncio.subprocess.DEVNULL} | options
    process = await asyncio.create_subprocess_exec(*map(str, command), **options)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            process.terminate()
        await process.wait()


async def timed(*command: object, allowed: tuple[int, ...] = (0,), **options: Any) -> float:
    """The seconds that a command takes. It must end with an allowed status."""
    began = time.perf_counter()
    async with running(*command, stderr=asyncio.subprocess.PIPE, **options) as process:
        _, complaint = await process.communicate()
    if process.returncode not in allowed:
        sys.exit(f"{command[0]} ended with status {process.returncode}: {complaint.decode()[-2000:]}")
    return time.perf_counter() - began


async def until_answered(url: str, process: asyncio.subprocess.Process) -> None:
    async with aiohttp.ClientSession() as client, asyncio.timeout(_START_SECONDS):
        while process.returncode is None:
            with suppress(aiohttp.ClientConnectionError):
                async with client.get(url) as reply:
                    if reply.ok:
                        return
            await asyncio.sleep(0.02)
    sys.exit(f"The server for {url} ended with status {process.returncode}.")


@asynccontextmanager
async def on_loopback(site: web.Application) -> AsyncIterator[str]:
    """Serves a made-up site, and gives its origin."""
    runner = web.AppRunner(site, access_log=None)
    await runner.setup()
    try:
        await web.TCPSite(runner, "127.0.0.1", 0).start()
        yield f"http://127.0.0.1:{runner.addresses[0][1]}"
    finally:
        await runner.cleanup()


@dataclass
class Server:
    pid: int
    env: dict[str, str]  # For commands on the same home.
    client: aiohttp.ClientSession

    async def ask(self, query: str, headers: dict[str, str] = ADMINISTRATOR, /, **variables: Any) -> Any:
        """The value of an operation's first field."""
        body = {"query": query, "variables": variables}
        async with self.client.post("/graphql", json=body, headers=headers) as reply:
            answer = await reply.json()
        if not reply.ok or answer.get("errors"):
            sys.exit(f"{body} failed: {answer}")
        return next(iter(answer["data"].values()))

    async def start(self, kind: str, **given: Any) -> str:
        """Queues a job, and gives its id."""
        field = f"{kind}Start(input: $input) {{ job {{ id }} errors {{ message }} }}"
        started = await self.ask(f"mutation($input: {kind.title()}StartInput!) {{ {field} }}", input=given)
        return started["job"]["id"] if started["job"] else sys.exit(str(started["errors"]))

    async def finished(self, job_id: str) -> dict[str, Any]:
        query = "query($id: ID!) { job(id: $id) { isFinished status error createdAt startedAt } }"
        while not (job := await self.ask(query, id=job_id))["isFinished"]:
            await asyncio.sleep(0.05)
        return job if job["status"] in ("SUCCEEDED", "PARTIAL") else sys.exit(f"A job has failed: {job}")


@asynccontextmanager
async def serving(home: Path, **settings: object) -> AsyncIterator[Server]:
    port, env = free_port(), environment(home=home, **settings)
    origin = f"http://127.0.0.1:{port}"
    async with running(PERDURE, "serve", "--port", port, env=env) as process:
        await until_answered(f"{origin}/api/health", process)
        async with aiohttp.ClientSession(origin, connector=aiohttp.TCPConnector(limit=0)) as client:
            yield Server(process.pid, env, client)
