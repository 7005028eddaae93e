"""The index of a WACZ, in gzipped blocks, so that a player reads only the block that it needs."""

import hashlib
import json
import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import islice
from urllib.parse import urlsplit

from zlib_ng import zlib_ng

from app.formats.wacz.cdxj import search_key
from app.infra.network import urls
from app.infra.times import wayback_timestamp

BLOCKS_NAME = "index.cdx.gz"
BLOCK_LINES = 500


def labels(url: str, at: datetime) -> set[str]:
    """Return the keys under which a capture is indexed.

    pywb and ReplayWeb.page spell some keys differently, and such a capture is listed under both.
    The time has milliseconds, since the player finds a revisit's original by that exact time.
    """
    time = f"{wayback_timestamp(at)}{at.microsecond // 1000:03}"
    return {f"{key} {time}" for key in (search_key(url), _player_key(url)) if key}


def _player_key(url: str) -> str | None:
    """Return ReplayWeb.page's key for a URL. Unlike pywb's, it keeps slashes, escapes and session tokens."""
    if (resolved := urls.resolve(url)) is None:
        return None
    parts = urlsplit(resolved.lower())
    host = ",".join(reversed(re.sub(r"^www\d*\.", "", parts.hostname or "").split(".")))
    port = f":{parts.port}" if parts.port else ""
    query = f"?{'&'.join(sorted(parts.query.split('&')))}" if parts.query else ""
    return f"{host}{port}){parts.path}{query}"


class BlockIndex:
    """Builds the index. Read `blocks` to its end, and then `summary`, which has a line for each block."""

    def __init__(self) -> None:
        self._summary = [b"!meta 0 " + _json({"format": "cdxj-gzip-1.0", "filename": BLOCKS_NAME})]

    def blocks(self, lines: Iterable[bytes]) -> Iterator[bytes]:
        rest, offset = iter(lines), 0
        while some := list(islice(rest, BLOCK_LINES)):
            block = zlib_ng.compress(b"".join(some), 6, 31)
            digest = f"sha256:{hashlib.sha256(block).hexdigest()}"
            place = _json({"offset": offset, "length": len(block), "digest": digest})
            self._summary.append(b" ".join([*some[0].split(b" ", 2)[:2], place]))
            offset += len(block)
            yield block

    def summary(self) -> bytes:
        return b"".join(self._summary)


def _json(fields: dict[str, object]) -> bytes:
    return json.dumps(fields).encode() + b"\n"
