"""What a fetched dataset becomes: its outcome, and the entry that says so."""

from typing import Any

import msgspec

from app.capture.datasets.manifest import DatasetFileStatus, Manifest
from app.capture.datasets.outcomes import DatasetOutcome, DatasetRefused
from app.core.entries.models import ArtifactRole
from app.infra.validation import storable_json
from jobs.capture.archive.description import Section
from jobs.capture.archive.task import File, Task

# The gravest first.
_FAULTS = {
    DatasetFileStatus.MISMATCH: DatasetOutcome.CHECKSUM_MISMATCH,
    DatasetFileStatus.MISSING: DatasetOutcome.FILE_MISSING,
    DatasetFileStatus.RESTRICTED: DatasetOutcome.PLATFORM_RESTRICTED,
}
_CLOSED = "The platform restricts it; ask the dataset's owner for access."


def identity_of(manifest: Manifest) -> str:
    return f"dataset:{manifest.platform}:{manifest.domain}:{manifest.platform_id}".lower()


def shortfall(manifest: Manifest) -> DatasetRefused | None:
    """Why it is not whole, by its files' states."""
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
    # Search takes a path for one word.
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
