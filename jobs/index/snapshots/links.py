"""Brings the links of the pages that a job touched up to date."""

import asyncio

from app.index.documents.store import packed_contents
from app.index.search.links import pages_to_link, replace_links
from app.index.search.outlinks import links_of
from app.infra.concurrency import gather_or_cancel
from app.infra.parsers.pool import ParseFailed
from jobs.worker.run import Run

BATCH_PAGES = 1200
GROUP = 150


async def link_pages(run: Run) -> None:
    room = asyncio.Semaphore(run.parsers.size)

    async def link(pages: list[tuple[int, str, int]]) -> None:
        async with room:
            packed = await packed_contents({document_id for _, _, document_id in pages})
            pages = [page for page in pages if page[2] in packed]  # The others have just been deleted.
            if not pages:
                return None
            try:
                links = await run.parsers.run(
                    links_of, [(id, url, packed[document]) for id, url, document in pages]
                )
            except ParseFailed as error:
                return await run.log(
                    "links_unread", f"The links of {len(pages)} pages do not count in ranking: {error}."
                )
            async with run.transaction():
                return await replace_links(pages, links)

    last: int | None = 0
    while last is not None:
        last, pages = await pages_to_link(run.job.id, last, BATCH_PAGES)
        await gather_or_cancel(*(link(pages[n : n + GROUP]) for n in range(0, len(pages), GROUP)))
