"""Stores documents, once for each distinct content. They belong to no job, so these writes need no fence."""

from collections.abc import Iterable, Sequence
from uuid import UUID

from tortoise.transactions import in_transaction

from app.db.removals import hold_off_removals
from app.db.sql import columns, fetch, statements
from app.documents.models import DocumentContent
from app.documents.rows import DocumentRow
from app.search.vocabulary import add_words

SQL = statements(__file__)


async def document_ids(keys: Iterable[UUID]) -> dict[UUID, int]:
    wanted = list(keys)
    return {row["key"]: row["id"] for row in await fetch(SQL["known"], wanted)} if wanted else {}


async def store_documents(rows: Sequence[DocumentRow]) -> None:
    if rows:
        # First, so that no document is ever stored without its words.
        words = {word for row in rows for word in row.text.vocabulary.split()}
        await add_words(words)
        distinct = {row.key: row for row in rows}.values()
        await fetch(
            SQL["insert"], *columns((*row[:-1], row.text.vector, row.text.length) for row in distinct)
        )
        if await fetch(SQL["deleting"]):  # It may have found them unused in between.
            async with in_transaction():
                await hold_off_removals()
                await add_words(words)


async def packed_contents(ids: Iterable[int]) -> dict[int, bytes]:
    return dict(await DocumentContent.filter(document_id__in=list(ids)).values_list("document_id", "packed"))


async def labels_of(ids: Sequence[int | None]) -> dict[int | None, dict[str, str | None]]:
    """Each document's `title` and `language`."""
    rows = await fetch(SQL["labels"], ids) if ids else []
    return {id: {"title": title, "language": language} for id, title, language in rows}
