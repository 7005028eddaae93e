"""The UPGRADE job: indexes and compares again what an earlier release derived, a few entries at a time."""

from uuid import UUID

from app.index.changes.timelines import mark_stale
from app.index.reindex import UpgradeCheckpoint
from app.index.snapshots.revisits import follow_originals
from app.index.upgrade import count_outdated, mark_upgraded, next_outdated, upgraded_borrowers
from jobs.index.changes.steps import compare_pages
from jobs.index.snapshots.steps import index_again
from jobs.worker.context import JobContext

BATCH_ENTRIES = 200
BATCH_BYTES = 2_000_000_000


async def upgrade(context: JobContext) -> None:
    """Upgrades entries in batches. Each is recorded as it ends, so a cancelled upgrade repeats no work."""
    while entries := await _batch(context):
        if not UpgradeCheckpoint.of(context.job).indexed:
            await index_again(context)
            for entry_id in await upgraded_borrowers(entries):
                async with context.transaction():
                    await follow_originals(entry_id, context.job.id)
            for entry_id in entries:
                async with context.transaction():
                    await mark_stale(context.job.id, None, entry_id)
            async with context.transaction() as advance:
                advance.checkpoint(UpgradeCheckpoint).indexed = True
        await compare_pages(context)
        async with context.transaction() as advance:
            await mark_upgraded(entries)
            advance.done, advance.checkpoint(UpgradeCheckpoint).entries = len(entries), []
    if waiting := await count_outdated():
        await context.notice(
            "entries_waiting",
            f"{waiting:,} entries belong to unfinished jobs; run `perdure upgrade` again once those have ended.",
        )


async def _batch(context: JobContext) -> list[UUID]:
    if not UpgradeCheckpoint.of(context.job).entries:
        async with context.transaction() as advance:
            entries = await next_outdated(BATCH_ENTRIES, BATCH_BYTES)
            change = advance.checkpoint(UpgradeCheckpoint)
            change.entries, change.last_file, change.indexed = entries, 0, False
            if not context.job.total:
                advance.total = await count_outdated()
    return UpgradeCheckpoint.of(context.job).entries
