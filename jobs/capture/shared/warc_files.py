"""Records how much of each of a job's WARCs is committed, and stores those bytes as the entry's files."""

import asyncio
import os
import zlib
from contextlib import suppress
from pathlib import Path

from app.core.entries.creation import add_artifact
from app.core.entries.models import ArtifactRole, Entry
from app.core.jobs.checkpoints import Checkpoint
from app.core.jobs.lifecycle import log_event
from app.core.jobs.models import JobFile
from app.infra.db.sql import fetch, statements
from app.infra.storage.store import Stored, keep, keep_start
from jobs.capture.shared.recorder import WarcOffset
from jobs.worker.context import JobContext

SQL = statements(__file__)


async def commit_offsets(job_id: int, offsets: list[WarcOffset]) -> None:
    """Record the offsets. Call this in the job's transaction, after the files have been synced."""
    for offset in offsets:
        await fetch(SQL["commit"], job_id, offset.name, offset.size, offset.closed)


async def damaged_files(context: JobContext) -> list[JobFile]:
    """Return the job's files that are missing or cut short, with `committed` lowered to what is left."""
    damaged = []
    for file in await JobFile.filter(job_id=context.job.id):
        left = await asyncio.to_thread(surviving_bytes, context.folder / file.name, file.committed)
        if left < file.committed:
            file.committed = left
            damaged.append(file)
    return damaged


async def seal_files(context: JobContext, entry: Entry, *, remedy: str) -> None:
    """Move the committed part of each WARC into the store, as a file of the entry."""
    for file in await JobFile.filter(job_id=context.job.id).order_by("name"):
        path = context.folder / file.name
        stored = await asyncio.to_thread(_keep, path, file)
        async with context.transaction() as advance:
            if stored:
                await add_artifact(
                    entry.id,
                    stored,
                    role=ArtifactRole.WEB_ARCHIVE,
                    path=file.name,
                    media_type="application/warc",
                )
            if not stored or stored.size < file.committed:
                loss = f"{file.name} was lost or cut short before it was stored; {remedy}."
                await log_event(context.job.id, "file_lost", loss)
                change = advance.checkpoint(Checkpoint)
                change.shortfall, change.file_lost = loss, True
            await file.delete()
        path.unlink(missing_ok=True)


def _keep(path: Path, file: JobFile) -> Stored | None:
    size = surviving_bytes(path, file.committed)
    if not size:
        return None
    # A writer that has not closed the file may only be frozen and could still append, so the bytes are
    # copied.
    return keep(path) if file.closed and size == path.stat().st_size else keep_start(path, size)


def surviving_bytes(path: Path, committed: int) -> int:
    """Return how much of a WARC is usable: what was committed or, if it was cut short since, its whole records."""
    if not path.exists():
        return 0
    return committed if path.stat().st_size >= committed else whole_bytes(path)


def whole_bytes(path: Path) -> int:
    """Return the offset at which the last whole record of a compressed WARC ends."""
    whole, member = 0, zlib.decompressobj(wbits=31)
    with path.open("rb") as stream, suppress(zlib.error):
        while chunk := stream.read(8192):  # Small, since it may unpack to a thousand times its size.
            member.decompress(chunk)
            if member.eof:
                whole = stream.seek(-len(member.unused_data), os.SEEK_CUR)
                member = zlib.decompressobj(wbits=31)
    return whole
