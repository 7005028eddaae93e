"""An HTTP proxy on loopback. Whatever name it is asked for, it connects to that port of this machine."""

import asyncio
from base64 import b64encode
from contextlib import asynccontextmanager, suppress
from types import SimpleNamespace
from urllib.parse import urlsplit


async def _pipe(reader, writer):
    with suppress(ConnectionError):
        while chunk := await reader.read(65_536):
            writer.write(chunk)
    writer.close()


@asynccontextmanager
async def serve_proxy(login="operator:proxy-secret"):
    asked = []

    async def relay(reader, writer):
        first, *headers = (await reader.readuntil(b"\r\n\r\n")).decode().strip().split("\r\n")
        method, target, _ = first.split()
        asked.append(f"{method} {target}")
        if f"Proxy-Authorization: Basic {b64encode(login.encode()).decode()}" not in headers:
            writer.write(b"HTTP/1.1 407 Who are you\r\nContent-Length: 0\r\n\r\n")
            writer.close()
            return
        url = urlsplit(f"//{target}" if method == "CONNECT" else target)
        answers, onward = await asyncio.open_connection("127.0.0.1", url.port)
        if method == "CONNECT":
            writer.write(b"HTTP/1.1 200 OK\r\n\r\n")
        else:
            kept = [header for header in headers if not header.startswith("Proxy-")]
            onward.write(
                "\r\n".join([f"GET {url.path} HTTP/1.1", *kept, "Connection: close\r\n\r\n"]).encode()
            )
        await asyncio.gather(_pipe(reader, onward), _pipe(answers, writer))

    async with await asyncio.start_server(relay, "127.0.0.1", 0) as server:
        yield SimpleNamespace(
            url=f"http://{login}@127.0.0.1:{server.sockets[0].getsockname()[1]}", asked=asked
        )
