"""Gives each change its final significance and summary, once its whole crawl is compared.

Only then is it shown.
"""

from collections.abc import Mapping
from uuid import UUID

import msgspec
from asyncpg import Record

from app.index.changes.edits import ChangeKind, Comparison, Edit, Significance
from app.index.changes.fingerprints import prints_of, site_of
from app.index.changes.summary import summarise
from app.infra.db.sql import columns, fetch, statements

SQL = statements(__file__)

_BATCH = 200
_edits = msgspec.json.Decoder(list[Edit])


async def entries_to_judge(job_id: int) -> list[UUID]:
    return [entry_id for (entry_id,) in await fetch(SQL["entries_to_judge"], job_id)]


async def judge_batch(job_id: int, entry_id: UUID, learnt: Mapping[int, int]) -> int | None:
    """Finalises the next batch of an entry's changes.

    Returns their source's id, or None if none was left. Call inside a transaction.
    """
    rows = await fetch(SQL["pending"], entry_id, _BATCH, job_id)
    if not rows:
        return None
    await fetch(SQL["judge"], *columns(_judged(row, learnt) for row in rows))
    source_id: int = rows[0]["source_id"]
    return source_id


def _judged(row: Record, learnt: Mapping[int, int]) -> tuple[object, ...]:
    kind, edits, site = ChangeKind(row["kind"]), _edits.decode(row["edits"]), site_of(row["url"])
    before = [edit.pages for edit in edits]
    if kind is ChangeKind.EDITED:
        for edit in edits:
            edit.pages = (
                max((learnt.get(one, 0) for one in prints_of(edit, site)), default=0) if learnt else 0
            )
    comparison = Comparison(edits, row["size"], has_unread_part=row["has_unread_part"])
    summary = summarise(kind, comparison, row["moved_to"])
    if kind is ChangeKind.ADDED and row["reason"]:
        summary = summary._replace(
            significance=Significance.NOISE, reason=row["reason"], summary=row["reason"]
        )
    rewritten = msgspec.json.encode(edits).decode() if before != [edit.pages for edit in edits] else None
    return row["id"], rewritten, *summary
