"""Fetches a dataset file by file, and judges each against the listing."""

import asyncio
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from app.capture.datasets.manifest import DatasetFile, DatasetFileStatus
from app.core.entries.models import ArtifactRole
from app.core.entries.paths import distinct_path, safe_path
from app.infra.http.body import decoded_body
from app.infra.http.decoders import UndecodablePayload
from app.infra.storage.files import chunks_of, replacing
from app.infra.storage.store import Stored, keep_hashed
from jobs.capture.archive.datasets.checksums import Measured, accept, difference, digests_of, measure
from jobs.capture.archive.datasets.dedup import ExistingCopies
from jobs.capture.archive.datasets.downloads import TRIES, Downloads
from jobs.capture.archive.datasets.parts import Part
from jobs.capture.archive.datasets.transfer import MAX_EXCESS
from jobs.capture.archive.task import UNKNOWN_TYPE, File

_COMPRESSED = (".gz", ".tgz", ".svgz", ".zst", ".br")


def distinct_names(files: Sequence[DatasetFile]) -> list[str]:
    """Return a safe, distinct name for each file.

    Valid names are assigned first, so that a repeated or repaired one never takes another file's.
    """
    first = {file.path: place for place, file in reversed(list(enumerate(files)))}
    taken: set[str] = set()
    order = sorted(
        enumerate(files), key=lambda at: first[at[1].path] != at[0] or safe_path(at[1].path) != at[1].path
    )
    names = {place: distinct_path(file.path, taken) for place, file in order}
    return [names[place] for place in range(len(files))]


async def fetch_files(downloads: Downloads, existing: ExistingCopies, role: ArtifactRole) -> list[File]:
    """Fetch and store the listed files.

    Those that do not match the listing are kept apart, under `mismatched/`.
    """
    files = downloads.manifest.files
    names = distinct_names(files)
    stored: dict[str, Stored] = {}
    arrived: dict[str, tuple[Path, Measured]] = {}

    async def obtain(file: DatasetFile, name: str) -> None:
        if held := await existing.reuse(file):
            stored[name] = held
        elif file.status is DatasetFileStatus.PENDING and (fetched := await _fetch(downloads, file, name)):
            arrived[name] = fetched

    await downloads.run_all(map(obtain, files, names))
    # Store them only now, since a blob without an entry is kept for just a day.
    for name, (path, found) in arrived.items():
        stored[name] = await asyncio.to_thread(keep_hashed, path, Stored(found.digests["sha256"], found.size))
    kept = []
    for file, name in zip(files, names, strict=True):
        if name not in stored:
            continue
        if file.status is DatasetFileStatus.MISMATCH:
            kept.append(File(stored[name], ArtifactRole.ERRORS, f"mismatched/{name}", UNKNOWN_TYPE))
        else:
            file.artifact_path = f"files/{name}"
            kept.append(File(stored[name], role, file.artifact_path, file.media_type or UNKNOWN_TYPE))
    return kept


async def _fetch(downloads: Downloads, file: DatasetFile, name: str) -> tuple[Path, Measured] | None:
    transfer = downloads.transfer(file, name)
    for _ in range(TRIES):
        transfer.discard()
        if not (part := await downloads.fetch(transfer, file)):
            return None
        path, found = await _content(downloads, file, part)
        if not (fault := difference(file, found)):
            accept(file, found)
            break
    else:
        file.status, file.error = DatasetFileStatus.MISMATCH, fault
    return path, found


async def _content(downloads: Downloads, file: DatasetFile, part: Part) -> tuple[Path, Measured]:
    """Return the file's real content and its checksums.

    A Content-Encoding may mean that the server compressed the file, or that the file is itself compressed.
    """

    def measured(path: Path) -> tuple[Path, Measured]:
        return path, measure(chunks_of(path), with_sha512=bool(file.sha512))

    sent = await asyncio.to_thread(measured, part.path)
    is_described = file.size is not None or digests_of(file)
    is_the_file = not difference(file, sent[1]) if is_described else file.path.lower().endswith(_COMPRESSED)
    if is_the_file or part.note.encoding in ("", "identity"):
        return sent
    budget, target = downloads.budget, downloads.task.folder / f"{part.path.name}.decoded"
    room = budget.limit - budget.spent + part.size
    with suppress(UndecodablePayload):
        most = room if file.size is None else min(room, file.size + MAX_EXCESS)
        await asyncio.to_thread(_write, target, decoded_body(chunks_of(part.path), part.note.encoding), most)
        decoded = await asyncio.to_thread(measured, target)
        if not difference(file, decoded[1]):
            budget.spend(decoded[1].size - part.size)
            return decoded
        target.unlink()
    return sent


def _write(target: Path, chunks: Iterator[bytes], most: int) -> None:
    """Write the chunks to the target, stopping once past `most` bytes."""
    with replacing(target) as out:
        while out.tell() <= most and (chunk := next(chunks, None)) is not None:
            out.write(chunk)
