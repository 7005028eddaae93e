"""Gives an entry's snapshots their renderings, once all its files are indexed. Doing so again changes nothing."""

from collections.abc import Sequence
from uuid import UUID

from app.core.jobs.items import Failure, add_failures
from app.formats.warc.record import CONTENTS
from app.index.documents.rows import DocumentRow
from app.index.documents.store import DocumentStore, document_ids
from app.index.snapshots.renderings import (
    Kind,
    Rendered,
    RenderingRecord,
    attach,
    kinds_in,
    rendering_records,
    snapshots_for,
)
from app.infra.concurrency import gather_or_cancel
from app.infra.db.locks import hold_off_removals
from app.infra.errors import PerdureError
from app.infra.storage.store import blob_path
from jobs.index.snapshots.reader import Stored, read_rendering
from jobs.worker.context import JobContext

BATCH_RECORDS = 60


async def attach_renderings(context: JobContext, entry_id: UUID) -> None:
    for kind in await kinds_in(entry_id):
        last, store = 0, DocumentStore()
        while records := await rendering_records(entry_id, kind, last, BATCH_RECORDS):
            snapshots = await snapshots_for(entry_id, kind, records)
            pairs = [(record, snapshots[record.id]) for record in records if record.id in snapshots]
            if await _attach_batch(context, store, kind, pairs):
                last = records[-1].id


async def _attach_batch(
    context: JobContext, store: DocumentStore, kind: Kind, pairs: Sequence[tuple[RenderingRecord, Rendered]]
) -> bool:
    """Returns False if a deletion took a document meanwhile, and the batch must be done again."""
    documents: dict[int, DocumentRow] = {}
    failures: list[Failure] = []
    is_content = kind.prefix in CONTENTS

    async def read(record: RenderingRecord, snapshot: Rendered) -> None:
        plain = Stored(blob_path(snapshot.file), snapshot.offset, snapshot.media_type)
        try:
            if row := await context.parsers.run(read_rendering, blob_path(record.file), record.offset, plain):
                documents[record.id] = row
        except PerdureError as error:
            failures.append(Failure(record.url, f"It is kept, but cannot be read: {str(error).rstrip('.')}."))

    await gather_or_cancel(*(read(record, snapshot) for record, snapshot in pairs if is_content))
    await store.store(list(documents.values()))
    async with context.transaction() as advance:
        await hold_off_removals()
        ids = await document_ids(row.key for row in documents.values())
        if any(row.key not in ids for row in documents.values()):
            return False
        for record, snapshot in pairs:
            if (row := documents.get(record.id)) or not is_content:
                await attach(
                    snapshot.snapshot_id, kind, record.id, ids[row.key] if row else None, context.job.id
                )
        advance.failed = advance.total = await add_failures(context.job.id, failures)
        advance.progressed = True
    return True
