"""Cuts a large file into parts, when other workers would otherwise stand idle.

A part is a share that starts from a saved cursor, so its records have the ordinals, and hence the ids, that
one walk through the whole file would give them.
"""

from pathlib import Path

import msgspec

from app.core.entries.models import Artifact
from app.core.jobs import lifecycle
from app.core.jobs.models import Job, JobKind
from app.core.jobs.subjobs import create_shares, unfinished_shares
from app.formats.warc.walk import Cursor
from app.infra.queue import broker
from app.infra.queue.heartbeats import live_workers
from app.infra.settings import settings
from jobs.index.snapshots.reader import SCAN_CPU_SECONDS, end_of_part
from jobs.worker.run import Run


async def give_parts_away(run: Run, path: Path, cursor: Cursor) -> Cursor:
    """Give the cursor from which the rest of the file is this share's own."""
    parent_id = run.job.parent_id
    if not parent_id or "until" in run.job.options or not await _has_idle_help(parent_id):
        return cursor
    size = settings().share_records
    while end := await run.parsers.run(end_of_part, path, cursor, size, cpu_seconds=SCAN_CPU_SECONDS):
        part = {**run.job.options, "cursor": msgspec.to_builtins(cursor), "until": end.ordinal}
        async with run.transaction() as advance:
            if await lifecycle.renew(run.job):  # The job is being stopped, which a new share would not hear.
                break
            await create_shares(parent_id, JobKind.INDEX_FILE, [part])
            advance.checkpoint |= {"cursor": msgspec.to_builtins(end), "split": True}
        cursor = end
        for share in await unfinished_shares(parent_id):
            if share.is_due:
                await broker.enqueue(share.kind, share.id, share.attempt)
    return cursor


async def _has_idle_help(parent_id: int) -> bool:
    workers = await broker.in_passing(live_workers) or []
    helpers = sum(JobKind.INDEX_FILE in worker.kinds for worker in workers)
    return len(workers) > 1 and len(await unfinished_shares(parent_id)) < helpers


async def is_last_part(share: Job) -> bool:
    """Call in the transaction that writes a share's last batch, and marks its checkpoint `ended`."""
    if "until" not in share.options and "split" not in share.checkpoint:
        return True
    artifact_id = share.options["artifact"]
    # Parts that end together take turns, so that the later one sees the earlier.
    await Artifact.filter(id=artifact_id).select_for_update(no_key=True).first()
    parts = Job.filter(parent_id=share.parent_id, options__contains={"artifact": artifact_id})
    return not await parts.exclude(id=share.id).exclude(checkpoint__contains={"ended": True}).exists()
