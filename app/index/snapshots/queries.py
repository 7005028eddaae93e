"""Finds and lists snapshots and captures."""

import re
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple
from urllib.parse import unquote
from uuid import UUID

from tortoise.expressions import Subquery

from app.core.accounts.viewer import Viewer
from app.core.sources.queries import get_source
from app.core.visibility import Access, visible, visible_sql
from app.index.snapshots.models import Capture, Page, Snapshot
from app.infra.db.paging import Listing, Tally, decode_cursor
from app.infra.db.sql import fetch, statements
from app.infra.errors import NotFound
from app.infra.network import pages, urls
from app.infra.validation import storable

SQL = statements(__file__)

_SCHEME_AND_WWW = re.compile(r"^https?://(www[0-9]*\.)?")
_BY_TIME = ("captured_at", "id")
_NO_CAPTURE = "There is no such capture, or it is not open to you; check the address, or sign in."


class _EntryByEntry(Listing[Snapshot]):
    """Merges the newest of a few entries. One walk by time would step over every row of a hidden crawl."""

    def _page_sql(self, first: int, after: str | None) -> tuple[str, list[Any]]:
        assert self.tally
        of_entry, values = self._slice_sql(first, after, "entry_id = near.entry_id")
        until = None if after is None else decode_cursor(after, datetime, int)[0]
        # The tally's one parameter, and then the cursor's time, follow those of the slice.
        tally = self.tally.sql.replace("$1", f"${len(values) + 1}")
        sql = SQL["by_entry"].format(
            tally=tally, of_entry=of_entry, until=f"${len(values) + 2}", limit=first + 1
        )
        return sql, [*values, *self.tally.values, until]


async def list_snapshots(viewer: Viewer, source_code: str | None = None) -> Listing[Snapshot]:
    """Lists the snapshots that the viewer may see, newest first."""
    snapshots = visible(Snapshot, viewer, Access.INDEX)
    source_id = None if source_code is None else (await get_source(viewer, source_code)).id
    if source_id is not None:
        snapshots = snapshots.filter(source_id=source_id)
    listing = Listing if viewer.is_admin else _EntryByEntry
    return listing(snapshots, _BY_TIME, descending=True, tally=_tally(viewer, Access.INDEX, source_id))


def snapshots_as_captured(viewer: Viewer) -> Listing[Snapshot]:
    """Lists snapshots oldest first, unlisted ones included. Narrow it to entries whose ids the viewer holds."""
    access = Access.INDEX | Access.BY_LINK
    return Listing(visible(Snapshot, viewer, access), _BY_TIME, tally=_tally(viewer, access))


def _tally(viewer: Viewer, access: Access, source_id: int | None = None) -> Tally:
    return Tally(SQL["tally"].format(visible=visible_sql(Snapshot, "t", viewer, access)), [source_id])


def page_meant(typed: str) -> str:
    """Turns a typed URL into its page's URL. Addresses that are no web URLs are accepted too."""
    return pages.page_address(_completed(typed))


async def keys_meant(typed: str) -> list[UUID]:
    """Returns the page keys for a typed URL. A `#` route that was never captured falls back to its page."""
    url = _completed(typed)
    if pages.route_of(url) and await Page.exists(key=pages.page_key(url)):
        return [pages.page_key(url)]
    return pages.stored_keys(url.partition("#")[0])


def _completed(typed: str) -> str:
    url = storable(typed).strip()
    with suppress(ValueError):
        url = urls.typed_url(url) + pages.route_of(url)
    return url


async def timeline(viewer: Viewer, url: str, source_code: str | None = None) -> Listing[Snapshot]:
    """Lists a page's snapshots, oldest first."""
    meant = Page.filter(key__in=await keys_meant(url))
    snapshots = (await list_snapshots(viewer, source_code)).rows
    return Listing(snapshots.filter(page_id__in=Subquery(meant.values("id"))), _BY_TIME)


def file_captures(viewer: Viewer, url: str, source_id: int | None) -> Listing[Capture]:
    """Lists a URL's captures that are not snapshots, such as those of a picture, newest first."""
    keys = _url_keys(_completed(url))
    captures = visible(Capture, viewer, Access.INDEX).filter(url_key__in=keys, method__isnull=True)
    if source_id is not None:
        captures = captures.filter(source_id=source_id)
    ids = Subquery(Capture.filter(url_key__in=keys).values("id"))
    snapshots = Subquery(Snapshot.filter(id__in=ids).values("id"))
    return Listing(captures.filter(id__not_in=snapshots), _BY_TIME, descending=True)


async def get_capture(viewer: Viewer, entry_id: UUID, capture_id: int) -> Capture:
    captures = visible(Capture, viewer, Access.CONTENT | Access.BY_LINK)
    capture = await captures.get_or_none(entry_id=entry_id, id=capture_id)
    if capture is None:
        raise NotFound(_NO_CAPTURE)
    return capture


class Within(NamedTuple):
    """An entry whose id the request holds, and the viewer as whom it is read."""

    entry_id: UUID
    viewer: Viewer


async def nearest_capture(viewer: Viewer, url: str, at: datetime, within: Within | None = None) -> Capture:
    """Finds the capture that best answers a GET at a time. Captures `within` the entry are preferred."""
    url = storable(url)
    keys, page_key = _url_keys(url), pages.page_key(url)
    spellings = [url, storable(unquote(url)), urls.resolve(url) or url]
    twins = [_SCHEME_AND_WWW.sub("", spelling) for spelling in (*spellings, pages.page_address(url))]
    linked = "false"
    if within:
        linked = visible_sql(Capture, "capture", within.viewer, Access.CONTENT | Access.BY_LINK)
    sql = SQL["nearest"].format(
        visible=visible_sql(Capture, "capture", viewer, Access.CONTENT), linked=linked
    )
    circular: list[str] = []
    while rows := await fetch(
        sql, keys, spellings, twins, at, within and within.entry_id, circular, page_key
    ):
        capture_id, location = rows[0]
        if location is None or not (urls.url_key(location) in keys or pages.page_key(location) == page_key):
            if capture := await Capture.get_or_none(id=capture_id):
                return capture
            break
        circular.append(location)
    raise NotFound(_NO_CAPTURE)


def _url_keys(url: str) -> list[str]:
    """Returns the URL keys that, with the table `capture_spelling`, lead to every capture of the URL's page."""
    return [urls.url_key(url), urls.url_key(pages.page_address(url))]


async def neighbouring_captures(viewer: Viewer, capture: Capture) -> tuple[Capture | None, Capture | None]:
    """The captures of the same page just before and just after this one, leaving out redirects."""
    sql = SQL["neighbours"].format(
        visible=visible_sql(Capture, "capture", viewer, Access.INDEX | Access.CONTENT)
    )
    keys = [capture.url_key, *_url_keys(capture.url)]
    ids = (await fetch(sql, keys, capture.captured_at, capture.id, pages.page_key(capture.url)))[0]
    if not any(ids):
        return None, None
    found = {other.id: other for other in await Capture.filter(id__in=list(filter(None, ids)))}
    return found.get(ids[0]), found.get(ids[1])
