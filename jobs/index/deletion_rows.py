"""Takes a condemned entry apart, a batch at a time. Call each of these inside a transaction of its own."""

from datetime import UTC, datetime
from uuid import UUID

from app.core.entries.models import Entry
from app.index.changes.baselines import settle_baseline
from app.index.changes.timelines import SQL as TIMELINES
from app.infra.db.locks import begin_removal
from app.infra.db.sql import columns, fetch, reuse_plans, statements

SQL = statements(__file__)


async def childless(root_id: UUID) -> list[Entry]:
    """The next entries to go, of a family whose root goes last."""
    return await Entry.filter(id__in=[id for (id,) in await fetch(SQL["childless"], root_id)])


async def remove_snapshots(entry_id: UUID, job_id: int, limit: int) -> bool:
    """With their changes, and the pages that they alone had. Gives whether there were any."""
    await begin_removal()
    rows = await fetch(SQL["next_snapshots"], entry_id, limit)
    if not rows:
        return False
    await reuse_plans()
    ids, pages, documents = columns(map(tuple, rows))
    await fetch(TIMELINES["lock"], pages)
    await fetch(SQL["judge_again"], ids, job_id, entry_id)
    await fetch(SQL["snapshots"], ids, job_id)
    await fetch(SQL["links"], pages)
    await fetch(SQL["pages"], pages)
    await fetch(SQL["note_documents"], documents, job_id)
    return True


async def remove_captures(entry_id: UUID, limit: int) -> bool:
    return bool(await fetch(SQL["captures"], entry_id, limit))


async def remove_entry(entry: Entry, job_id: int, root_id: UUID) -> bool:
    """Let go of its blobs. Gives False if it is gone already, or has gained a child."""
    await begin_removal()
    if await Entry.exists(parent_id=entry.id) or not await fetch(SQL["entry"], entry.id):
        return False
    await fetch(SQL["identity"], entry.identity_id)
    # That reads all of a source's entries, so it is left to the root, which goes last.
    if not await Entry.exists(id=root_id, source_id=entry.source_id):
        await settle_baseline(job_id, entry.source_id, datetime.min.replace(tzinfo=UTC))
    return True
