"""Archives a research dataset: every file of one version, checked against the platform's listing."""

import asyncio
from typing import Any
from weakref import WeakKeyDictionary, WeakValueDictionary

import msgspec

from app.capture.archive.options import ArchiveKind
from app.capture.datasets.manifest import DatasetFileStatus, Manifest
from app.capture.datasets.outcomes import DatasetOutcome, DatasetRefused
from app.core.entries.models import ArtifactRole, Representation
from app.core.entry_kinds import EntityKind, SourceKind
from app.core.jobs.lifecycle import LeaseLost
from app.infra.errors import PerdureError, Unavailable
from app.infra.validation import storable_json
from jobs.capture.archive.archiver import AlreadyArchived, Archived, Archiver
from jobs.capture.archive.datasets import resolver
from jobs.capture.archive.datasets.bundle import fetch_bundle
from jobs.capture.archive.datasets.dedup import ExistingCopies
from jobs.capture.archive.datasets.downloads import Downloads
from jobs.capture.archive.datasets.fileset import fetch_files
from jobs.capture.archive.datasets.landing_page import fill_gaps, keep_landing
from jobs.capture.archive.datasets.limits import Budget
from jobs.capture.archive.datasets.platform import Listing
from jobs.capture.archive.datasets.publisher import choose_strategy, publish
from jobs.capture.archive.description import Section, url_beside
from jobs.capture.archive.task import File, Task
from jobs.worker.context import JobPaused

# The gravest first.
_FAULTS = {
    DatasetFileStatus.MISMATCH: DatasetOutcome.CHECKSUM_MISMATCH,
    DatasetFileStatus.MISSING: DatasetOutcome.FILE_MISSING,
    DatasetFileStatus.RESTRICTED: DatasetOutcome.PLATFORM_RESTRICTED,
}
_CLOSED = "The platform restricts it; ask the dataset's owner for access."


class DatasetArchiver(Archiver):
    kind = ArchiveKind.DATASET

    def __init__(self) -> None:
        # Only its platform can confirm a dataset, so recognising one already lists it.
        self._listed: WeakKeyDictionary[Task, Listing | None] = WeakKeyDictionary()
        self._turns: WeakValueDictionary[tuple[int, str], asyncio.Lock] = WeakValueDictionary()

    async def matches_url(self, task: Task) -> bool:
        self._listed[task] = await resolver.by_address(task)
        return self._listed[task] is not None

    async def matches_response(self, task: Task) -> bool:
        self._listed[task] = await resolver.by_landing(task)
        return self._listed[task] is not None

    async def archive(self, task: Task) -> Archived | AlreadyArchived:
        with task.record_outcome():
            listing = self._listed.pop(task, None) or await resolver.require_dataset(task)
            manifest, identity = listing.manifest, identity_of(listing.manifest)
            manifest.strategy = await choose_strategy(task, manifest)
            # A list may name one dataset twice, by its DOI and by its page.
            turn = self._turns.setdefault((task.context.job.id, identity), asyncio.Lock())
            await task.opened.enter_async_context(turn)
            existing = await ExistingCopies.of(task, identity, manifest)
            if not existing.own and (entry := existing.whole()):
                task.outcome = DatasetOutcome.SUCCESS_EXISTING
                return AlreadyArchived(entry, manifest.url)
            return await _capture(task, listing, existing)


async def _capture(task: Task, listing: Listing, existing: ExistingCopies) -> Archived:
    manifest, own, budget = listing.manifest, existing.own, Budget(task.byte_limit)
    budget.admit(manifest)
    is_any_open = any(file.status is DatasetFileStatus.PENDING for file in manifest.files)
    if not is_any_open and (refusal := shortfall(manifest)):
        raise refusal
    if own and own.has_landing:
        page, citation = list[File](), own.entry.metadata.get("citation", {})
        fill_gaps(manifest, citation)
    else:
        page, citation = await keep_landing(task, manifest)
    is_bundled = is_any_open and str(manifest.strategy).endswith("_BUNDLED")
    is_file = is_any_open and len(manifest.files) == 1 and not is_bundled
    downloads = Downloads(task, manifest, budget)
    if is_bundled:
        files = await fetch_bundle(downloads, existing)
    else:
        files = await fetch_files(
            downloads, existing, ArtifactRole.PRIMARY_MEDIA if is_file else ArtifactRole.DATA
        )
    failure: PerdureError | None
    if refusal := shortfall(manifest):
        task.outcome, failure = (
            refusal.outcome,
            Unavailable(str(refusal)) if downloads.is_transient else refusal,
        )
    else:
        task.outcome = DatasetOutcome.SUCCESS_FILE if is_file else DatasetOutcome.SUCCESS
        files, failure = await _published(task, manifest, files)
    record = msgspec.to_builtins(manifest)
    return Archived(
        identity=identity_of(manifest),
        url=manifest.url,
        title=manifest.title or manifest.platform_id,
        source_kind=SourceKind.DATA_REPOSITORY,
        entity_kind=EntityKind.DATASET,
        representation=Representation.FILE if is_file else Representation.FILESET,
        published_at=manifest.published_at,
        metadata={
            "url": manifest.url,
            "dataset": record,
            "outcome": task.outcome,
            "incomplete": failure is not None,
            "citation": citation,
        },
        files=[
            *files,
            *page,
            await keep_json(task, record, ArtifactRole.MANIFEST, "manifest.json"),
            await keep_json(task, listing.raw, ArtifactRole.RAW_JSON, "platform.json"),
        ],
        paths_are_final=True,
        description=None if own else description(manifest),
        description_url=url_beside(manifest.url, "dataset"),
        repairs=own.entry.id if own else None,
        failure=failure,
    )


async def _published(
    task: Task, manifest: Manifest, files: list[File]
) -> tuple[list[File], PerdureError | None]:
    """Publish the files, and return those to keep with any error.

    After a failed upload all are kept, so that a retry need not fetch them again.
    """
    try:
        with task.record_outcome():
            kept = await publish(task, manifest, files)
    except (LeaseLost, JobPaused):
        raise
    except PerdureError as error:
        return files, error
    paths = {file.path for file in kept}
    for file in filter(None, [*manifest.files, manifest.bundle]):
        file.artifact_path = file.artifact_path if file.artifact_path in paths else None
    return kept, None


def identity_of(manifest: Manifest) -> str:
    return f"dataset:{manifest.platform}:{manifest.domain}:{manifest.platform_id}".lower()


def shortfall(manifest: Manifest) -> DatasetRefused | None:
    """Return the error that says why the dataset is incomplete, or None if no file is faulty."""
    faulty = [file for status in _FAULTS for file in manifest.files if file.status is status]
    if not faulty:
        return None
    first = faulty[0]
    return DatasetRefused(
        _FAULTS[first.status],
        f"{len(faulty):,} of its {len(manifest.files):,} files cannot be had as listed, "
        f"such as {first.path[:200]!r}. {first.error or _CLOSED}",
    )


async def keep_json(task: Task, value: Any, role: ArtifactRole, name: str) -> File:
    file = task.folder / name
    file.write_bytes(msgspec.json.format(msgspec.json.encode(storable_json(value))))
    return await task.keep_file(file, role, name, "application/json")


def description(manifest: Manifest) -> list[Section]:
    paths = [file.path for file in manifest.files]
    # Search treats a path as one word, so the bare name is added.
    names = [f"{path.rpartition('/')[2]} ({path})" if "/" in path else path for path in paths]
    return [
        Section("Creators", "\n".join(manifest.creators)),
        Section("Identifiers", "\n".join(dict.fromkeys([manifest.doi or "", manifest.platform_id]))),
        Section("Version", manifest.version or ""),
        Section("Keywords", "\n".join(manifest.keywords)),
        Section("Licence", manifest.licence or ""),
        Section("Description", manifest.description or ""),
        Section("Files", "\n".join(names)),
    ]
