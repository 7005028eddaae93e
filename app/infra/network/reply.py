"""A downloaded response, read the way the indexer will later read its record."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Self

from app.infra.http.body import decoded_body
from app.infra.http.message import Exchange, Headers, parse_content_type, parse_head
from app.infra.http.stream import STEP
from app.infra.network import urls

REDIRECTS = (301, 302, 303, 307, 308)
MAX_REDIRECTS = 20  # As in browsers.


@dataclass(slots=True)
class Reply:
    exchange: Exchange
    status: int
    headers: Headers
    media_type: str | None
    charset: str | None
    size: int

    @classmethod
    def of(cls, exchange: Exchange) -> Self:
        lines = [exchange.status_line, *(name + b": " + value for name, value in exchange.headers)]
        _, headers = parse_head(b"\r\n".join(lines))
        media_type, charset = parse_content_type(headers.getall("Content-Type", []))
        return cls(
            exchange, int(exchange.status_line.split()[1]), headers, media_type, charset, exchange.body.tell()
        )

    @property
    def location(self) -> str | None:
        return self.headers.get("Location") if self.status in REDIRECTS else None

    @property
    def onward(self) -> str | None:
        """The URL to ask for next, if this is a redirect that can be followed."""
        return urls.redirected(self.exchange.url, self.location)

    @property
    def encoding(self) -> str:
        return ",".join(self.headers.getall("Content-Encoding", []))

    def content(self) -> Iterator[bytes]:
        """Yield the body without its content encoding. This blocks."""
        self.exchange.body.seek(0)
        return decoded_body(iter(partial(self.exchange.body.read, STEP), b""), self.encoding)

    def start(self, size: int) -> bytes:
        """Return the first bytes of the body, still compressed if it was sent so."""
        self.exchange.body.seek(0)
        return self.exchange.body.read(size)
