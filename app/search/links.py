"""The links in each page's own text, as of its latest snapshot. They lend authority to the pages they lead to."""

from collections.abc import Collection, Sequence
from uuid import UUID

from app.db.sql import columns, fetch, statements
from app.documents.addresses import base_url
from app.documents.content import Region, unpack
from app.network import urls

SQL = statements(__file__)

MAX_LINKS = 300  # Of one page.
_TEXT_CHARS = 100
_LINKS_WEIGHED = 100

Link = tuple[int, UUID, str]  # From a page, to a page's key, with a text.


def links_of(pages: Sequence[tuple[int, str, bytes]]) -> list[Link]:
    """For each page's id, URL and packed document. It runs in parser processes."""
    found: list[Link] = []
    keys: dict[str | None, UUID | None] = {None: None}
    for page_id, url, packed in pages:
        content = unpack(packed)
        base = base_url(url, content.base)
        own = (link for block in content.blocks if block.region is Region.MAIN for link in block.links)
        written = dict.fromkeys((link.href.partition("#")[0], link.text[:_TEXT_CHARS]) for link in own)
        for href, text in list(written)[:MAX_LINKS]:
            target = urls.resolve(href, base) if href else None
            if target not in keys:
                keys[target] = urls.page_key(target or "")
            if (key := keys[target]) and target != url:
                found.append((page_id, key, text))
    return found


async def pages_to_link(
    job_id: int, after_id: int, limit: int
) -> tuple[int | None, list[tuple[int, str, int]]]:
    """Of the next pages that a job touched: the last one's id, and those whose latest document is another."""
    rows = await fetch(SQL["to_link"], job_id, after_id, limit)
    return rows[-1]["id"] if rows else None, [(id, url, document) for id, url, document in rows if document]


async def replace_links(pages: Sequence[tuple[int, str, int]], links: Sequence[Link]) -> None:
    """Call inside a transaction."""
    page_ids, _, document_ids = columns(pages)
    await fetch(SQL["note_linked"], page_ids, document_ids)
    await fetch(SQL["delete"], page_ids)
    if links:
        await fetch(SQL["insert"], *columns(links))


async def links_into(page_ids: Collection[int]) -> list[tuple[int, str, list[str]]]:
    """Each page's id and URL, and the texts of some links to it."""
    return (
        [tuple(row) for row in await fetch(SQL["into"], list(page_ids), _LINKS_WEIGHED)] if page_ids else []
    )
