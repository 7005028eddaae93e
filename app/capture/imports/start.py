"""Makes entries of stored archives, and queues the job that indexes them."""

import asyncio
from collections.abc import Sequence

from tortoise.transactions import in_transaction

from app.capture.imports.ingest import StoredGroup
from app.capture.sources.destinations import Destination, code_for_file
from app.capture.sources.fields import SourceFields
from app.capture.sources.service import source_for_job, source_to_file_under
from app.core.accounts.viewer import Viewer
from app.core.entries.creation import add_artifact, create_entry
from app.core.entries.models import Artifact, ArtifactRole
from app.core.entries.paths import distinct_path
from app.core.entry_kinds import EntityKind, SourceKind
from app.core.jobs.items import add_failures
from app.core.jobs.lifecycle import count_for, log_event
from app.core.jobs.models import Job, JobKind
from app.core.jobs.submission import create_job, offer
from app.core.sources.models import Source
from app.core.sources.queries import find_source, require_enabled
from app.core.visibility import Visibility
from app.formats.warc.detect import ArchiveFormat
from app.infra.db.sql import lock_until_commit
from app.infra.errors import Forbidden
from app.infra.storage import pins
from app.infra.storage.store import Stored
from app.infra.validation import checked, storable

_MEDIA_TYPES = {
    ArchiveFormat.WARC: "application/warc",
    ArchiveFormat.ARC: "application/x-internet-archive",
    ArchiveFormat.WACZ: "application/wacz",
}
_REPEATS_NAMED = 20


async def import_source_code(viewer: Viewer, source_code: str | None, file_name: str) -> str:
    """Check that the viewer may import, and return the source's code.

    Call this first, so that a refusal comes before gigabytes are copied.
    """
    if not viewer.is_admin:
        if not viewer.user_id:
            raise Forbidden("Sign in to import an archive.")
        return (await source_to_file_under(viewer, source_code)).code
    code = source_code or code_for_file(file_name)
    checked(SourceFields, {"code": code, "name": code})
    if known := await find_source(viewer, code):
        require_enabled(known)
    return code


async def start_import(
    viewer: Viewer, groups: Sequence[StoredGroup], source_code: str, visibility: Visibility | None = None
) -> Job:
    # A source is not made for files that were all refused.
    has_files = any(group.files for group in groups)
    source = await source_for_job(source_code) if has_files else await find_source(viewer, source_code)
    visibility = Destination(source_code, source, visibility).visibility
    async with in_transaction():
        await lock_until_commit(f"import {source_code}")
        titles = [storable(group.title) for group in groups[:100]]
        options = {"files": titles, "has_files": has_files, "visibility": visibility}
        job = await create_job(viewer, JobKind.IMPORT, source, options)
        repeats: list[str] = []
        for group in groups:
            repeats += await _file(job, source, group, visibility) if source else []
        for message in repeats[:_REPEATS_NAMED]:
            await log_event(job.id, "already_imported", message)
        if (more := len(repeats) - _REPEATS_NAMED) > 0:
            await log_event(job.id, "already_imported", f"So are {more:,} more files.")
        failed = await add_failures(job.id, [failure for group in groups for failure in group.refused])
        await count_for(job.id, failed=failed, total=failed)
    await job.refresh_from_db()
    await offer(job)
    return job


async def _file(job: Job, source: Source, group: StoredGroup, visibility: Visibility) -> list[str]:
    """Make an entry of the group's new files. Returns a message for each file that the source already has."""
    new: dict[str, tuple[str, Stored, ArchiveFormat]] = {}
    repeats = []
    for name, (stored, kind) in group.files.items():
        earlier = Artifact.filter(
            blob_id=stored.sha256, entry__source_id=source.id, role=ArtifactRole.WEB_ARCHIVE
        )
        if held := await earlier.filter(entry__owner_id=job.owner_id).select_related("entry").first():
            repeats.append(_repeat(name, held, job))
        elif stored.sha256 not in new:
            new[stored.sha256] = name, stored, kind
            continue
        await asyncio.to_thread(pins.spend, stored.sha256)
    if new:
        entry = await create_entry(
            job,
            identity=f"sha256:{min(new)}",
            title=storable(group.title),
            source_kind=SourceKind.IMPORT,
            entity_kind=EntityKind.SITE,
            visibility=visibility,
        )
        paths: set[str] = set()
        for name, stored, kind in new.values():
            path = distinct_path(name, paths)
            await add_artifact(
                entry.id, stored, role=ArtifactRole.WEB_ARCHIVE, path=path, media_type=_MEDIA_TYPES[kind]
            )
    return repeats


def _repeat(name: str, held: Artifact, job: Job) -> str:
    words = f"{name} is already in this source, as {held.path}, so nothing is added."
    if held.indexed_at or held.entry.job_id == job.id:
        return words
    return f"{words} It is not indexed yet; if its job has stopped, run `perdure reindex --entry {held.entry_id}`."
