"""Fetches and caches each site's robots.txt, following RFC 9309."""

import asyncio
import re
import time
from dataclasses import dataclass, field

from protego import Protego

from app.index.documents.charset import decode, effective_charset
from app.infra.errors import PerdureError
from app.infra.http.body import decoded_start
from app.infra.network import urls
from app.infra.network.client import FetchFailed
from jobs.capture.shared.fetcher import Fetcher
from jobs.capture.shared.recorder import Recorder

MAX_BYTES = 512 * 1024
MAX_REDIRECTS = 5
MAX_CRAWL_DELAY = 3600
FRESH_SECONDS = 86_400
FAILURE_SECONDS = 2
_SITES_REMEMBERED = 1000


def product_token(user_agent: str) -> str:
    """Return the crawler's name from a User-Agent.

    With the whole header, a group for "crawler" would match a word in its comment.
    """
    named = re.search(r"compatible;\s*([^/;()]+)", user_agent) or re.match(r"([^/(]+)", user_agent)
    return named[1].strip() if named else user_agent


class Rules:
    def __init__(self, text: str, user_agent: str) -> None:
        self._parsed = Protego.parse(text)
        self._agent = product_token(user_agent)
        delay = self._parsed.crawl_delay(self._agent) or 0
        self.crawl_delay = min(delay, MAX_CRAWL_DELAY) if delay > 0 else 0
        self.sitemaps = list(self._parsed.sitemaps)

    def allows(self, url: str) -> bool:
        return self._parsed.can_fetch(url, self._agent)


@dataclass
class _Known:
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    answer: Rules | PerdureError | None = None
    until: float = 0
    outage: int | None = None  # The status of the last failing answer that was recorded.


class Robots:
    def __init__(self, fetcher: Fetcher, recorder: Recorder) -> None:
        self._recorder = recorder
        self._fetcher = fetcher
        self._sites: dict[str, _Known] = {}

    async def rules_for(self, url: str) -> Rules:
        """Return the rules of the URL's site.

        Raises FetchFailed or AddressRefused if robots.txt cannot be read, since nothing is allowed then.
        """
        origin = urls.origin(url)
        known = self._sites[origin] = self._sites.pop(origin) if origin in self._sites else _Known()
        if len(self._sites) > _SITES_REMEMBERED:
            del self._sites[next(iter(self._sites))]
        async with known.lock:
            if known.answer is None or known.until < time.monotonic():
                await self._refresh(known, origin)
        if isinstance(known.answer, Rules):
            return known.answer
        assert known.answer
        raise known.answer.with_traceback(None)

    async def _refresh(self, known: _Known, origin: str) -> None:
        try:
            text = await self._download(known, f"{origin}/robots.txt")
        except PerdureError as error:
            if not isinstance(known.answer, Rules):  # Yesterday's rules are better than none.
                known.answer = error
            known.until = time.monotonic() + (FAILURE_SECONDS if known.answer is error else 600)
        else:
            known.answer = await asyncio.to_thread(Rules, text, self._fetcher.user_agent)
            known.until = time.monotonic() + FRESH_SECONDS

    async def _download(self, known: _Known, url: str) -> str:
        for _ in range(MAX_REDIRECTS + 1):
            async with self._fetcher.fetch(url, max_bytes=MAX_BYTES) as reply:
                if reply.status >= 500 or reply.status == 429:
                    if known.outage != reply.status:  # Record the error once, as evidence of the outage.
                        await self._recorder.response(reply)
                        known.outage = reply.status
                    raise FetchFailed(
                        f"{url} answered {reply.status}, and until it can be read nothing is allowed."
                    )
                if reply.onward:
                    url = reply.onward
                    continue
                if reply.status < 300 and reply.exchange.truncated in ("time", "disconnect"):
                    raise FetchFailed(f"{url} broke off, and until it can be read nothing is allowed.")
                payload = decoded_start(reply.start(MAX_BYTES), reply.encoding, MAX_BYTES)
                return decode(payload, effective_charset(payload, "utf-8")) if reply.status < 300 else ""
        return ""
