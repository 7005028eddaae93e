"""The steps of a restore. Each object's rows commit together with its item, so it resumes from anywhere."""

import asyncio
import shlex
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, suppress
from itertools import chain, filterfalse, islice
from pathlib import Path
from urllib.parse import unquote
from uuid import UUID

import asyncpg
import msgspec
from tortoise.exceptions import OperationalError, ValidationError

from app.capture.sources.service import next_run
from app.core.entries.models import Entry
from app.core.jobs.checkpoints import Checkpoint
from app.core.jobs.lifecycle import log_event
from app.core.jobs.models import JobItem, JobItemStatus
from app.core.sources.models import Source
from app.formats.ocfl.errors import DamagedObject
from app.formats.ocfl.root import StorageRoot
from app.infra.db.sql import columns, fetch, statements
from app.infra.errors import Conflict, Invalid
from app.infra.network.urls import hashed
from app.infra.validation import storable
from app.preservation.replica.format import (
    ENTRY_FILE,
    INSTANCE_ID,
    JOB_FILE,
    SHARED_PREFIX,
    EntryDocument,
    InstanceDocument,
    JobRecord,
    entry_id_of,
)
from app.preservation.replica.loans import LoanResolver
from app.preservation.replica.models import DeletedEntry
from app.preservation.replica.reader import ObjectVersion, is_named_as_ours, read_instance
from app.preservation.replica.root import adopt_archive
from app.preservation.replica.tokens import TokenFile, inherit_token, token_to_inherit
from jobs.index.changes.steps import compare_pages
from jobs.preservation.restore.entries import read_family, restore_family
from jobs.preservation.restore.files import store_borrowed, store_file
from jobs.preservation.restore.instance import restore_instance
from jobs.preservation.restore.references import References
from jobs.worker.context import JobContext, JobFailed

SQL = statements(__file__)

_FOREIGN = "It is not one of Perdure's objects."
_DELETED = "Its entry was deleted; `perdure restore DIR --entry ID` brings it back."
_PRESENT = "Its entry is in this archive already."
_COUNTED_AS = {
    _FOREIGN: "Objects skipped because they are not Perdure's",
    _DELETED: "Deleted entries, which --entry ID brings back",
    _PRESENT: "Entries that were here already",
}
# How the models and the database refuse a value.
_REFUSALS = (
    *(ValueError, OverflowError, Invalid, ValidationError, OperationalError),
    *(asyncpg.DataError, asyncpg.IntegrityConstraintViolationError, asyncpg.CardinalityViolationError),
)

BATCH_OBJECTS = 200
_FIRST, _LAST = "", "~"


class RestoreCheckpoint(Checkpoint):
    surveyed: bool = False  # Every object in the copy has an item.
    archive: UUID | None = None  # The archive's id, once its instance object is restored.
    tokens: TokenFile | None = msgspec.field(default=None, name="mark")  # The copy's, as the restore began.


async def survey(context: JobContext, root: StorageRoot) -> None:
    """Lists the objects to restore as job items: the instance first, then entries from the oldest on."""
    if RestoreCheckpoint.of(context.job).surveyed:
        return
    if only := context.job.options.get("object"):
        folders: Iterator[Path] = iter([root.path / only])
    else:  # The instance is listed even if it is missing, so that its loss is reported.
        folders = chain([root.folder_of(INSTANCE_ID)], filterfalse(_is_shared, root.object_folders()))
    while rows := await asyncio.to_thread(_next_rows, root, folders):
        async with context.transaction() as advance:
            advance.total = len(await fetch(SQL["add"], context.job.id, *columns(rows)))
    async with context.transaction() as advance:
        await fetch(SQL["put_in_order"], context.job.id)
        advance.checkpoint(RestoreCheckpoint).surveyed = True


def _is_shared(folder: Path) -> bool:
    """Whether the folder is a shared object, whose file is restored with the entries that borrow it."""
    return unquote(folder.name).startswith(SHARED_PREFIX)


def _next_rows(root: StorageRoot, folders: Iterator[Path]) -> list[tuple[UUID, str, str]]:
    return [
        (hashed(locator), locator, _FIRST if folder == root.folder_of(INSTANCE_ID) else _age(folder))
        for folder in islice(folders, BATCH_OBJECTS)
        for locator in [storable(str(folder.relative_to(root.path)))]
    ]


def _age(folder: Path) -> str:
    try:
        entry = ObjectVersion.newest(folder).document(ENTRY_FILE, EntryDocument).entries[0]
    except (DamagedObject, IndexError):  # What is wrong with it is said when its turn comes.
        return _LAST
    return f"{entry.archived_at:%Y-%m-%dT%H:%M:%S.%f}"


class _Skipped(Exception):
    """The object holds nothing to restore."""


async def restore_objects(context: JobContext) -> None:
    root = await asyncio.to_thread(StorageRoot.open, Path(context.job.options["path"]))
    if not context.job.options["entry"] and not RestoreCheckpoint.of(context.job).tokens:
        # Read the token first: what is written to the copy during the restore may not be restored.
        mark = await asyncio.to_thread(token_to_inherit, root)
        async with context.transaction() as advance:
            advance.checkpoint(RestoreCheckpoint).tokens = mark
    await survey(context, root)
    instance = None
    with suppress(DamagedObject):
        if context.job.options["entry"] or RestoreCheckpoint.of(context.job).archive:
            instance = await asyncio.to_thread(read_instance, root)
    while (
        items := await JobItem.filter(job_id=context.job.id, status=JobItemStatus.PENDING)
        .order_by("id")
        .limit(200)
    ):
        for item in items:
            async with _recording_errors(context, root, item):
                if root.path / item.locator == root.folder_of(INSTANCE_ID):
                    instance = await _restore_instance(context, root, item)
                else:
                    await _restore_object(context, root, item, References(instance))


@asynccontextmanager
async def _recording_errors(context: JobContext, root: StorageRoot, item: JobItem) -> AsyncIterator[None]:
    """Records a skipped or damaged object on its item, so that the restore goes on to the next."""
    try:
        try:
            yield
        except _REFUSALS as error:
            raise DamagedObject(f"It holds a value that cannot be restored ({str(error)[:300]}).") from None
    except _Skipped as reason:
        async with context.transaction() as advance:
            await JobItem.filter(id=item.id).update(status=JobItemStatus.SKIPPED, error=str(reason))
            advance.total = -1
    except (DamagedObject, Conflict) as error:
        await asyncio.to_thread(StorageRoot.open, root.path)  # A volume that has gone is no damage.
        message = f"{item.locator} was not restored: {error}"
        if context.job.options["entry"]:
            raise JobFailed(message) from None
        async with context.transaction() as advance:
            await JobItem.filter(id=item.id).update(status=JobItemStatus.FAILED, error=storable(str(error)))
            await log_event(context.job.id, "object_damaged", message)
            advance.failed = 1


async def _restore_instance(context: JobContext, root: StorageRoot, item: JobItem) -> InstanceDocument:
    instance = await asyncio.to_thread(read_instance, root)
    async with context.transaction() as advance:
        await _done(context, item, await restore_instance(instance))
        advance.done, advance.checkpoint(RestoreCheckpoint).archive = 1, instance.archive_id
    return instance


async def _restore_object(
    context: JobContext, root: StorageRoot, item: JobItem, references: References
) -> None:
    folder, holders = root.path / item.locator, LoanResolver(root)
    held = await asyncio.to_thread(_version_in, folder, context.job.options.get("version"))
    only = context.job.options["entry"]
    if not held.files:
        # Remembered, or an older copy that this home carries on would keep the entry alive.
        if not await Entry.exists(id=(entry_id := entry_id_of(held.inventory.id))):
            await DeletedEntry.bulk_create([DeletedEntry(id=entry_id)], ignore_conflicts=True)
        raise _Skipped(_DELETED)
    family = await asyncio.to_thread(read_family, held, UUID(only) if only else None)
    if not only and await Entry.exists(id=family[0].id):
        raise _Skipped(_PRESENT)
    job = await asyncio.to_thread(held.document, JOB_FILE, JobRecord) if JOB_FILE in held.files else None
    for entry in family:
        for artifact in entry.artifacts:
            await store_file(held, artifact.file, artifact)
        for loan in entry.loans:
            await store_borrowed(holders, loan)
    async with context.transaction() as advance:
        await restore_family(held, family, job, references)
        await _done(context, item, references.notes, family[0].id)
        advance.done = 1


def _version_in(folder: Path, version: str | None) -> ObjectVersion:
    try:
        newest = ObjectVersion.newest(folder)
    except DamagedObject:
        if is_named_as_ours(folder):
            raise
        raise _Skipped(_FOREIGN) from None
    if not entry_id_of(newest.inventory.id) or all(ENTRY_FILE not in one.files for one in newest.history()):
        raise _Skipped(_FOREIGN)
    held = next((one for one in newest.history() if one.name == (version or newest.name)), None)
    if held is None:
        raise DamagedObject(f"It has lost its version {version}.")
    return held


async def _done(context: JobContext, item: JobItem, notes: list[str], entry_id: UUID | None = None) -> None:
    await JobItem.filter(id=item.id).update(status=JobItemStatus.DONE, error=None, entry_id=entry_id)
    for note in notes:
        await log_event(context.job.id, "restore_note", note)


async def compare_and_conclude(context: JobContext) -> None:
    await compare_pages(context)
    async with context.transaction() as advance:
        advance.failed = advance.total = -len(await fetch(SQL["excuse_known_faults"], context.job.id))
        notices = await _left_out(context.job.id)
        if not context.job.options["entry"]:
            notices.append(
                await _resume_schedules(context, is_partial=context.job.failed + advance.failed > 0)
            )
        advance.checkpoint(RestoreCheckpoint).notices = notices


async def _left_out(job_id: int) -> list[str]:
    skipped = JobItem.filter(job_id=job_id, status=JobItemStatus.SKIPPED)
    counts = {what: await skipped.filter(error=reason).count() for reason, what in _COUNTED_AS.items()}
    counts["Records that were unreadable before too"] = await skipped.count() - sum(counts.values())
    return [f"{what}: {count:,}." for what, count in counts.items() if count]


async def _resume_schedules(context: JobContext, *, is_partial: bool) -> str:
    """Starts the schedules and lets this home write to the copy. Returns advice for the operator."""
    path = shlex.quote(context.job.options["path"])
    if context.job.failed_stage:
        return f"Schedules wait until `perdure restore {path}` has carried on to the end."
    for source in await Source.filter(schedule__isnull=False, next_run_at__isnull=True):
        await Source.filter(id=source.id).update(next_run_at=next_run(source))
    if archive_id := RestoreCheckpoint.of(context.job).archive:
        await adopt_archive(archive_id)
        if mark := RestoreCheckpoint.of(context.job).tokens:
            await inherit_token(mark)
    if is_partial:
        return "Mend the copy, or find another; `perdure restore DIR` then brings back what is missing."
    return f"To go on replicating to this copy, run `perdure replicate {path}`."
