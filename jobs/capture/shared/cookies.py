"""A job's cookies, saved in its folder so that the site sees the next attempt as the same visitor."""

import re
import time
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from aiohttp import CookieJar
from yarl import URL

from app.capture.crawl.scope import registered_domain
from app.infra.network import urls
from app.infra.network.reply import Reply

SAVE_SECONDS = 1
_DOMAIN = re.compile(r";\s*domain\s*=\s*\.?([^;\s]+)", re.I)


class Cookies:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._jar = CookieJar(unsafe=True, quote_cookie=False)  # "Unsafe" admits hosts given by address.
        self._is_saved = True
        self._saved_at = 0.0
        with suppress(Exception):  # None yet, or damaged by a power cut: the site will set new ones.
            self._jar.load(path)

    def for_url(self, url: str) -> dict[str, str]:
        if not self._jar:
            return {}
        found = self._jar.filter_cookies(URL(url, encoded=True))
        return {name: cookie.coded_value for name, cookie in found.items()}

    def take(self, reply: Reply) -> None:
        url, before = reply.exchange.url, len(self._jar)
        if lines := [one for one in reply.headers.getall("Set-Cookie", []) if _may_set(urls.host(url), one)]:
            self._jar.update_cookies_from_headers(lines, URL(url, encoded=True))
            self._is_saved = False
        # Some sites renew a cookie with every answer, which is not worth a write each time.
        if reply.location or len(self._jar) != before or time.monotonic() - self._saved_at > SAVE_SECONDS:
            self.save()

    def save(self) -> None:
        if self._is_saved:
            return
        draft = self._path.with_suffix(f".{uuid4().hex}")
        try:
            self._jar.save(draft)
            draft.replace(self._path)
        except OSError:  # A full disk is noticed, and explained, where the WARC is written.
            draft.unlink(missing_ok=True)
        else:
            self._is_saved, self._saved_at = True, time.monotonic()


def _may_set(host: str, line: str) -> bool:
    """Whether the host may set this cookie.

    Like a browser, it refuses one for a public suffix such as `co.uk`.
    """
    named = (domain.lower() for domain in _DOMAIN.findall(line))
    return all(domain == host or f".{domain}".endswith(f".{registered_domain(host)}") for domain in named)
