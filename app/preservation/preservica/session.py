"""Makes requests to Preservica. The access token is renewed in time, and sent to no other host."""

import asyncio
import time
from collections.abc import AsyncGenerator, AsyncIterator, Iterator
from contextlib import asynccontextmanager
from typing import Annotated

import aiohttp
import msgspec

from app.infra.concurrency import run_on_loop
from app.infra.errors import Forbidden, Invalid, LimitReached, Unavailable
from app.infra.network import urls
from app.infra.network.client import HttpClient
from app.infra.network.reply import REDIRECTS
from app.infra.settings import settings
from app.preservation.preservica.credentials import LoginForm

MAX_REPLY_BYTES = 50_000_000
MAX_HOPS = 6
RENEW_AFTER = 0.8  # Of a token's life.


class LoginRefused(Forbidden):
    """Preservica refused the login. It is not retried, since that could lock the account."""

    def __init__(self) -> None:
        given = "SECRET_NAME" if settings().preservica_secret_name else "USER"
        super().__init__(
            f"Preservica refused the login; check PERDURE_PRESERVICA_{given}, its password and its tenant."
        )


class Stopped(Exception):
    """Unwinds the copying thread when the command is told to stop."""


class _Login(msgspec.Struct, rename="camel"):
    token: Annotated[str, msgspec.Meta(pattern=r"\A[!-~]+\Z")]
    valid_for: float = 15  # Minutes.


class Session:
    """A login to Preservica.

    `read` and `chunks` block: threads call them, and the event loop does the work.
    """

    def __init__(self, http: HttpClient, url: str, form: LoginForm) -> None:
        self.url = url
        self._http, self._form = http, form
        self._loop = asyncio.get_running_loop()
        self._token, self._renew_at = "", 0.0
        self._logging_in, self._is_refused = asyncio.Lock(), False
        self.stopping = False

    async def log_in(self) -> None:
        asked_at, body = time.monotonic(), b""
        async with self._http.request(
            "POST",
            f"{self.url}/api/accesstoken/login",
            data=await self._form(),
            headers={"Accept": "application/json"},
            auto_decompress=True,
        ) as response:
            while len(body) < 100_000 and (chunk := await response.content.readany()):
                body += chunk
        if response.status == 401:
            self._is_refused = True
            raise LoginRefused
        try:
            login = msgspec.json.decode(body, type=_Login, strict=False)
        except (msgspec.MsgspecError, ValueError):
            raise Unavailable(
                f"Preservica answered the login with {response.status} and no token; check PERDURE_PRESERVICA_URL."
            ) from None
        self._token, self._renew_at = login.token, asked_at + login.valid_for * 60 * RENEW_AFTER

    async def _fresh_token(self) -> str:
        """Returns a valid token. Concurrent copies share one login, and none retries after a refusal."""
        async with self._logging_in:
            if self._is_refused:
                raise LoginRefused
            if time.monotonic() >= self._renew_at:
                await self.log_in()
            return self._token

    def read(self, url: str) -> bytes:
        """Fetches metadata, which must come from Preservica's own host."""
        return b"".join(self._pulled(self._body(url, MAX_REPLY_BYTES, is_file=False)))

    def chunks(self, url: str, size: int) -> Iterator[bytes]:
        """Streams a file. It may come from another host, since it is checked against its fixity."""
        return self._pulled(self._body(url, size, is_file=True))

    def check_running(self) -> None:
        if self.stopping:
            raise Stopped

    def _pulled(self, body: AsyncGenerator[bytes, None]) -> Iterator[bytes]:
        async def more() -> bytes:
            return await anext(body, b"")

        # The loop closes a body that is left unfinished.
        while chunk := run_on_loop(more(), self._loop, self.check_running):
            yield chunk

    async def _body(self, url: str, most: int, *, is_file: bool) -> AsyncGenerator[bytes, None]:
        size = 0
        async with self._get(url, is_file) as response:
            while chunk := await response.content.readany():
                if (size := size + len(chunk)) > most:
                    raise LimitReached(f"{_shown(url)} is longer than the {most:,} bytes that it may have.")
                yield chunk

    @asynccontextmanager
    async def _get(self, link: str, is_file: bool) -> AsyncIterator[aiohttp.ClientResponse]:
        url, renewed = self.url, False
        for _ in range(MAX_HOPS):
            if (target := urls.resolve(link, url)) is None:
                raise Invalid(f"Preservica gave the link {_shown(link)!r}, which is no web address.")
            url = link = target
            headers = {"Accept": "*/*" if is_file else "application/xml", "Accept-Encoding": "identity"}
            if is_own := urls.origin(url) == urls.origin(self.url):
                headers["Preservica-Access-Token"] = await self._fresh_token()
            elif not is_file:
                raise Invalid(
                    f"Preservica links to {urls.origin(url)}, which PERDURE_PRESERVICA_URL does not name."
                )
            async with self._http.request(
                "GET", url, headers=headers, auto_decompress=not is_file
            ) as response:
                if response.status == 200:
                    yield response
                    return
            if response.status in (401, 403) and is_own and not renewed:
                renewed = True
                if headers["Preservica-Access-Token"] == self._token:  # Or another copy has renewed it.
                    self._renew_at = 0
            elif response.status in REDIRECTS and "Location" in response.headers:
                link = response.headers["Location"]
            else:
                raise Unavailable(f"{_shown(url)} answered {response.status}.")
        raise Unavailable(f"{_shown(url)} redirects too often.")


def _shown(url: str) -> str:
    """Shortens a URL for a message, and drops its query, which may hold a signature."""
    return url.partition("?")[0][:300]
