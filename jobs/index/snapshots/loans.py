"""Reads the lent files of deleted entries, so that revisits can still find their originals."""

from collections.abc import Sequence
from uuid import UUID

from app.formats.warc.walk import Cursor
from app.index.snapshots.loans import mark_read, unread_files, write_lent
from app.index.snapshots.rows import first_id
from app.infra.storage.store import blob_path
from jobs.index.snapshots.reader import SCAN_CPU_SECONDS, read_batch
from jobs.worker.run import Run


async def read_lent_files(run: Run, entry_ids: Sequence[UUID]) -> None:
    for blob_id in await unread_files(run.job.id, entry_ids):
        path = blob_path(blob_id)
        if not path.exists():
            await run.log("file_lost", f"The borrowed file {blob_id} is missing from the store; restore it.")
            continue
        cursor, start_id = Cursor.at_start(path), first_id(UUID(int=0), blob_id)
        while cursor.stretches:
            batch = await run.parsers.run(read_batch, path, start_id, cursor, cpu_seconds=SCAN_CPU_SECONDS)
            async with run.transaction():
                await write_lent(blob_id, batch.rows)
            cursor = batch.next
        async with run.transaction():
            await mark_read(run.job.id, blob_id)
