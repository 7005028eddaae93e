"""The INDEX stage: a share for each file, and then the parts and revisits that had to wait for other files."""

from collections.abc import AsyncIterator
from contextlib import suppress
from uuid import UUID

from tortoise.expressions import Subquery
from tortoise.queryset import QuerySet

from app.core.entries.models import INDEXED_ROLES, Artifact
from app.core.jobs.models import Job, JobKind
from app.core.jobs.subjobs import create_shares
from app.index.reindex import entries_of
from app.index.snapshots.rekey import rekey_some, sources_to_rekey
from app.index.snapshots.revisits import (
    files_waiting_for,
    follow_originals,
    resolve_revisits,
    unresolved_revisits,
)
from app.index.snapshots.store import Outdated, write_indexed
from app.index.totals import recount
from jobs.index.snapshots.extraction import Extractor
from jobs.index.snapshots.file import IndexedFile
from jobs.index.snapshots.links import link_pages
from jobs.index.snapshots.loans import read_lent_files
from jobs.index.snapshots.parts import Joiner
from jobs.index.snapshots.reader import BATCH_RECORDS, Fault
from jobs.worker.run import Run
from jobs.worker.subjobs import finish_shares

_MISSING = (
    "It is a revisit or a 304 whose original is not in the archive; import the file that holds the original."
)


async def index_entries(run: Run) -> None:
    """Index the new files of the entries that the job made."""
    await _index(run, _files_of(run.job).filter(indexed_at__isnull=True))


async def index_again(run: Run) -> None:
    await _index(run, _files_of(run.job))
    async for entry_id in _entry_ids(run.job):
        await recount(entry_id)


def _files_of(job: Job) -> QuerySet[Artifact]:
    return Artifact.filter(entry_id__in=Subquery(entries_of(job).values("id")), role__in=INDEXED_ROLES)


async def _index(run: Run, files: QuerySet[Artifact]) -> None:
    counted = run.job.kind in (JobKind.IMPORT, JobKind.INDEX)  # Other jobs have items of their own to count.
    await _rekey_pages(run)
    async for entry_id in _entry_ids(run.job):
        await read_lent_files(run, [entry_id])
    while new := await files.filter(id__gt=run.job.checkpoint.get("last_file", 0)).order_by("id").limit(1000):
        async with run.transaction() as advance:
            await create_shares(
                run.job.id, JobKind.INDEX_FILE, ({"artifact": f.id, "counted": counted} for f in new)
            )
            advance.checkpoint["last_file"] = new[-1].id
    await finish_shares(run)
    async for entry_id in _entry_ids(run.job):
        await Joiner(run, entry_id, counted=counted).join_all()
        for artifact_id in await files_waiting_for(entry_id):
            if file := await IndexedFile.load(artifact_id):
                is_own = file.origin.entry_id == entry_id
                await _resolve_late(run, file, report_missing=is_own, counted=counted)
        if run.job.kind in (JobKind.INDEX, JobKind.UPGRADE):
            async with run.transaction():
                await follow_originals(entry_id, run.job.id)
    await link_pages(run)


async def _rekey_pages(run: Run) -> None:
    """First, or a new snapshot would not find the page that an earlier release made for it."""
    for source_id in await sources_to_rekey(run.job.source_id):
        more = True
        while more:
            async with run.transaction() as advance:
                more = advance.progressed = await rekey_some(source_id)


async def _entry_ids(job: Job) -> AsyncIterator[UUID]:
    last = UUID(int=0)
    while entries := await entries_of(job).filter(id__gt=last).order_by("id").only("id").limit(1000):
        for entry in entries:
            yield (last := entry.id)


async def _resolve_late(run: Run, file: IndexedFile, *, report_missing: bool, counted: bool) -> None:
    last, extractor = 0, Extractor(run.parsers)
    while rows := await unresolved_revisits(file.origin.artifact_id, last, BATCH_RECORDS):
        borrowings = await resolve_revisits(rows, file.origin.entry_id, file.owner, settled=True)
        faults = await extractor.attach_borrowed(rows)
        faults += [Fault(row.offset, row.url, _MISSING) for row in rows if not row.original_id]
        resolved = [row for row in rows if row.original_id]
        with suppress(Outdated):
            async with run.transaction() as advance:
                await write_indexed(file.origin, resolved, borrowings, run.job.id)
                if report_missing:
                    await file.report_late(run, advance, faults, counted=counted)
            last = rows[-1].id
