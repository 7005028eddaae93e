"""Fetches one URL politely: waits for the host's turn, and retries after temporary errors."""

from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import BinaryIO, NamedTuple, cast

from multidict import CIMultiDict

from app.capture.crawl.options import CrawlOptions
from app.infra.network import urls
from app.infra.network.client import FetchFailed, HttpClient, UnusableAnswer
from app.infra.network.login import Login, identifying
from app.infra.network.politeness import Pacer, hold_asked
from app.infra.network.reply import Reply
from app.infra.network.retries import Retries
from app.infra.settings import settings
from jobs.capture.shared.cookies import Cookies

RETRY_SECONDS = (0.5, 2)
_IN_MEMORY = 512 * 1024
_TRANSIENT = (408, 429, 500, 502, 503, 504)


class Subrequest(NamedTuple):
    """A request for something that a page loads. It does not wait for the host's delay."""

    headers: Mapping[str, str]
    body: bytes | None = None  # That of a POST.
    documents: Sequence[str] = ()  # The URLs of the page and the frames that ask.

    @property
    def initiators(self) -> list[str]:
        named = (value for name, value in self.headers.items() if name.lower() in ("origin", "referer"))
        return [url for url in (*self.documents, *named) if url]


class Fetcher:
    def __init__(
        self, client: HttpClient, options: CrawlOptions, folder: Path, login: Login | None = None
    ) -> None:
        self.user_agent = client.user_agent
        self._client = client
        self._options = options
        self._folder = folder
        self._login = login
        # Cookies set after a login are as secret as the login, so they have a jar of their own.
        self._cookies = Cookies(folder / "cookies.json")
        self._login_cookies = Cookies(folder / f"cookies-{login.edition}.json") if login else self._cookies
        self._pacer = Pacer()
        self._subrequest_pacer = (
            Pacer()
        )  # It knows no delay, and only keeps away from hosts that ask for that.
        self._max_bytes = min(options.max_response_bytes, options.max_bytes or options.max_response_bytes)
        default_delay = 0 if options.workers else settings().host_delay_seconds
        self._delay = default_delay if options.delay_seconds is None else options.delay_seconds

    @property
    def is_waiting(self) -> bool:
        """Whether a request awaits its turn because of a delay, Crawl-delay or Retry-After."""
        return self._pacer.is_waiting or self._subrequest_pacer.is_waiting

    def close(self) -> None:
        self._cookies.save()
        self._login_cookies.save()

    def withholds_login(self, url: str, subrequest: Subrequest | None) -> bool:
        """Whether the login is for this URL, but another site's page or frame asks and must not act with it."""
        if not (subrequest and self._login and self._login.covers(url)):
            return False
        return not all("://" in site and self._login.covers(site) for site in subrequest.initiators)

    async def wait_for_turn(self, url: str, crawl_delay: float) -> None:
        await self._pacer.turn(urls.authority(url), max(self._delay, crawl_delay))

    @asynccontextmanager
    async def fetch(
        self,
        url: str,
        *,
        headers: Mapping[str, str] | None = None,
        crawl_delay: float = 0,
        max_bytes: int | None = None,
        subrequest: Subrequest | None = None,
    ) -> AsyncIterator[Reply]:
        """Yield the last reply, whatever its status.

        Raises FetchFailed or AddressRefused if there was none.
        """
        with SpooledTemporaryFile(_IN_MEMORY, dir=str(self._folder)) as spool:
            yield await self._fetch_with_retries(
                url, cast(BinaryIO, spool), headers, crawl_delay, max_bytes, subrequest
            )

    async def _fetch_with_retries(
        self,
        url: str,
        body: BinaryIO,
        headers: Mapping[str, str] | None,
        crawl_delay: float,
        max_bytes: int | None,
        subrequest: Subrequest | None,
    ) -> Reply:
        is_post = subrequest is not None and subrequest.body is not None  # It is never sent twice.
        host, retries = urls.authority(url), Retries(RETRY_SECONDS)
        while True:
            await (
                self._subrequest_pacer.turn(host, 0) if subrequest else self.wait_for_turn(url, crawl_delay)
            )
            try:
                reply = await self._download(url, body, headers, max_bytes, subrequest)
            except FetchFailed as failure:
                if is_post or not await retries.after_wait(failure):
                    raise
            else:
                if is_post or not await self._asks_again(host, reply, retries):
                    return reply

    async def _hold(self, host: str, seconds: float) -> None:
        await self._pacer.hold(host, seconds)
        await self._subrequest_pacer.hold(host, seconds)

    async def _asks_again(self, host: str, reply: Reply, retries: Retries) -> bool:
        if (hold := hold_asked(reply.status, reply.headers)) is not None:
            await self._hold(host, max(hold, RETRY_SECONDS[0]))
            return retries.after_hold()
        if reply.status == 429 and retries.next_wait is not None:
            await self._hold(host, retries.next_wait)
        is_transient = reply.status in _TRANSIENT or reply.exchange.truncated == "disconnect"
        return is_transient and await retries.after_wait()

    async def _download(
        self,
        url: str,
        body: BinaryIO,
        headers: Mapping[str, str] | None,
        max_bytes: int | None,
        subrequest: Subrequest | None,
    ) -> Reply:
        body.seek(0)
        body.truncate()
        is_covered = self._login and self._login.covers(url) and not self.withholds_login(url, subrequest)
        login = self._login if is_covered else None
        jar = self._login_cookies if login else self._cookies
        sent, cookies = CIMultiDict(subrequest.headers if subrequest else {}), jar.for_url(url)
        if subrequest:  # The page's scripts may have set cookies of their own.
            pairs = (pair.strip().partition("=") for pair in sent.pop("Cookie", "").split(";"))
            cookies = {name: value for name, equals, value in pairs if equals} | cookies
        sent.update({**(headers or {}), **identifying(login, cookies)})
        try:
            exchange = await self._client.download(
                url,
                body,
                headers=sent,
                post=subrequest.body if subrequest else None,
                max_bytes=max_bytes or self._max_bytes,
                max_seconds=self._options.max_response_seconds,
            )
        except UnusableAnswer:
            if login:
                raise FetchFailed(f"{urls.authority(url)} sent no usable answer.") from None
            raise
        reply = Reply.of(exchange)
        jar.take(reply)
        return Reply.of(self._login.withheld_from(exchange)) if self._login else reply
