"""Finds existing copies of a dataset's version.

Only entries open to the job's owner count, so nothing leaks.
"""

import asyncio
from dataclasses import dataclass
from typing import Self

import msgspec

from app.capture.datasets.manifest import DatasetFile, DatasetFileStatus, Manifest
from app.capture.datasets.outcomes import DatasetOutcome
from app.core.accounts.models import User
from app.core.accounts.viewer import STRANGER, Viewer
from app.core.entries.models import Artifact, ArtifactRole, Entry
from app.core.visibility import Access, Visibility, visible
from app.infra.network.urls import hashed
from app.infra.storage.pins import pin
from app.infra.storage.store import Stored, blob_path
from app.infra.validation import storable
from jobs.capture.archive.datasets.checksums import SOUND, Measured, accept, difference, digests_of
from jobs.capture.archive.task import Task

_MOST = 20
_WHOLE = (DatasetOutcome.SUCCESS, DatasetOutcome.SUCCESS_FILE)
_OPENNESS = (Visibility.PRIVATE, Visibility.UNLISTED, Visibility.PUBLIC)


@dataclass
class ExistingCopy:
    entry: Entry
    manifest: Manifest
    artifacts: dict[str, Artifact]  # By path. Only those whose bytes are in the store.

    @property
    def has_landing(self) -> bool:
        return any(one.role is ArtifactRole.WEB_ARCHIVE for one in self.artifacts.values())

    @property
    def is_whole(self) -> bool:
        files = filter(None, [*self.manifest.files, self.manifest.bundle])
        paths = {file.artifact_path for file in files if file.artifact_path}
        return self.entry.metadata.get("outcome") in _WHOLE and paths <= self.artifacts.keys()


class ExistingCopies:
    def __init__(self, task: Task, manifest: Manifest, held: list[ExistingCopy]) -> None:
        self._task, self._manifest, self._held = task, manifest, held
        # The incomplete entry that an earlier try of this item left.
        self.own = next((one for one in held if one.entry.id == task.item.entry_id), None)
        self._files: dict[str, list[tuple[ExistingCopy, DatasetFile]]] = {}
        for one in held:
            for file in one.manifest.files:
                self._files.setdefault(file.platform_url, []).append((one, file))

    @classmethod
    async def of(cls, task: Task, identity: str, manifest: Manifest) -> Self:
        is_stranger = task.plan.is_public_submission
        viewer = STRANGER if is_stranger else Viewer.of(await User.get(id=task.context.job.owner_id))
        version = manifest.version and storable(manifest.version)
        same = {
            "identity_id": hashed(storable(identity)),
            "is_condemned": False,
            "metadata__contains": {"dataset": {"version": version}},
        }
        open_to_them = visible(Entry, viewer, Access.INDEX | Access.CONTENT).filter(**same)
        entries = await open_to_them.order_by("-archived_at").limit(_MOST)
        if task.item.entry_id and all(entry.id != task.item.entry_id for entry in entries):
            entries += await Entry.filter(id=task.item.entry_id, **same)
        return cls(task, manifest, [await _existing_copy(entry) for entry in entries])

    def whole(self) -> Entry | None:
        """Return an existing entry that holds all that was asked for, if there is one."""
        plan, listed = self._task.plan, self._manifest
        for one in self._held:
            if (
                one.is_whole
                and _OPENNESS.index(one.entry.visibility) >= _OPENNESS.index(plan.visibility)
                and (plan.strategy is None or one.manifest.strategy is listed.strategy)
                and len(one.manifest.files) == len(listed.files)
                and all(any(holder is one for holder, _ in self._copies(file)) for file in listed.files)
            ):
                return one.entry
        return None

    async def reuse(self, file: DatasetFile) -> Stored | None:
        """Return the blob of a good existing copy of the file, and fill in the file's record from that copy."""
        for holder, copy in self._copies(file):
            if stored := await _pinned(holder, copy):
                accept(file, _measured(copy))
                file.fetched_url, file.fetched_at = copy.fetched_url, copy.fetched_at
                file.media_type = file.media_type or copy.media_type
                return stored
        return None

    async def reuse_bundle(self) -> tuple[Stored, DatasetFile] | None:
        for one in self._held:
            bundle = one.manifest.bundle
            if bundle and self._may_be_trusted(one) and (stored := await _pinned(one, bundle)):
                return stored, bundle
        return None

    def _copies(self, file: DatasetFile) -> list[tuple[ExistingCopy, DatasetFile]]:
        return [
            (holder, copy)
            for holder, copy in self._files.get(storable(file.platform_url), [])
            if copy.path == storable(file.path)
            and (
                file.status is copy.status is DatasetFileStatus.LINK_ONLY
                or (
                    copy.status in SOUND
                    and (digests_of(file) or self._may_be_trusted(holder))
                    and not difference(file, _measured(copy))
                )
            )
        ]

    def _may_be_trusted(self, holder: ExistingCopy) -> bool:
        """Whether a copy may be reused without a checksum: only if the dataset has a version, or this item made it."""
        return self._manifest.version is not None or holder is self.own


def _measured(copy: DatasetFile) -> Measured:
    return Measured(copy.size or 0, digests_of(copy))


async def _existing_copy(entry: Entry) -> ExistingCopy:
    artifacts = await Artifact.filter(entry_id=entry.id)
    there = await asyncio.to_thread(lambda: {a.path: a for a in artifacts if blob_path(a.blob_id).exists()})
    return ExistingCopy(entry, msgspec.convert(entry.metadata["dataset"], Manifest), there)


async def _pinned(holder: ExistingCopy, copy: DatasetFile) -> Stored | None:
    artifact = holder.artifacts.get(copy.artifact_path or "")
    if artifact is None or copy.status not in SOUND:
        return None
    await asyncio.to_thread(pin, artifact.blob_id)
    return Stored(artifact.blob_id, copy.size or 0) if blob_path(artifact.blob_id).exists() else None
