"""The STORE stage of a crawl: what its attempts committed becomes the entry's files."""

from app.core.entries.models import Artifact, Entry
from jobs.capture.shared.warc_files import seal_files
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
