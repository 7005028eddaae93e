"""Sends requests to a catalogue's endpoint, with pacing and retries.

Replies are parsed in parser processes.
"""

import asyncio
import io
from collections.abc import Callable, Mapping
from typing import TypeVar
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

from app.capture.harvest.options import HarvestPlan
from app.infra.errors import Unavailable
from app.infra.http.body import leading
from app.infra.network import urls
from app.infra.network.client import FetchFailed, HttpClient, UnusableAnswer
from app.infra.network.login import Login, identifying
from app.infra.network.politeness import Pacer, hold_asked
from app.infra.network.quotas import published_delay, quota_wait
from app.infra.network.reply import Reply
from app.infra.network.retries import Retries
from app.infra.parsers.pool import ParseFailed, ParserPool
from jobs.capture.harvest.markup import Element, parse
from jobs.capture.harvest.protocol import EndpointError
from jobs.worker.context import JobFailed

T = TypeVar("T")

MAX_REPLY_BYTES = 32 * 1024**2
RETRY_SECONDS = (0.25, 1.0)
MAX_REDIRECTS = 5


class ProtocolError(EndpointError):
    """An error that the endpoint reported in its protocol's own terms, which says more than the HTTP status."""

    codes: tuple[str, ...] = ()


class Endpoint:
    def __init__(
        self, plan: HarvestPlan, client: HttpClient, login: Login | None, parsers: ParserPool
    ) -> None:
        self._plan = plan
        self._client = client
        self._login = login
        self._parsers = parsers
        self._pacer = Pacer()

    async def ask(
        self,
        query: Mapping[str, str | int | None],
        reader: Callable[[Element], T],
        *,
        retry: bool = True,
        on_repeat: Callable[[], None] = lambda: None,
    ) -> T:
        """Send the query, and return what the module-level function `reader` makes of the reply.

        A parameter whose value is None is removed from the endpoint's URL. `on_repeat` is called before
        repeating a request that the endpoint may have acted on.
        """
        url, retries = self._url(query), Retries(RETRY_SECONDS if retry else ())
        while True:
            try:
                reply = await self._follow(url)
                if (hold := hold_asked(reply.status, reply.headers)) is not None:
                    await self._pacer.hold(urls.authority(reply.exchange.url), max(hold, RETRY_SECONDS[0]))
                    if retries.after_hold():
                        continue
                return await self._understand(reply, reader)
            except EndpointError as fault:
                is_final = retries.is_held_off or (isinstance(fault, ProtocolError) and fault.codes)
                if is_final or not await retries.after_wait():
                    raise
                on_repeat()

    async def read(self, data: bytes, reader: Callable[[Element], T], charset: str | None = None) -> T:
        try:
            return await self._parsers.run(_read, data, charset, reader)
        except ParseFailed as error:
            raise EndpointError(f"The XML cannot be read: {error}.") from None

    def _url(self, query: Mapping[str, str | int | None]) -> str:
        parts, ours = urlsplit(self._plan.url), {name.lower() for name in query}
        kept = [pair for pair in parse_qsl(parts.query, True) if pair[0].lower() not in ours]
        asked = [(name, str(value)) for name, value in query.items() if value is not None]
        return parts._replace(query=urlencode(kept + asked, quote_via=quote), fragment="").geturl()

    async def _follow(self, url: str) -> Reply:
        for _ in range(MAX_REDIRECTS + 1):
            reply = await self._download(url)
            if not (target := reply.onward):
                return reply
            url = target
        raise EndpointError(f"The endpoint redirects more than {MAX_REDIRECTS} times.")

    async def _download(self, url: str) -> Reply:
        await self._pacer.turn(urls.authority(url), max(self._plan.delay_seconds, published_delay(url)))
        login = self._login if self._login and self._login.covers(url) else None
        headers = {"Accept": "application/xml, text/xml, */*;q=0.1", **identifying(login)}
        limits = MAX_REPLY_BYTES, self._plan.timeout_seconds
        try:
            exchange = await self._client.download(
                url, io.BytesIO(), headers=headers, max_bytes=limits[0], max_seconds=limits[1]
            )
        except FetchFailed as failure:
            if failure.final:
                raise JobFailed(str(failure)) from None
            may_quote_secrets = login and isinstance(failure, UnusableAnswer)
            raise EndpointError(
                "The endpoint sent no usable answer." if may_quote_secrets else str(failure)
            ) from None
        reply = Reply.of(exchange)
        if wait := quota_wait(reply.headers):
            await self._pacer.hold(urls.authority(url), wait)
        return reply

    async def _understand(self, reply: Reply, reader: Callable[[Element], T]) -> T:
        if reply.status == 403 and reply.media_type == "text/html":
            raise Unavailable(
                "The endpoint's host turned the harvest away with HTTP 403 and a web page, as a firewall does "
                "after too much traffic. Retry the job later; if it stays so, raise delay_seconds, "
                "or ask its operator whether credentials are needed."
            )
        if reply.status in (401, 403):
            raise JobFailed(
                f"The endpoint refuses the harvest with HTTP {reply.status}; "
                "check the source's credentials, then retry the job."
            )
        data = await asyncio.to_thread(leading, reply.content(), MAX_REPLY_BYTES + 1)
        try:
            if len(data) > MAX_REPLY_BYTES or reply.exchange.truncated == "length":
                raise EndpointError(f"The reply is larger than the limit of {MAX_REPLY_BYTES >> 20} MB.")
            if reply.exchange.truncated:
                raise EndpointError("The reply stalled or broke off before its end.")
            # The body is read whatever the status, since Zenodo says "no records" with a 422.
            result = await self.read(data, reader, reply.charset)
            if reply.status != 200:
                raise EndpointError("The status contradicts the reply.")
        except EndpointError as fault:
            if reply.status != 200 and not isinstance(fault, ProtocolError):
                fault = EndpointError(f"The endpoint answered HTTP {reply.status}.")
            fault.received = data
            raise fault from None
        return result


def _read(data: bytes, charset: str | None, reader: Callable[[Element], T]) -> T:
    return reader(parse(data, charset))
