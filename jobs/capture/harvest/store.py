"""The STORE stage of a harvest: its WARCs become the entry's files, and the result files are made from them."""

import asyncio
from pathlib import Path
from tempfile import TemporaryDirectory

from app.capture.harvest.models import FailedRecord
from app.core.entries.creation import add_artifact
from app.core.entries.garbage import release_artifacts, sweep_store
from app.core.entries.models import Artifact, ArtifactRole, Entry
from app.infra.storage.files import make_folder
from app.infra.storage.store import keep
from jobs.capture.harvest.result_files import pack_errors, pack_records, page_errors
from jobs.capture.shared.warc_files import seal_files
from jobs.worker.run import Run

_RESULTS = {
    "records.zip": (ArtifactRole.RECORDS, "application/zip"),
    "errors.zip": (ArtifactRole.ERRORS, "application/zip"),
    "errors.txt": (ArtifactRole.ERRORS, "text/plain; charset=utf-8"),
}


async def seal_harvest(run: Run) -> None:
    entry = await Entry.filter(job_id=run.job.id).first()
    if entry is None:  # A sample has none.
        return
    await seal_files(run, entry, remedy="run a full harvest")
    has_errors = await FailedRecord.exists(entry_id=entry.id) or await page_errors(run.job).exists()
    is_unfinished = run.job.failed_stage is not None
    has_listed = not is_unfinished and run.job.options.get("only_failed") is None
    if not has_listed and not has_errors and not await Artifact.exists(entry_id=entry.id):
        async with run.transaction():
            await entry.delete()
        return
    await asyncio.to_thread(make_folder, run.folder)
    with TemporaryDirectory(dir=run.folder, prefix="packing-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        records, deletions = await pack_records(entry, folder / "records.zip")
        if has_errors:
            await pack_errors(run.job, entry, records, folder / "errors.zip", folder / "errors.txt")
        results = {
            path: await asyncio.to_thread(keep, folder / path)
            for path in _RESULTS
            if (folder / path).exists()
        }
    async with run.transaction():
        replaced = await release_artifacts(entry.id, list(_RESULTS))
        for path, stored in results.items():
            role, media_type = _RESULTS[path]
            await add_artifact(entry.id, stored, role=role, path=path, media_type=media_type)
        await entry.refresh_from_db(["metadata"])
        entry.metadata |= {"unfinished": is_unfinished, "records": records, "deletions": deletions}
        # Only after such a harvest is a record that was never seen before a new one.
        entry.metadata["complete"] = has_listed and not run.job.checkpoint.get("shortfall")
        await entry.save(update_fields=["metadata"])
    if replaced:
        await sweep_store()
