"""The INDEX stage: runs a subjob for each file, and then joins parts, resolves revisits and stores links."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import suppress
from uuid import UUID

from tortoise.expressions import Subquery
from tortoise.queryset import QuerySet

from app.core.entries.models import INDEXED_ROLES, Artifact
from app.core.jobs.models import Job, JobKind
from app.core.jobs.subjobs import create_subjobs
from app.formats.warc.walk import Cursor
from app.index.documents.outlinks import links_of
from app.index.documents.store import packed_contents
from app.index.reindex import IndexCheckpoint, entries_of
from app.index.snapshots.links import pages_to_link, replace_links
from app.index.snapshots.rekey import rekey_batch, sources_to_rekey
from app.index.snapshots.revisits import (
    files_waiting_for,
    follow_originals,
    mark_read,
    resolve_revisits,
    unread_files,
    unresolved_revisits,
    write_lent,
)
from app.index.snapshots.rows import first_id
from app.index.snapshots.store import Outdated, write_indexed
from app.index.totals import recount
from app.infra.concurrency import gather_or_cancel
from app.infra.parsers.pool import ParseFailed
from app.infra.storage.store import blob_path
from jobs.index.snapshots.extraction import Extractor
from jobs.index.snapshots.file import IndexedFile
from jobs.index.snapshots.parts import Joiner
from jobs.index.snapshots.reader import BATCH_RECORDS, SCAN_CPU_SECONDS, Fault, read_batch
from jobs.index.snapshots.renderings import attach_renderings
from jobs.worker.context import JobContext
from jobs.worker.subjobs import finish_subjobs

_MISSING = (
    "It is a revisit or a 304 whose original is not in the archive; import the file that holds the original."
)

BATCH_PAGES = 1200
GROUP = 150


async def index_entries(context: JobContext) -> None:
    """Index the new files of the entries that the job made."""
    await _index(context, _files_of(context.job).filter(indexed_at__isnull=True))


async def index_again(context: JobContext) -> None:
    await _index(context, _files_of(context.job))
    async for entry_id in _entry_ids(context.job):
        await recount(entry_id)


def _files_of(job: Job) -> QuerySet[Artifact]:
    return Artifact.filter(entry_id__in=Subquery(entries_of(job).values("id")), role__in=INDEXED_ROLES)


async def _index(context: JobContext, files: QuerySet[Artifact]) -> None:
    counted = context.job.kind in (
        JobKind.IMPORT,
        JobKind.INDEX,
    )  # Other jobs have items of their own to count.
    await _rekey_pages(context)
    async for entry_id in _entry_ids(context.job):
        await read_lent_files(context, [entry_id])
    while (
        new := await files.filter(id__gt=IndexCheckpoint.of(context.job).last_file).order_by("id").limit(1000)
    ):
        async with context.transaction() as advance:
            await create_subjobs(
                context.job.id, JobKind.INDEX_FILE, ({"artifact": f.id, "counted": counted} for f in new)
            )
            advance.checkpoint(IndexCheckpoint).last_file = new[-1].id
    await finish_subjobs(context)
    async for entry_id in _entry_ids(context.job):
        await Joiner(context, entry_id, counted=counted).join_all()
        for artifact_id in await files_waiting_for(entry_id):
            if file := await IndexedFile.load(artifact_id):
                is_own = file.origin.entry_id == entry_id
                await _resolve_late(context, file, report_missing=is_own, counted=counted)
        await attach_renderings(context, entry_id)
        if context.job.kind in (JobKind.INDEX, JobKind.UPGRADE):
            async with context.transaction():
                await follow_originals(entry_id, context.job.id)
    await link_pages(context)


async def _rekey_pages(context: JobContext) -> None:
    """Rekeys an earlier release's pages. This comes first, or a new snapshot would not find its page."""
    for source_id in await sources_to_rekey(context.job.source_id):
        more = True
        while more:
            async with context.transaction() as advance:
                more = advance.progressed = await rekey_batch(source_id)


async def _entry_ids(job: Job) -> AsyncIterator[UUID]:
    last = UUID(int=0)
    while entries := await entries_of(job).filter(id__gt=last).order_by("id").only("id").limit(1000):
        for entry in entries:
            yield (last := entry.id)


async def _resolve_late(
    context: JobContext, file: IndexedFile, *, report_missing: bool, counted: bool
) -> None:
    last, extractor = 0, Extractor(context.parsers)
    while rows := await unresolved_revisits(file.origin.artifact_id, last, BATCH_RECORDS):
        borrowings = await resolve_revisits(rows, file.origin.entry_id, file.owner, settled=True)
        faults = await extractor.attach_borrowed(rows)
        faults += [Fault(row.offset, row.url, _MISSING) for row in rows if not row.original_id]
        resolved = [row for row in rows if row.original_id]
        with suppress(Outdated):
            async with context.transaction() as advance:
                await write_indexed(file.origin, resolved, borrowings, context.job.id)
                if report_missing:
                    await file.report_late(context, advance, faults, counted=counted)
            last = rows[-1].id


async def read_lent_files(context: JobContext, entry_ids: Sequence[UUID]) -> None:
    """Records the originals in borrowed files whose lender is being deleted or gone."""
    for blob_id in await unread_files(context.job.id, entry_ids):
        path = blob_path(blob_id)
        if not path.exists():
            await context.log(
                "file_lost", f"The borrowed file {blob_id} is missing from the store; restore it."
            )
            continue
        cursor, start_id = Cursor.at_start(path), first_id(UUID(int=0), blob_id)
        while cursor.stretches:
            batch = await context.parsers.run(
                read_batch, path, start_id, cursor, cpu_seconds=SCAN_CPU_SECONDS
            )
            async with context.transaction():
                await write_lent(blob_id, batch.rows)
            cursor = batch.next
        async with context.transaction():
            await mark_read(context.job.id, blob_id)


async def link_pages(context: JobContext) -> None:
    """Stores the links of the pages that the job touched, for ranking."""
    room = asyncio.Semaphore(context.parsers.size)

    async def link(pages: list[tuple[int, str, int]]) -> None:
        async with room:
            packed = await packed_contents({document_id for _, _, document_id in pages})
            pages = [page for page in pages if page[2] in packed]  # The others have just been deleted.
            if not pages:
                return None
            try:
                links = await context.parsers.run(
                    links_of, [(id, url, packed[document]) for id, url, document in pages]
                )
            except ParseFailed as error:
                return await context.log(
                    "links_unread", f"The links of {len(pages)} pages do not count in ranking: {error}."
                )
            async with context.transaction():
                return await replace_links(pages, links)

    last: int | None = 0
    while last is not None:
        last, pages = await pages_to_link(context.job.id, last, BATCH_PAGES)
        await gather_or_cancel(*(link(pages[n : n + GROUP]) for n in range(0, len(pages), GROUP)))
