"""The INDEX_FILE subjob: indexes one file, and splits a large one into parts for idle workers."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec
from tortoise import timezone
from tortoise.functions import Max, Min

from app.core.accounts.viewer import Viewer
from app.core.entries.models import Artifact
from app.core.jobs import lifecycle
from app.core.jobs.checkpoints import Checkpoint, assigned_keys
from app.core.jobs.items import Failure, add_failures
from app.core.jobs.lifecycle import Advance, count_for
from app.core.jobs.models import Job, JobKind
from app.core.jobs.subjobs import create_subjobs, unfinished_subjobs
from app.formats.warc.walk import Cursor
from app.index.snapshots.models import Capture
from app.index.snapshots.revisits import Borrowing, resolve_revisits
from app.index.snapshots.rows import first_id
from app.index.snapshots.store import Origin, Outdated, write_indexed
from app.infra.concurrency import both, cancel_all
from app.infra.errors import Unavailable
from app.infra.queue import broker
from app.infra.queue.heartbeats import live_workers
from app.infra.settings import settings
from app.infra.storage.store import blob_path
from jobs.index.snapshots.extraction import Extractor
from jobs.index.snapshots.reader import SCAN_CPU_SECONDS, Batch, Fault, end_of_part, read_batch
from jobs.worker.context import JobContext

BATCHES_WAITING = 1  # Besides the one being read and the one being written.

_Prepared = tuple[Batch, set[Borrowing]]


class FileCheckpoint(Checkpoint):
    cursor: Cursor | None = None
    split: bool = False  # Parts of the file were given to other subjobs.
    ended: bool = False  # This subjob's last batch is written.


@dataclass(frozen=True)
class IndexedFile:
    origin: Origin
    path: str
    blob_id: str
    owner: Viewer

    @classmethod
    async def load(cls, artifact_id: int) -> "IndexedFile | None":
        """Loads the file, or returns None if its entry is deleted or about to be."""
        artifact = await Artifact.filter(id=artifact_id).select_related("entry__owner").first()
        if artifact is None or artifact.entry.is_condemned:
            return None
        origin = Origin(artifact.id, artifact.entry_id, artifact.entry.source_id)
        return cls(origin, artifact.path, artifact.blob_id, Viewer.of(artifact.entry.owner))

    def failures(self, faults: Sequence[Fault], place: str = "") -> list[Failure]:
        return [
            Failure(
                f"{self.path}{place} at byte {fault.offset}" + (f" ({fault.url})" if fault.url else ""),
                fault.reason,
            )
            for fault in faults
        ]

    async def report_late(
        self, context: JobContext, advance: Advance, faults: Sequence[Fault], *, counted: bool
    ) -> None:
        """Reports as failed some captures that were counted as done when the file was read.

        Call inside a transaction.
        """
        advance.failed = await add_failures(context.job.id, self.failures(faults))
        advance.done, advance.total = (-advance.failed, 0) if counted else (0, advance.failed)


async def index_file(context: JobContext) -> None:
    file = await IndexedFile.load(context.job.options["artifact"])
    if file is None:
        return
    if not blob_path(file.blob_id).exists():
        raise Unavailable(f"The file {file.path} is missing from the store; restore it, then retry the job.")
    given = msgspec.convert(context.job.options.get("cursor"), Cursor | None)
    cursor = FileCheckpoint.of(context.job).cursor or given or Cursor.at_start(blob_path(file.blob_id))
    cursor = await split_file(context, blob_path(file.blob_id), cursor)
    start_id = first_id(file.origin.entry_id, file.path)
    extractor = Extractor(context.parsers)
    # Later batches are read and prepared while an earlier one is written; they commit in order.
    in_flight: asyncio.Queue[tuple[Batch, asyncio.Task[_Prepared]] | None] = asyncio.Queue(BATCHES_WAITING)
    preparations: set[asyncio.Task[_Prepared]] = set()

    async def read(cursor: Cursor) -> None:
        while cursor.stretches:
            batch = await context.parsers.run(
                read_batch,
                blob_path(file.blob_id),
                start_id,
                cursor,
                context.job.options.get("until"),
                extractor.meets_new,
                cpu_seconds=SCAN_CPU_SECONDS,
            )
            preparations.add(preparation := asyncio.create_task(_prepare(extractor, file, batch)))
            await in_flight.put((batch, preparation))
            cursor = batch.next
        await in_flight.put(None)

    async def write() -> None:
        while taken := await in_flight.get():
            batch, preparation = taken
            prepared = await preparation
            preparations.discard(preparation)
            while True:
                with suppress(Outdated):
                    await _commit(context, file, *prepared)
                    break
                prepared = await _prepare(extractor, file, batch)

    try:
        await both(read(cursor), write())
    finally:
        await cancel_all(preparations)


async def _prepare(extractor: Extractor, file: IndexedFile, read: Batch) -> _Prepared:
    """Extracts a batch's documents and resolves its revisits. `read` stays fit to be prepared again."""
    faults = read.faults + await extractor.attach(read)
    rows = [copy(row) if row.is_revisit else row for row in read.rows]
    borrowings = await resolve_revisits(rows, file.origin.entry_id, file.owner, settled=False)
    faults += await extractor.attach_borrowed(rows)
    return replace(read, rows=rows, faults=faults), borrowings


async def _commit(context: JobContext, file: IndexedFile, batch: Batch, borrowings: set[Borrowing]) -> None:
    parent_id = context.job.parent_id
    assert parent_id
    faulty = {fault.offset for fault in batch.faults}
    async with context.transaction() as advance:
        await write_indexed(file.origin, batch.rows, borrowings, parent_id)
        if not batch.next.stretches:
            advance.checkpoint(FileCheckpoint).ended = True
            if await is_last_part(context.job):
                await _mark_indexed(file.origin.artifact_id)
        failed = await add_failures(parent_id, file.failures(batch.faults, batch.place))
        done = (
            sum(row.offset not in faulty and not row.is_rendering for row in batch.rows)
            if context.job.options["counted"]
            else 0
        )
        if batch.rows or failed:  # Even if they are not counted, they are the parent's progress.
            await count_for(parent_id, done=done, failed=failed, total=done + failed)
        advance.done, advance.checkpoint(FileCheckpoint).cursor = len(batch.rows), batch.next


async def _mark_indexed(artifact_id: int) -> None:
    captures = Capture.filter(artifact_id=artifact_id)
    (span,) = await captures.annotate(
        first_captured_at=Min("captured_at"), last_captured_at=Max("captured_at")
    ).values("first_captured_at", "last_captured_at")
    await Artifact.filter(id=artifact_id).update(indexed_at=timezone.now(), **span)


async def split_file(context: JobContext, path: Path, cursor: Cursor) -> Cursor:
    """Makes subjobs of a file's leading parts if workers are idle.

    Returns the cursor at which this subjob goes on.
    """
    parent_id = context.job.parent_id
    if not parent_id or "until" in context.job.options or not await _has_idle_workers(parent_id):
        return cursor
    size = settings().share_records
    while end := await context.parsers.run(end_of_part, path, cursor, size, cpu_seconds=SCAN_CPU_SECONDS):
        part = {**context.job.options, "cursor": msgspec.to_builtins(cursor), "until": end.ordinal}
        async with context.transaction() as advance:
            if await lifecycle.renew(
                context.job
            ):  # The job is being stopped, which a new subjob would not hear.
                break
            await create_subjobs(parent_id, JobKind.INDEX_FILE, [part])
            change = advance.checkpoint(FileCheckpoint)
            change.cursor, change.split = end, True
        cursor = end
        for subjob in await unfinished_subjobs(parent_id):
            if subjob.is_due:
                await broker.enqueue(subjob.kind, subjob.id, subjob.attempt)
    return cursor


async def _has_idle_workers(parent_id: int) -> bool:
    workers = await broker.in_passing(live_workers) or []
    helpers = sum(JobKind.INDEX_FILE in worker.kinds for worker in workers)
    return len(workers) > 1 and len(await unfinished_subjobs(parent_id)) < helpers


async def is_last_part(subjob: Job) -> bool:
    """Whether all other parts of the file have ended.

    Call in the transaction that writes a subjob's last batch.
    """
    if "until" not in subjob.options and not FileCheckpoint.of(subjob).split:
        return True
    artifact_id = subjob.options["artifact"]
    # Parts that end together take turns, so that the later one sees the earlier.
    await Artifact.filter(id=artifact_id).select_for_update(no_key=True).first()
    parts = Job.filter(parent_id=subjob.parent_id, options__contains={"artifact": artifact_id})
    ended = FileCheckpoint.change()
    ended.ended = True
    return not await parts.exclude(id=subjob.id).exclude(checkpoint__contains=assigned_keys([ended])).exists()
