"""Labels a crawl's containers, and stops them, whichever worker started them."""

import hashlib
import time
from pathlib import Path

from app.core.jobs.models import Job, JobStatus
from app.infra.containers.docker import Container, open_docker
from app.infra.settings import settings
from app.infra.storage.store import job_folder
from jobs.capture.zimit.state import ZimitCheckpoint

ARCHIVE, CRAWL, NAME = "org.perdure.archive", "org.perdure.crawl", "org.perdure.name"


def archive_labels() -> dict[str, str]:
    """Return the label of this archive's containers.

    It is a hash of the home's path on Docker's host, which differs between archives that share an engine.
    """
    home = settings().docker_home or settings().home
    return {ARCHIVE: hashlib.sha256(bytes(home)).hexdigest()[:16]}


def crawl_labels(job_id: int) -> dict[str, str]:
    return archive_labels() | {CRAWL: str(job_id)}


def _stop_note(container: Container) -> Path:
    return job_folder(int(container.labels[CRAWL])) / f"{container.id}.stop"


def is_stopping(container: Container) -> bool:
    return _stop_note(container).exists()


async def request_stop(container: Container) -> None:
    """Ask the container to stop, and kill it if it takes too long.

    Any worker may call this at any time. The stop signal is sent only once, since a second would lose the
    crawler's queue.
    """
    note = _stop_note(container)
    try:
        note.touch(exist_ok=False)
    except FileExistsError:
        if time.time() - note.stat().st_mtime > settings().zimit_stop_seconds:
            await container.signal("SIGKILL")
        return None
    except FileNotFoundError:  # With the folder gone, there is nothing to save.
        return await container.signal("SIGKILL")
    try:
        await container.signal()
    except Exception:
        note.unlink()
        raise


async def sweep_containers() -> None:
    """Stop or remove the containers of crawls that lost their worker and were then paused or ended."""
    if not settings().docker_host:
        return
    async with open_docker() as docker:
        for container in await docker.find(archive_labels()):
            if CRAWL not in container.labels:
                continue
            job = await Job.get_or_none(id=int(container.labels[CRAWL]))
            if job and not job.is_finished and job.status is not JobStatus.PAUSED:
                continue
            wanted = job and ZimitCheckpoint.of(job).zimit.container
            if wanted and wanted == container.labels.get(NAME):
                await request_stop(container)  # A retry still wants its log and its exit code.
            else:
                await container.remove()
