"""The one HTTP client. It checks every address that it connects to, and leaves redirects and cookies to its caller."""

import asyncio
import hashlib
import socket
import ssl
import time
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from typing import Any, BinaryIO, Self

import aiohttp
from aiohttp.abc import AbstractResolver, ResolveResult
from aiohttp.connector import Connection
from yarl import URL

from app.infra.errors import Invalid, Unavailable
from app.infra.http.message import Exchange, Truncation
from app.infra.network import urls, waits
from app.infra.network.guard import AddressGuard
from app.infra.network.tls import trusting
from app.infra.settings import settings

ACCEPT = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"
DECODABLE = "gzip, deflate, br, zstd"
SLOWEST_BYTES_A_SECOND = 20_000


class FetchFailed(Unavailable):
    def __init__(self, message: str, *, timed_out: bool = False, final: bool = False) -> None:
        super().__init__(message)
        self.timed_out = timed_out  # A name that does not resolve counts as that too.
        self.final = final  # Asking again would not help.


class UnusableAnswer(FetchFailed):
    """A response that cannot be used. The message may quote what the site sent."""


class _GuardedResolver(AbstractResolver):
    """A resolver that checks each address. Connections use only those, so a name cannot change afterwards."""

    def __init__(self, guard: AddressGuard, resolver: AbstractResolver) -> None:
        self._guard = guard
        self._resolver = resolver

    async def resolve(
        self, host: str, port: int = 0, family: socket.AddressFamily = socket.AF_INET
    ) -> list[ResolveResult]:
        addresses = await self._resolver.resolve(host, port, family)
        for address in addresses:
            self._guard.check(host, address["host"])
        return addresses

    async def close(self) -> None:
        await self._resolver.close()


class _Response(aiohttp.ClientResponse):
    ip: str | None = None

    async def start(self, connection: Connection) -> aiohttp.ClientResponse:
        # Once a short body has arrived, the connection is no longer the response's to ask.
        if connection.transport and (peer := connection.transport.get_extra_info("peername")):
            self.ip = peer[0]
        return await super().start(connection)


class HttpClient:
    def __init__(
        self,
        guard: AddressGuard,
        *,
        timeout: float = 30,
        user_agent: str | None = None,
        resolver: AbstractResolver | None = None,
    ) -> None:
        """`timeout` is the longest silence, in seconds, while connecting or reading."""
        self._guard = guard
        self.user_agent = user_agent or settings().user_agent
        self._timeout = timeout
        self._proxy, ca_file = settings().proxy_url, settings().ca_file
        resolver = resolver or aiohttp.ThreadedResolver()
        self._guarded = _GuardedResolver(guard, resolver)
        self._session = aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(
                limit=0,
                # With a proxy, only its own name is resolved here, and the operator chose that.
                resolver=resolver if self._proxy else self._guarded,
                ssl=trusting(ca_file) if ca_file else True,
                ttl_dns_cache=60,
            ),
            timeout=aiohttp.ClientTimeout(connect=timeout, sock_read=timeout),
            headers={"User-Agent": self.user_agent, "Accept": ACCEPT, "Accept-Encoding": DECODABLE},
            cookie_jar=aiohttp.DummyCookieJar(),
            response_class=_Response,
            auto_decompress=False,
            max_line_size=65_536,
            max_field_size=65_536,
        )

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._session.close()

    @asynccontextmanager
    async def request(self, method: str, url: str, **options: Any) -> AsyncIterator[aiohttp.ClientResponse]:
        """Raises AddressRefused or FetchFailed. The body is left as it was sent, compressed or not."""
        target = urls.resolve(url)
        if target is None or not urls.has_valid_host(target):
            raise Invalid(f"{url[:200]!r} is no http or https address.", "url")
        self._guard.check_literal(urls.host(target))  # An address never meets the resolver.
        site, began = urls.authority(target), time.monotonic()
        response: aiohttp.ClientResponse | None = None

        def is_slow() -> bool:
            received = response.content.total_bytes if response else 0
            return time.monotonic() - began > waits.LONG_SECONDS + received / SLOWEST_BYTES_A_SECOND

        try:
            with waits.waiting(waits.Wait(site, is_idle=is_slow)):
                if self._proxy:
                    await self._check_name(target)
                async with self._session.request(
                    method, URL(target, encoded=True), allow_redirects=False, proxy=self._proxy, **options
                ) as response:
                    if self._proxy and response.status == 407:
                        raise proxy_refusal(407, site)
                    yield response
        except (aiohttp.ClientError, TimeoutError, ConnectionError) as error:
            raise _explained(error, site) from error

    async def _check_name(self, url: str) -> None:
        """Resolve and check the target beforehand, since an outbound proxy will make the connection."""
        try:
            async with asyncio.timeout(self._timeout):
                await self._guarded.resolve(urls.host(url), family=socket.AF_UNSPEC)
        except OSError as error:
            raise unresolved(urls.authority(url)) from error

    async def download(
        self,
        url: str,
        body: BinaryIO,
        *,
        max_bytes: int,
        max_seconds: float,
        headers: Mapping[str, str] | None = None,
        post: bytes | None = None,
    ) -> Exchange:
        """GET a URL into `body`, or POST to it.

        What arrives before a limit or a broken connection is kept, marked as truncated.
        """
        method = "GET" if post is None else "POST"
        started_at = datetime.now(UTC)
        deadline = asyncio.get_running_loop().time() + max_seconds
        try:
            async with (
                asyncio.timeout_at(deadline) as patience,
                self.request(method, url, headers=headers, data=post) as response,
            ):
                patience.reschedule(None)
                digest, truncated = await _read_body(response, body, max_bytes, deadline)
        except TimeoutError as error:
            raise _explained(error, urls.authority(url)) from error
        sent, version = response.request_info, response.version or aiohttp.HttpVersion11
        lines = [
            f"{method} {sent.url.raw_path_qs} HTTP/1.1",
            *(f"{name}: {value}" for name, value in sent.headers.items() if name != "Proxy-Authorization"),
        ]
        status_line = f"HTTP/{version.major}.{version.minor} {response.status} {response.reason or ''}"
        return Exchange(
            url=url,
            started_at=started_at,
            ip=None if self._proxy else getattr(response, "ip", None),
            request_head="\r\n".join(lines).encode(errors="surrogateescape"),
            status_line=status_line.encode(errors="surrogateescape"),
            headers=response.raw_headers,
            body=body,
            payload_digest=digest,
            truncated=truncated,
            request_body=post,
        )


async def _read_body(
    response: aiohttp.ClientResponse, body: BinaryIO, room: int, deadline: float
) -> tuple[str, Truncation | None]:
    digest = hashlib.sha256()
    truncated: Truncation | None = None
    if response.content.at_eof() and not response.content.exception():
        return f"sha256:{digest.hexdigest()}", None
    try:
        async with asyncio.timeout_at(deadline) as patience:
            while not truncated and (chunk := await response.content.readany()):
                if len(chunk) > room:
                    chunk, truncated = chunk[:room], "length"
                room -= len(chunk)
                digest.update(chunk)
                body.write(chunk)
                # The time allowed grows with the bytes received, so only a trickle runs out.
                deadline += len(chunk) / SLOWEST_BYTES_A_SECOND
                patience.reschedule(deadline)
    except TimeoutError:
        truncated = "time"
    except (aiohttp.ClientError, ConnectionError):
        truncated = "disconnect"
    return f"sha256:{digest.hexdigest()}", truncated


def unresolved(site: str) -> FetchFailed:
    return FetchFailed(f"The name {site} cannot be resolved; check its spelling.", timed_out=True)


def proxy_refusal(status: int, site: str) -> FetchFailed:
    remedy = "; check the user name and password in PERDURE_PROXY_URL" if status == 407 else ""
    return FetchFailed(f"The proxy answered {status} when asked for {site}{remedy}.", final=status < 500)


def _explained(error: Exception, site: str) -> FetchFailed:
    if isinstance(error, TimeoutError):
        return FetchFailed(f"{site} did not answer in time.", timed_out=True)
    if isinstance(error, aiohttp.ClientHttpProxyError):
        return proxy_refusal(error.status, site)
    if settings().proxy_url and isinstance(
        error, aiohttp.ClientProxyConnectionError | aiohttp.ClientConnectorDNSError
    ):
        return FetchFailed("The proxy cannot be reached; check PERDURE_PROXY_URL.")
    if isinstance(error, aiohttp.ClientConnectorDNSError):
        return unresolved(site)
    if isinstance(error, aiohttp.ClientConnectorCertificateError):
        cause = error.certificate_error
        reason = cause.verify_message if isinstance(cause, ssl.SSLCertVerificationError) else cause
        return FetchFailed(
            f"The certificate of {site} is not trusted: {str(reason).rstrip('.')}. "
            "To trust a private authority, name its file in PERDURE_CA_FILE.",
            final=True,
        )
    if isinstance(error, aiohttp.ClientConnectorError):
        return FetchFailed(f"{site} cannot be reached: {error.os_error.strerror or error.os_error}.")
    reason = error.message if isinstance(error, aiohttp.ClientResponseError) else str(error)
    return UnusableAnswer(
        f"{site} sent no usable answer: {' '.join(reason.split())[:200] or type(error).__name__}."
    )
