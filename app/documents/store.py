"""Stores documents, once for each distinct content. They belong to no job, so these writes need no fence."""

from collections.abc import Iterable, Sequence
from uuid import UUID

import asyncpg

from app.db.sql import columns, fetch, statements
from app.documents.models import DocumentContent
from app.documents.rows import DocumentRow

SQL = statements(__file__)


async def document_ids(keys: Iterable[UUID]) -> dict[UUID, int]:
    wanted = list(keys)
    return {row["key"]: row["id"] for row in await fetch(SQL["known"], wanted)} if wanted else {}


async def store_documents(rows: Sequence[DocumentRow]) -> None:
    if not rows:
        return
    try:
        await fetch(
            SQL["insert"], *columns((*row[:-1], *row.text) for row in {r.key: r for r in rows}.values())
        )
    except asyncpg.ProgramLimitExceededError:
        # A vector holds 1 MB of distinct words. Find the document that has more, and index less of it.
        if len(rows) > 1:
            for row in rows:
                await store_documents([row])
        elif body := rows[0].text.body:
            await store_documents([rows[0]._replace(text=rows[0].text._replace(body=body[: len(body) // 2]))])
        else:
            raise


async def packed_contents(ids: Iterable[int]) -> dict[int, bytes]:
    return dict(await DocumentContent.filter(document_id__in=list(ids)).values_list("document_id", "packed"))
