"""Fetches a platform's "download all" file, and judges the listed files by what is in it."""

import asyncio
from pathlib import Path

from app.capture.datasets.manifest import DatasetFile, DatasetFileStatus
from app.core.entries.models import ArtifactRole
from app.infra.errors import Invalid
from app.infra.parsers.pool import CPU_SECONDS
from app.infra.storage.files import chunks_of
from app.infra.storage.store import Stored, blob_path, keep_hashed
from jobs.capture.archive.datasets.checksums import SOUND, accept, measure
from jobs.capture.archive.datasets.dedup import ExistingCopies
from jobs.capture.archive.datasets.downloads import TRIES, Downloads
from jobs.capture.archive.datasets.members import checked_members
from jobs.capture.archive.task import File

_NAME, _TYPE = "bundle.zip", "application/zip"
_SLOWEST_BYTES_A_SECOND = 20_000_000


async def fetch_bundle(downloads: Downloads, existing: ExistingCopies) -> list[File]:
    manifest = downloads.manifest
    if not manifest.bundle_url:
        raise Invalid("The platform offers no bundle of it; ask for the strategy web-fileset.", "strategy")
    manifest.bundle = bundle = DatasetFile(path=_NAME, platform_url=manifest.bundle_url, media_type=_TYPE)
    places = [place for place, file in enumerate(manifest.files) if file.status is DatasetFileStatus.PENDING]
    wanted, kept = [manifest.files[place] for place in places], list[File]()

    async def obtain() -> None:
        stored, judged = await _obtain(downloads, existing, bundle, wanted)
        for place, file in zip(places, judged, strict=True):
            file.fetched_url, file.fetched_at = bundle.fetched_url, bundle.fetched_at
            manifest.files[place] = file
        if stored:
            bundle.artifact_path = _NAME
            kept.append(File(stored, ArtifactRole.BUNDLE, _NAME, _TYPE))

    await downloads.run_all(obtain() for _ in range(1))
    return kept


async def _obtain(
    downloads: Downloads, existing: ExistingCopies, bundle: DatasetFile, wanted: list[DatasetFile]
) -> tuple[Stored | None, list[DatasetFile]]:
    if held := await existing.reuse_bundle():
        stored, earlier = held
        judged = await _judged(downloads, blob_path(stored.sha256), wanted)
        if all(file.status in SOUND for file in judged):
            for field in bundle.__struct_fields__:
                setattr(bundle, field, getattr(earlier, field))
            bundle.archiveorg_path = None
            return stored, judged
    transfer = downloads.transfer(bundle, _NAME)
    for _ in range(TRIES):
        transfer.discard()
        if not (part := await downloads.fetch(transfer, bundle)):
            for file in wanted:
                file.status, file.error = bundle.status, f"The bundle cannot be had: {bundle.error}"
            return None, wanted
        path = part.path
        judged = await _judged(downloads, path, wanted)
        if all(file.status is not DatasetFileStatus.MISMATCH for file in judged):
            break
    found = await asyncio.to_thread(measure, chunks_of(path), with_sha512=False)
    accept(bundle, found)
    if any(file.status not in SOUND for file in judged):
        bundle.status, bundle.error = DatasetFileStatus.MISMATCH, "It does not hold every file as listed."
    elif all(file.status is DatasetFileStatus.VERIFIED for file in judged):
        bundle.status = DatasetFileStatus.VERIFIED
    stored = await asyncio.to_thread(keep_hashed, path, Stored(found.digests["sha256"], found.size))
    if bundle.status not in SOUND:
        transfer.discard()  # A retry must ask for it afresh.
    return stored, judged


async def _judged(downloads: Downloads, path: Path, wanted: list[DatasetFile]) -> list[DatasetFile]:
    limit = downloads.budget.limit
    seconds = CPU_SECONDS + limit / _SLOWEST_BYTES_A_SECOND
    judged = await downloads.task.context.parsers.run(
        checked_members, path, wanted, limit, cpu_seconds=seconds
    )
    if judged is None:
        raise downloads.budget.exceeded("What its bundle unpacks to is")
    return judged
