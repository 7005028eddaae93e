"""Captures a dataset's landing page. If that fails, the dataset is archived without it."""

import asyncio

from app.capture.datasets.manifest import Manifest
from app.infra.errors import LimitReached, PerdureError
from app.infra.http.body import leading
from jobs.capture.archive.datasets.citation import MAX_PAGE_BYTES, meta_tags
from jobs.capture.archive.page import is_html, record_page
from jobs.capture.archive.task import File, Task

_MAX_BYTES = 20_000_000  # The address may turn out to be that of one of the files.


async def read_tags(task: Task) -> dict[str, list[str]]:
    reply = (await task.landing())[-1]
    payload = await asyncio.to_thread(lambda: is_html(reply) and leading(reply.content(), MAX_PAGE_BYTES))
    try:
        return await task.context.parsers.run(meta_tags, payload, reply.charset) if payload else {}
    except LimitReached:
        return {}  # Indexing will report it.


async def keep_landing(task: Task, manifest: Manifest) -> tuple[list[File], dict[str, list[str]]]:
    """Return the landing page's WARCs and citation tags, and fill the manifest's gaps from those tags."""
    try:
        reply = (await task.landing(max_bytes=_MAX_BYTES))[-1]
    except PerdureError as error:
        lack = str(error)
    else:
        if reply.status == 200 and reply.size and await asyncio.to_thread(is_html, reply):
            tags = await read_tags(task)
            citation = {
                name: tags[name] for name in tags if name.startswith(("citation_", "dc.", "dcterms."))
            }
            fill_gaps(manifest, citation)
            files, _ = await record_page(task)
            return files, citation
        lack = f"It answered {reply.status}, without the page."
    await task.context.notice("landing_missing", f"{task.url[:200]} is kept without its landing page. {lack}")
    return [], {}


def fill_gaps(manifest: Manifest, citation: dict[str, list[str]]) -> None:
    def values(*names: str) -> list[str]:
        return next((citation[name] for name in names if name in citation), [])

    manifest.title = manifest.title or next(iter(values("citation_title", "dc.title")), None)
    manifest.doi = manifest.doi or next(iter(values("citation_doi")), None)
    manifest.description = manifest.description or "\n".join(values("dc.description")) or None
    manifest.creators = manifest.creators or values("citation_author", "dc.creator")
    manifest.keywords = manifest.keywords or values("citation_keywords", "dc.subject")
