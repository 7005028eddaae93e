"""Runs ARCHIVE jobs, and reads what they made."""

from app.capture.archive.start import start_archive
from app.core.entries.models import Artifact, Entry
from app.infra.storage.store import blob_path
from tests.support.workers import finished


async def run_archive(viewer, *locators, visibility=None, **options):
    options = {"allow_private": viewer.is_admin, **options}
    return await finished(await start_archive(viewer, locators, visibility=visibility, options=options))


async def archived_entry(viewer, locator, **options):
    job = await run_archive(viewer, locator, **options)
    assert job.status == "SUCCEEDED", job.error
    return await Entry.filter(job_id=job.id, parent_id=None).select_related("identity").get()


async def files_of(entry, role):
    """The bytes of each, by path."""
    files = await Artifact.filter(entry_id=entry.id, role=role)
    return {file.path: blob_path(file.blob_id).read_bytes() for file in files}
