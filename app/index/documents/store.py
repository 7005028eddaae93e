"""Stores documents, once for each distinct content. They belong to no job, so these writes need no fence."""

import time
from collections.abc import Iterable, Sequence
from uuid import UUID

from tortoise.transactions import in_transaction

from app.index.documents.content import EXTRACTOR_VERSION
from app.index.documents.models import DocumentContent
from app.index.documents.rows import DocumentRow
from app.index.documents.vocabulary import add_words
from app.infra.db.locks import hold_off_removals
from app.infra.db.sql import columns, fetch, statements

SQL = statements(__file__)

_WORDS_REMEMBERED = 50_000

_INDEXES = ("document_vector", "word_trigrams", "page_url_trigrams")


async def document_ids(keys: Iterable[UUID]) -> dict[UUID, int]:
    wanted = list(keys)
    return {row["key"]: row["id"] for row in await fetch(SQL["known"], wanted)} if wanted else {}


class DocumentStore:
    """Writes documents for one long task.

    It remembers the words that it added, since a site's pages share most.
    """

    def __init__(self) -> None:
        self._added: set[str] = set()
        self._checked_at = time.monotonic()

    async def store(self, rows: Sequence[DocumentRow]) -> None:
        if not rows:
            return
        words = set(" ".join(row.text.vocabulary for row in rows).split())
        new, since = words - self._added, self._checked_at
        await add_words(new)  # First, so that no document is ever stored without its words.
        distinct = {row.key: row for row in rows}.values()
        await fetch(
            SQL["insert"],
            *columns((*row[:-1], row.text.vector, row.text.length) for row in distinct),
            EXTRACTOR_VERSION,
        )
        self._checked_at = time.monotonic()
        # A deletion may have found some of them unused in between.
        if await fetch(SQL["deleting"], self._checked_at - since):
            self._added.clear()
            async with in_transaction():
                await hold_off_removals()
                await add_words(words)
        elif len(self._added) > _WORDS_REMEMBERED:
            self._added.clear()
        else:
            self._added |= new


async def packed_contents(ids: Iterable[int]) -> dict[int, bytes]:
    return dict(await DocumentContent.filter(document_id__in=list(ids)).values_list("document_id", "packed"))


async def outdated_documents(ids: Iterable[int]) -> set[int]:
    """Returns those of the documents that an earlier version of the extractor made."""
    return {id for (id,) in await fetch(SQL["outdated"], list(ids), EXTRACTOR_VERSION)}


async def labels_of(ids: Sequence[int | None]) -> dict[int | None, dict[str, str | None]]:
    """Returns each document's `title` and `language`."""
    rows = await fetch(SQL["labels"], ids) if ids else []
    return {id: {"title": title, "language": language} for id, title, language in rows}


async def merge_new_entries() -> None:
    """Merges the pending lists of the GIN indexes, which every search would otherwise read through."""
    for index in _INDEXES:
        await fetch("SELECT gin_clean_pending_list($1::text::regclass)", index)
