"""The links in each page's own text, as of its latest snapshot. They lend authority to the pages they lead to."""

from collections.abc import Sequence

from app.index.documents.outlinks import Link
from app.infra.db.sql import columns, fetch, statements

SQL = statements(__file__)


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
