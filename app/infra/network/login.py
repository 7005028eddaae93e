"""Secret cookies and headers, and the sites to which they may be sent."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from app.infra.http.message import Exchange
from app.infra.network import urls

WITHHELD = b"[withheld]"


class Login:
    def __init__(
        self, homes: Collection[str], cookies: Mapping[str, str], headers: Mapping[str, str]
    ) -> None:
        self.cookies = cookies
        self.headers = headers
        # Tells changed credentials from those with which a paused crawl got its cookies.
        self.edition = urls.hashed(repr([sorted(cookies.items()), sorted(headers.items())])).hex[:8]
        origins = {urls.origin(url) for url in homes}
        secure = {f"https://{urls.authority(url)}" for url in homes}
        # A site named with http may move up to https. One named with https never goes down.
        self._origins = secure | {one for one in origins if one.replace("http:", "https:", 1) not in origins}
        # A page's scripts may send a token that they got through the login.
        self._secret = {
            b"authorization",
            b"cookie",
            b"set-cookie",
            b"set-cookie2",
            *(n.lower().encode() for n in headers),
        }

    def covers(self, url: str) -> bool:
        return urls.origin(url) in self._origins

    def withheld_from(self, exchange: Exchange) -> Exchange:
        """Return the exchange as it may be archived: secret headers keep their names and lose their values."""
        first, *lines = exchange.request_head.split(b"\r\n")
        sent = self._masked((name, value) for name, _, value in (line.partition(b": ") for line in lines))
        head = b"\r\n".join([first, *(b": ".join(header) for header in sent)])
        return replace(exchange, request_head=head, headers=self._masked(exchange.headers))

    def _masked(self, headers: Iterable[tuple[bytes, bytes]]) -> list[tuple[bytes, bytes]]:
        return [(name, WITHHELD if name.lower() in self._secret else value) for name, value in headers]


def identifying(login: Login | None, cookies: Mapping[str, str] | None = None) -> dict[str, str]:
    """Return the login's headers for a request. A cookie that the site has renewed replaces the login's."""
    headers = dict(login.headers) if login else {}
    if cookies := {**(login.cookies if login else {}), **(cookies or {})}:
        headers["Cookie"] = "; ".join(f"{name}={value}" for name, value in cookies.items())
    return headers
