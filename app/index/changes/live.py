"""Compares a snapshot with its page as the site serves it now. Nothing of that is stored."""

import asyncio
from datetime import UTC, datetime
from email.message import Message
from typing import NamedTuple

from app.index.changes import differ
from app.index.changes.compare import Side
from app.index.changes.edits import SideBySide
from app.index.changes.pairs import rules_of, sides_of
from app.index.changes.rules import ChangeRules
from app.index.changes.selectors import content_under
from app.index.documents.charset import effective_charset
from app.index.snapshots.descriptions import HTML_TYPES
from app.index.snapshots.models import Snapshot
from app.infra.errors import Invalid, LimitReached, Unavailable
from app.infra.http.body import decoded_start
from app.infra.network import urls
from app.infra.network.client import HttpClient
from app.infra.network.guard import AddressGuard, AddressRefused
from app.infra.parsers.pool import ParseFailed, ParserPool

MAX_BYTES = 2_000_000
MAX_REDIRECTS = 5
FETCH_SECONDS = 6
CPU_SECONDS = 5.0
_REDIRECTS = (301, 302, 303, 307, 308)
_TOO_LARGE = f"The live page is larger than {MAX_BYTES:,} bytes; capture it, and compare the two snapshots."


class LivePage(NamedTuple):
    url: str
    status: int
    media_type: str
    charset: str | None
    payload: bytes
    fetched_at: datetime


async def fetch_live(url: str) -> LivePage:
    """Fetches a page as it is now. The source's credentials and private addresses are not used."""
    try:
        async with asyncio.timeout(FETCH_SECONDS), HttpClient(AddressGuard()) as client:
            for _ in range(MAX_REDIRECTS + 1):
                if isinstance(found := await _fetch(client, url), LivePage):
                    return found
                url = found
    except TimeoutError:
        raise Unavailable(f"The site did not answer within {FETCH_SECONDS} s; try again later.") from None
    except AddressRefused:  # The guard's message would reveal what an internal name resolves to.
        raise Invalid("The live page is not at a public address, so it cannot be compared.") from None
    raise Unavailable(f"The site redirected more than {MAX_REDIRECTS} times; open the page in a browser.")


async def _fetch(client: HttpClient, url: str) -> LivePage | str:
    """Returns the page, or the URL that it redirects to."""
    async with client.request("GET", url, headers={"Accept-Encoding": "gzip"}) as response:
        headers = response.headers
        if response.status in _REDIRECTS and (onward := urls.redirected(url, headers.get("Location"))):
            return onward
        declared = Message()
        declared["Content-Type"] = headers.get("Content-Type", "text/html")
        if (media_type := declared.get_content_type()) not in HTML_TYPES:
            raise Invalid("The live page is not HTML; capture it, and compare the two snapshots.")
        body = bytearray()
        async for chunk in response.content.iter_any():
            body += chunk
            if len(body) > MAX_BYTES:
                raise LimitReached(_TOO_LARGE)
    coding = headers.get("Content-Encoding", "")
    payload = await asyncio.to_thread(decoded_start, bytes(body), coding, MAX_BYTES + 1)
    if len(payload) > MAX_BYTES:
        raise LimitReached(_TOO_LARGE)
    charset = declared.get_content_charset()
    return LivePage(url, response.status, media_type, charset, payload, datetime.now(UTC))


async def diff_with_live(parsers: ParserPool, snapshot: Snapshot, page: LivePage) -> SideBySide:
    rules = await rules_of(snapshot.source_id)
    archived = (await sides_of([snapshot], rules))[snapshot.id]
    archived = archived.plain or archived  # The live page is not rendered.
    try:
        return await parsers.run(side_by_side_with_live, archived, page, rules, cpu_seconds=CPU_SECONDS)
    except ParseFailed as error:
        raise LimitReached(f"The live page cannot be compared: {error}. Capture it instead.") from None


def side_by_side_with_live(archived: Side, page: LivePage, rules: ChangeRules) -> SideBySide:
    live = content_under(rules, page.payload, page.media_type, effective_charset(page.payload, page.charset))
    return differ.side_by_side(archived.content(rules), live, archived.url, page.url, rules)
