"""Collects the WARCs of a container that has ended, up to their last whole records, as files of the job."""

import asyncio
from pathlib import Path
from typing import NamedTuple

from app.core.jobs.lifecycle import log_event
from app.core.jobs.models import Job, JobFile
from app.infra.containers.docker import Container, Docker
from app.infra.storage.files import sync_path
from jobs.capture.shared.warc_files import whole_bytes
from jobs.capture.zimit.containers import crawl_labels
from jobs.capture.zimit.state import ZimitCheckpoint, change_state, collection_folder, state_of
from jobs.worker.context import JobContext

DONE, FAILED, INTERRUPTED, SIZE_LIMIT, TIME_LIMIT, DISK_LIMIT = 0, 9, 11, 14, 15, 16


class _Warc(NamedTuple):
    name: str
    size: int
    whole: int


async def collect(context: JobContext, docker: Docker, container: Container | None) -> int | None:
    """Collect the WARCs and remove the container.

    Returns its exit code, or None if it never ran or is gone.
    """
    job, state = context.job, state_of(context)
    code = await container.wait() if container else None
    if collection_folder(context).parent.parent.exists():
        await docker.make_readable(context.folder, crawl_labels(job.id))
    prefix = f"{job.name}-{job.id}-{state.runs:03}-"
    warcs = await asyncio.to_thread(_gather, collection_folder(context) / "archive", context.folder, prefix)
    # FAILED is also the status of a pass that ran to its end with no page loaded, as a retry often does.
    is_complete = code in (DONE, SIZE_LIMIT, TIME_LIMIT) or (code == FAILED and state.all_failed)
    cut = [warc for warc in warcs if warc.whole < warc.size]
    async with context.transaction() as advance:
        # A container that has vanished may still be writing, so its files do not count as closed.
        await JobFile.bulk_create(
            JobFile(job_id=job.id, name=warc.name, committed=warc.whole, closed=code is not None)
            for warc in warcs
            if warc.whole
        )
        if code is not None:
            await Job.filter(id=job.id).update(exit_code=code)
            await log_event(job.id, "crawler_exited", f"The crawler ended with status {code}.")
        for warc in cut:
            loss = f"{warc.name} is cut short; its last {warc.size - warc.whole:,} bytes are left out."
            await log_event(job.id, "warc_cut_short", loss)
            if is_complete:
                advance.checkpoint(ZimitCheckpoint).shortfall = loss
        state = change_state(context, advance)
        state.container, state.is_complete = None, is_complete
        state.bytes += sum(warc.whole for warc in warcs)
        # them.
        state.is_spoilt = bool(cut) and code in (INTERRUPTED, DISK_LIMIT)
        state.limit = limit_message(context, code) or state.limit
    if container:
        await container.remove()
    return code


def limit_message(context: JobContext, code: int | None) -> str | None:
    options = context.job.options
    if code == SIZE_LIMIT:
        amount = options["max_bytes"] and f"{options['max_bytes']:,} bytes"
    elif code == TIME_LIMIT:
        amount = options["max_seconds"] and f"{options['max_seconds']:g} seconds"
    else:
        return None
    return f"The limit of {amount or 'zimit_arguments'} was reached."


def _gather(archive: Path, folder: Path, prefix: str) -> list[_Warc]:
    """Move the crawler's WARCs into the job's folder and list them, with any that a dead worker had moved."""
    for path in archive.glob("*.warc.gz"):
        if path.is_file() and not path.is_symlink():
            path.rename(folder / f"{prefix}{path.name}")
    warcs = []
    for path in sorted(folder.glob("*.warc.gz")):
        if path.name.startswith(prefix):
            sync_path(path)
            warcs.append(_Warc(path.name, path.stat().st_size, whole_bytes(path)))
    sync_path(folder)
    return warcs
