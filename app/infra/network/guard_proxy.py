"""A proxy on loopback, through which a program that does its own fetching meets the address guard."""

import asyncio
import secrets
import socket
from asyncio import StreamReader, StreamWriter
from base64 import b64encode
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Self
from urllib.parse import unquote, urlsplit

from aiohttp import ThreadedResolver
from aiohttp.abc import AbstractResolver

from app.infra.concurrency import cancel_all
from app.infra.errors import Invalid, PerdureError
from app.infra.network import urls
from app.infra.network.client import FetchFailed, proxy_refusal, unresolved
from app.infra.network.guard import AddressGuard
from app.infra.network.tls import trusting
from app.infra.settings import settings

_SECONDS = 30
_STEP = 1 << 18
_END = b"\r\n\r\n"
_OWN_HEADERS = ("proxy-", "connection:", "keep-alive:")


class GuardProxy:
    """The proxy. Each connection serves one request or one tunnel, so that every target is checked."""

    def __init__(
        self, guard: AddressGuard, count: Callable[[int], None], resolver: AbstractResolver | None = None
    ) -> None:
        """`count` is told the size of all that arrives, and may stop it with a PerdureError."""
        self.url = ""  # With credentials that last as long as the proxy.
        self.failures: list[PerdureError] = []  # The latest few. The program is told only "502".
        self._guard = guard
        self._count = count
        self._resolver = resolver or ThreadedResolver()
        self._login = f"perdure:{secrets.token_hex(16)}"
        self._serving: set[asyncio.Task[None]] = set()

    async def __aenter__(self) -> Self:
        self._server = await asyncio.start_server(self._accept, "127.0.0.1", 0, limit=_STEP)
        self.url = f"http://{self._login}@127.0.0.1:{self._server.sockets[0].getsockname()[1]}"
        return self

    async def __aexit__(self, *_: object) -> None:
        self._server.close()
        await cancel_all(self._serving)

    def _accept(self, reader: StreamReader, writer: StreamWriter) -> None:
        self._serving.add(task := asyncio.create_task(self._serve(reader, writer)))
        task.add_done_callback(self._serving.discard)

    async def _serve(self, reader: StreamReader, writer: StreamWriter) -> None:
        with ExitStack() as opened, suppress(OSError, EOFError, ValueError, asyncio.LimitOverrunError):
            opened.callback(writer.close)
            first, headers = await asyncio.wait_for(_head(reader), _SECONDS)
            given = _value(headers, "proxy-authorization")
            if not secrets.compare_digest(given.encode(), _basic(self._login).encode()):
                writer.write(b"HTTP/1.1 407 Proxy Authentication Required\r\nContent-Length: 0" + _END)
                return
            try:
                await self._relay(first, headers, reader, writer, opened)
            except PerdureError as failure:
                self.failures = [*self.failures[-9:], failure]
                writer.write(b"HTTP/1.1 502 Bad Gateway\r\nConnection: close\r\nContent-Length: 0" + _END)

    async def _relay(
        self, first: str, headers: list[str], reader: StreamReader, writer: StreamWriter, opened: ExitStack
    ) -> None:
        method, target, _ = first.split(" ")
        is_tunnel = method == "CONNECT"
        url = urls.resolve(f"https://{target}" if is_tunnel else target)
        if url is None or not urls.has_valid_host(url) or url.startswith("https:") != is_tunnel:
            raise Invalid(f"{target[:200]!r} is no http or https address.")
        site, port = urls.authority(url), urlsplit(url).port or (443 if is_tunnel else 80)
        answers, onward = await self._connect(urls.host(url), port, site)
        opened.callback(onward.close)
        if upstream := settings().proxy_url:
            parts = urlsplit(upstream)
            login = f"{unquote(parts.username or '')}:{unquote(parts.password or '')}"
            extra = [f"Proxy-Authorization: {_basic(login)}"] if parts.username else []
            # The next proxy is told the spelling that was checked.
            target = (site if urlsplit(url).port else f"{site}:443") if is_tunnel else url
        else:
            extra, target = [], "/" + url.split("/", 3)[3]
        if is_tunnel:
            if upstream:
                onward.write(_joined(f"CONNECT {target} HTTP/1.1", [f"Host: {target}", *extra]))
                if (status := int((await _head(answers))[0].split()[1])) != 200:
                    raise proxy_refusal(status, site)
            writer.write(b"HTTP/1.1 200 OK" + _END)
        else:
            onward.write(_joined(f"{method} {target} HTTP/1.1", [*_closing(headers), *extra]))
            onward.write(await reader.readexactly(int(_value(headers, "content-length") or 0)))
            while (head := await _head(answers))[0].partition(" ")[2].startswith("1"):
                pass  # An interim answer.
            if upstream and head[0].partition(" ")[2].startswith("407"):
                raise proxy_refusal(407, site)
            writer.write(_joined(head[0], _closing(head[1])))
        ways = [
            asyncio.create_task(self._pipe(answers, writer, counted=True)),
            asyncio.create_task(self._pipe(reader, onward if is_tunnel else None)),
        ]
        try:
            await asyncio.wait(ways, return_when=asyncio.FIRST_COMPLETED)
        finally:
            await cancel_all(ways)

    async def _connect(self, host: str, port: int, site: str) -> tuple[StreamReader, StreamWriter]:
        """Connect to an address that passed the guard, without resolving the name again."""
        self._guard.check_literal(host)
        try:
            found = await asyncio.wait_for(self._resolver.resolve(host, port, socket.AF_UNSPEC), _SECONDS)
        except OSError:
            raise unresolved(site) from None
        for address in found:
            self._guard.check(host, address["host"])
        if upstream := settings().proxy_url:
            return await _connect_upstream(upstream)
        reason = ""
        for address in found:
            try:
                opening = asyncio.open_connection(address["host"], port, limit=_STEP)
                return await asyncio.wait_for(opening, _SECONDS / len(found[:3]))
            except OSError as error:
                reason = error.strerror or "it did not answer in time"
        raise FetchFailed(f"{site} cannot be reached: {reason}.")

    async def _pipe(self, reader: StreamReader, writer: StreamWriter | None, counted: bool = False) -> None:
        try:
            while chunk := await reader.read(_STEP):
                if counted:
                    self._count(len(chunk))
                if writer:
                    writer.write(chunk)
                    await writer.drain()
        except PerdureError as failure:
            self.failures = [*self.failures[-9:], failure]


async def _connect_upstream(url: str) -> tuple[StreamReader, StreamWriter]:
    parts, ca_file = urlsplit(url), settings().ca_file
    secure = (trusting(ca_file) if ca_file else True) if parts.scheme == "https" else None
    try:
        opening = asyncio.open_connection(parts.hostname, parts.port or (443 if secure else 80), ssl=secure)
        return await asyncio.wait_for(opening, _SECONDS)
    except OSError:
        raise FetchFailed("The proxy cannot be reached; check PERDURE_PROXY_URL.") from None


async def _head(reader: StreamReader) -> tuple[str, list[str]]:
    first, *headers = (await reader.readuntil(_END)).removesuffix(_END).decode("latin-1").split("\r\n")
    return first, headers


def _joined(first: str, headers: list[str]) -> bytes:
    return "\r\n".join([first, *headers]).encode("latin-1") + _END


def _closing(headers: list[str]) -> list[str]:
    return [*(line for line in headers if not line.lower().startswith(_OWN_HEADERS)), "Connection: close"]


def _value(headers: list[str], name: str) -> str:
    return next(
        (line[len(name) + 1 :].strip() for line in headers if line.lower().startswith(f"{name}:")), ""
    )


def _basic(login: str) -> str:
    return f"Basic {b64encode(login.encode()).decode()}"
