"""Stores the links in the main text of each page's latest snapshot. Search ranks a page by the links to it."""

from collections.abc import Sequence

from app.index.documents.outlinks import Link
from app.infra.db.sql import columns, fetch, statements

SQL = statements(__file__)


async def pages_to_link(
    job_id: int, after_id: int, limit: int
) -> tuple[int | None, list[tuple[int, str, int]]]:
    """Reads the next pages that a job touched.

    Returns the last id, and the pages whose latest document has changed.
    """
    rows = await fetch(SQL["to_link"], job_id, after_id, limit)
    return rows[-1]["id"] if rows else None, [(id, url, document) for id, url, document in rows if document]


async def replace_links(pages: Sequence[tuple[int, str, int]], links: Sequence[Link]) -> None:
    """Replaces the stored links of these pages. Call inside a transaction."""
    page_ids, _, document_ids = columns(pages)
    await fetch(SQL["note_linked"], page_ids, document_ids)
    await fetch(SQL["delete"], page_ids)
    if links:
        await fetch(SQL["insert"], *columns(links))
