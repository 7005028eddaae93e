"""The STORE stage of a harvest: stores its WARCs, and writes records.zip, errors.zip and errors.txt."""

import asyncio
import re
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import BinaryIO
from urllib.parse import unquote

from tortoise.queryset import QuerySet

from app.capture.harvest.checkpoint import HarvestCheckpoint
from app.capture.harvest.models import FailedRecord, FailedRecordStatus
from app.core.entries.creation import add_artifact
from app.core.entries.garbage import release_artifacts, sweep_store
from app.core.entries.models import Artifact, ArtifactRole, Entry
from app.core.jobs.models import Job, JobEvent
from app.formats.warc.reader import scan
from app.formats.warc.record import (
    CORRECTED_BY_FIELD,
    DELETION_TYPE,
    IDENTIFIER_FIELD,
    RECORD_TYPE,
    Damage,
    Record,
)
from app.formats.zips import ZipWriter
from app.infra.errors import Unavailable
from app.infra.storage.files import make_folder
from app.infra.storage.store import blob_path, keep
from jobs.capture.shared.warc_files import seal_files
from jobs.worker.context import JobContext

_RECORDS_AT_ONCE = 500  # For each call in a thread, which cannot be cancelled.
_FAILURES_AT_ONCE = 20  # Few, since each row holds a whole reply.
_LARGEST_RECORD = 1 << 30
_UNSAFE_IN_NAME = re.compile(r"[^A-Za-z0-9_-]+")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+")

_RESULTS = {
    "records.zip": (ArtifactRole.RECORDS, "application/zip"),
    "errors.zip": (ArtifactRole.ERRORS, "application/zip"),
    "errors.txt": (ArtifactRole.ERRORS, "text/plain; charset=utf-8"),
}


async def pack_records(entry: Entry, path: Path) -> tuple[int, int]:
    """Write the entry's records to a zip. Returns how many records and deletions its WARCs hold."""
    deletions = 0
    async with _zip_at(path) as (archive, out):
        for warc in await Artifact.filter(entry_id=entry.id, role=ArtifactRole.WEB_ARCHIVE).order_by("id"):
            if not blob_path(warc.blob_id).exists():
                raise Unavailable(f"The file {warc.path} is missing from the store; restore it, then retry.")
            items = scan(blob_path(warc.blob_id), wants=_is_record, limit=_LARGEST_RECORD)
            while kinds := await asyncio.to_thread(_pack_some, items, archive, out, warc.path):
                deletions += kinds.count(DELETION_TYPE)
    return archive.count, deletions


def _is_record(record: Record) -> bool:
    return record.media_type == RECORD_TYPE


def _pack_some(
    items: Iterator[Record | Damage], archive: ZipWriter, out: BinaryIO, file: str
) -> list[str | None]:
    kinds = []
    for item in islice(items, _RECORDS_AT_ONCE):
        if isinstance(item, Damage) or item.problem:
            raise Unavailable(f"The file {file} is damaged at byte {item.offset}; restore it, then retry.")
        if item.payload is not None and item.date:
            name = _member_name(archive.count + 1, unquote(item.fields.get(IDENTIFIER_FIELD, "")))
            suffix = ".corrected" if CORRECTED_BY_FIELD in item.fields else ""
            out.write(archive.deflated(f"{name}{suffix}.xml", item.payload, item.date))
        kinds.append(item.media_type)
    return kinds


def page_errors(job: Job) -> QuerySet[JobEvent]:
    return JobEvent.filter(job_id=job.id, name="page_failed")


async def pack_errors(job: Job, entry: Entry, stored: int, zip_path: Path, text_path: Path) -> None:
    failures = FailedRecord.filter(entry_id=entry.id)
    with text_path.open("w", encoding="utf-8", newline="\n") as text:
        text.write(
            f"Records stored: {stored}\n"
            f"Records failed: {await failures.filter(status=FailedRecordStatus.OPEN).count()}\n"
            f"Records recovered or corrected since: {await failures.exclude(status=FailedRecordStatus.OPEN).count()}\n"
            f"Page errors: {await page_errors(job).count()}\n\nPage errors\n"
        )
        last = 0
        while events := await page_errors(job).filter(id__gt=last).order_by("id").limit(1000):
            text.writelines(f"{one.at:%Y-%m-%dT%H:%M:%SZ}  {_one_line(one.message)}\n" for one in events)
            last = events[-1].id
        text.write("\nFailed records\n")
        last = 0
        async with _zip_at(zip_path) as (archive, out):
            while batch := await failures.filter(id__gt=last).order_by("id").limit(_FAILURES_AT_ONCE):
                text.writelines(await asyncio.to_thread(_pack_failures, batch, archive, out, entry))
                last = batch[-1].id


def _pack_failures(
    failures: list[FailedRecord], archive: ZipWriter, out: BinaryIO, entry: Entry
) -> list[str]:
    lines = []
    for failure in failures:
        name = f"{_member_name(archive.count + 1, failure.locator)}.xml"
        out.write(archive.deflated(name, failure.received or b"", entry.archived_at))
        notes = [name if failure.received else f"{name}, empty: nothing was received"]
        notes += [] if failure.status is FailedRecordStatus.OPEN else [f"since {failure.status.lower()}"]
        lines.append(f"{_one_line(failure.locator)}: {_one_line(failure.reason)} ({'; '.join(notes)})\n")
    return lines


@asynccontextmanager
async def _zip_at(path: Path) -> AsyncIterator[tuple[ZipWriter, BinaryIO]]:
    with path.open("wb") as out, TemporaryFile(dir=path.parent) as spool:
        archive = ZipWriter(spool)
        yield archive, out
        await asyncio.to_thread(out.writelines, archive.ending())


def _member_name(number: int, identifier: str) -> str:
    """Name a file in the zip. The number keeps names distinct, even where a file system ignores case."""
    return f"{number:06}-{_UNSAFE_IN_NAME.sub('_', identifier)[-100:]}"


def _one_line(text: str) -> str:
    return _CONTROLS.sub(" ", text)


async def seal_harvest(context: JobContext) -> None:
    entry = await Entry.filter(job_id=context.job.id).first()
    if entry is None:  # A sample has none.
        return
    await seal_files(context, entry, remedy="run a full harvest")
    has_errors = await FailedRecord.exists(entry_id=entry.id) or await page_errors(context.job).exists()
    is_unfinished = context.job.failed_stage is not None
    has_listed = not is_unfinished and context.job.options.get("only_failed") is None
    if not has_listed and not has_errors and not await Artifact.exists(entry_id=entry.id):
        async with context.transaction():
            await entry.delete()
        return
    await asyncio.to_thread(make_folder, context.folder)
    with TemporaryDirectory(dir=context.folder, prefix="packing-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        records, deletions = await pack_records(entry, folder / "records.zip")
        if has_errors:
            await pack_errors(context.job, entry, records, folder / "errors.zip", folder / "errors.txt")
        results = {
            path: await asyncio.to_thread(keep, folder / path)
            for path in _RESULTS
            if (folder / path).exists()
        }
    async with context.transaction():
        replaced = await release_artifacts(entry.id, list(_RESULTS))
        for path, stored in results.items():
            role, media_type = _RESULTS[path]
            await add_artifact(entry.id, stored, role=role, path=path, media_type=media_type)
        await entry.refresh_from_db(["metadata"])
        entry.metadata |= {"unfinished": is_unfinished, "records": records, "deletions": deletions}
        # A record counts as newly added only if the harvest before it was complete.
        entry.metadata["complete"] = has_listed and not HarvestCheckpoint.of(context.job).shortfall
        await entry.save(update_fields=["metadata"])
    if replaced:
        await sweep_store()
