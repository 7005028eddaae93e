"""The STORE stage of a crawl: what its attempts committed becomes the entry's files."""

import asyncio
from pathlib import Path

from app.entries.creation import add_artifact
from app.entries.models import Artifact, ArtifactRole, Entry
from app.jobs.lifecycle import log_event
from app.jobs.models import JobFile
from app.storage.store import Stored, keep, keep_start
from jobs.crawl.recorder import surviving_bytes
from jobs.worker.run import Run


async def seal_warcs(run: Run) -> None:
    entry = await Entry.filter(job_id=run.job.id).first()
    if entry is None:
        return
    await seal_files(run, entry, remedy="crawl the site again")
    async with run.transaction():
        if await Artifact.exists(entry_id=entry.id):
            entry.metadata["unfinished"] = run.job.failed_stage is not None
            await entry.save(update_fields=["metadata"])
        else:
            await entry.delete()


async def seal_files(run: Run, entry: Entry, *, remedy: str) -> None:
    for file in await JobFile.filter(job_id=run.job.id).order_by("name"):
        path = run.folder / file.name
        stored = await asyncio.to_thread(_keep, path, file)
        async with run.transaction() as advance:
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
                await log_event(run.job.id, "file_lost", loss)
                advance.checkpoint |= {"shortfall": loss, "file_lost": True}
            await file.delete()
        path.unlink(missing_ok=True)


def _keep(path: Path, file: JobFile) -> Stored | None:
    size = surviving_bytes(path, file.committed)
    if not size:
        return None
    # A writer that has not let go may only be frozen, and could still append.
    return keep(path) if file.closed and size == path.stat().st_size else keep_start(path, size)
