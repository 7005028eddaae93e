"""Builds the RSS feed of a source's changes."""

from collections.abc import AsyncIterator, Iterator
from dataclasses import replace
from typing import TypeVar

import msgspec
from rapidfuzz.distance import Prefix

from app.access.links import change_path, feed_path
from app.core.accounts.viewer import Viewer
from app.core.sources.queries import get_source
from app.core.visibility import Access, visible
from app.formats.rss import Channel, Item, write_rss
from app.index.changes.edits import Edit, EditKind, Significance
from app.index.changes.models import Change, SiteEdit
from app.index.changes.queries import ChangeFilter, edits_of, list_changes, list_site_edits, of_significance
from app.infra.db.paging import Listing
from app.infra.network.urls import hashed

MAX_ITEMS = 200
MAX_EDITS = 10
MAX_QUOTE = 400
_LEAD = 80  # The characters quoted before a long block's first difference.
_ROWS_AT_ONCE = 25  # A row holds its whole diff.

R = TypeVar("R", Change, SiteEdit)


async def source_feed(viewer: Viewer, code: str, origin: str) -> bytes:
    source = await get_source(viewer, code)
    channel = Channel(
        title=f"{source.name}: changes",
        description=f"What changed in {source.name}, as archived by Perdure.",
        link=f"{origin}/",
        own_url=origin + feed_path(source.code),
    )
    return write_rss(channel, await feed_items(viewer, ChangeFilter(source=code), origin))


async def feed_items(viewer: Viewer, only: ChangeFilter, origin: str) -> list[Item]:
    """The newest changes and site-wide edits that the viewer may see."""
    changes, site_edits = await list_changes(viewer, only), await list_site_edits(viewer, only)
    items = [_of_change(row, quoted, origin) async for row, quoted in _newest(viewer, changes)]
    items += [_of_site_edit(row, quoted, origin) async for row, quoted in _newest(viewer, site_edits)]
    return sorted(items, key=lambda item: item.published_at, reverse=True)[:MAX_ITEMS]


async def _newest(viewer: Viewer, listing: Listing[R]) -> AsyncIterator[tuple[R, bool]]:
    """Yields the newest rows, each with whether the viewer may read its content."""
    readable, after = visible(listing.rows.model, viewer, Access.CONTENT), None
    listing = replace(listing, rows=listing.rows.filter(is_quiet=False))
    for _ in range(0, MAX_ITEMS, _ROWS_AT_ONCE):
        found = await listing.slice(_ROWS_AT_ONCE, after)
        open_ids = await readable.filter(id__in=[row.id for row in found.rows]).values_list("id")
        for row in found.rows:
            yield row, (row.id,) in open_ids
        if not found.has_more:
            return
        after = listing.cursor(found.rows[-1])


def _of_change(change: Change, quoted: bool, origin: str) -> Item:
    return Item(
        guid=f"urn:perdure:change:{change.id}",
        title=f"{change.kind.capitalize()}: {_cut(change.url)}",
        link=origin + change_path(change.id),
        published_at=change.captured_at,
        paragraphs=list(_account(change)) if quoted else [f"The page was {change.kind.lower()}."],
        category=change.kind.value,
    )


def _of_site_edit(edit: SiteEdit, quoted: bool, origin: str) -> Item:
    title = edit.summary if quoted else f"The same edit was made on {edit.pages:,} pages."
    return Item(
        # These two stay the same when the crawl is compared again.
        guid=f"urn:perdure:site-edit:{hashed(f'{edit.entry_id} {edit.print}')}",
        title=title,
        link=origin + change_path(edit.example_id),
        published_at=edit.captured_at,
        paragraphs=[title, *(_quotes(msgspec.convert(edit.edit, Edit)) if quoted else ())],
        category=Significance.TEMPLATE.value,
    )


def _account(change: Change) -> Iterator[str]:
    """Yields the paragraphs that describe a change."""
    yield change.summary
    edits = of_significance(edits_of(change), [change.significance])
    for edit in edits[:MAX_EDITS]:
        yield from _quotes(edit)
    if len(edits) > MAX_EDITS:
        yield f"And {len(edits) - MAX_EDITS:,} more."
    if change.truncated:
        yield "The comparison was cut short, so more may have changed."


def _quotes(edit: Edit) -> Iterator[str]:
    removed, added = edit.removed or "", edit.added or ""
    if edit.kind is EditKind.CHANGED:
        is_long = max(len(removed), len(added)) > MAX_QUOTE
        start = max(Prefix.similarity(removed, added) - _LEAD, 0) if is_long else 0
        yield f"Before: {_cut(removed, start)}"
        yield f"After: {_cut(added, start)}"
    else:
        yield f"{edit.kind.capitalize()}: {_cut(added or removed)}"


def _cut(text: str, start: int = 0) -> str:
    end = start + MAX_QUOTE
    return f"{'…' if start else ''}{text[start:end]}{'…' if len(text) > end else ''}"
