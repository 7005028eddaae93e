"""The nginx example of docs/guides/operations.md, in a real nginx."""

import asyncio
import json
import os
import re
import shutil
import socket
import subprocess
from pathlib import Path

import aiohttp
import pytest

from tests.support.commands import free_port
from tests.support.embedded import wait_until

PAGE = Path(__file__).parents[3] / "docs/guides/operations.md"
PROGRESS = "subscription ($id: ID!) { jobProgress(id: $id) { status } }"


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture
def proxy_url(api_url, tmp_path):
    nginx = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin") or pytest.skip(
        "nginx is not installed"
    )
    example = re.search(r"```nginx\n(.*?)```", PAGE.read_text(), re.S)[1]
    port = free_port()
    folders = "".join(f"{k}_temp_path {k};" for k in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    server = f"listen 127.0.0.1:{port}; {example.replace('http://127.0.0.1:8420', api_url)}"
    (tmp_path / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {}"
        f"http {{ access_log off; {folders} server {{ {server} }} }}"
    )
    with subprocess.Popen([nginx, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"]) as process:
        try:
            wait_until(lambda: listens(port), 10)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.terminate()


async def test_an_upload_and_both_kinds_of_subscription_pass(archive, proxy_url):
    async def body():
        yield b"WARC/1.1\r\nWARC-Type: resource\r\nContent-Length: 20000000\r\n\r\n"
        for _ in range(20):  # nginx's own limit is 1 MB.
            yield bytes(1_000_000)
        yield b"\r\n\r\n"

    headers = {"Authorization": f"Bearer {os.environ['PERDURE_ADMIN_TOKEN']}"}
    async with asyncio.timeout(20), aiohttp.ClientSession(proxy_url, headers=headers) as client:
        async with client.post("/api/imports?name=large.warc", data=body()) as reply:
            assert reply.status == 202, await reply.text()
            request = {"query": PROGRESS, "variables": {"id": (await reply.json())["jobId"]}}

        # No worker runs, so the stream stays open, and a proxy that buffered it would give nothing.
        async with client.post("/graphql", json=request, headers={"Accept": "text/event-stream"}) as reply:
            event = await anext(line async for line in reply.content if line.startswith(b"data:"))
        assert json.loads(event[5:])["data"]["jobProgress"]["status"] == "QUEUED"

        async with client.ws_connect("/graphql", protocols=["graphql-transport-ws"], origin=proxy_url) as ws:
            await ws.send_json({"type": "connection_init"})
            assert (await ws.receive_json())["type"] == "connection_ack"
            await ws.send_json({"type": "subscribe", "id": "1", "payload": request})
            assert (await ws.receive_json())["payload"]["data"]["jobProgress"]["status"] == "QUEUED"
