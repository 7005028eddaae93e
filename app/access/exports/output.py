"""Writes an export to disk. It gets its final name only when complete, and replaces no unrelated file."""

import asyncio
import os
import shutil
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import mkdtemp

from app.infra.errors import Conflict
from app.infra.storage.files import make_folder, sync_path


@contextmanager
def atomic_output(target: Path, *, overwrite: bool) -> Iterator[Path]:
    """Yields a temporary path for a file or folder, and renames it to `target` if the block succeeds."""
    if not overwrite:
        _require_free(target)
    make_folder(target.parent)
    scratch = Path(mkdtemp(prefix=".perdure-export-", suffix=".part", dir=target.parent))
    try:
        yield (new := scratch / "new")
        if not overwrite:
            _require_free(target)
        if target.is_dir():
            _swap(new, target, scratch / "old")
        elif new.is_dir() and os.path.lexists(target):
            raise Conflict(
                f"{target} is a file, and this export is a folder; choose another --output.", "output"
            )
        else:
            new.replace(target)
        sync_path(target.parent)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


async def write_file(path: Path, chunks: AsyncIterator[bytes]) -> None:
    make_folder(path.parent)
    with path.open("xb") as file:
        async for chunk in chunks:
            await asyncio.to_thread(file.write, chunk)
        file.flush()
        await asyncio.to_thread(os.fsync, file.fileno())
    sync_path(path.parent)


def _require_free(target: Path) -> None:
    if os.path.lexists(target):
        raise Conflict(f"{target} exists; choose another --output, or replace it with --overwrite.", "output")


def _swap(new: Path, target: Path, old: Path) -> None:
    """Replaces the folder `target` with `new`, unless `target` holds a file that `new` lacks."""
    for path in target.rglob("*"):
        name = path.relative_to(target)
        if not (path.is_dir() or (new / name).exists() or name.name == "omitted.jsonl"):
            raise Conflict(f"Replacing {target} would lose {name}; move that away first.", "output")
    target.rename(old)
    try:
        new.rename(target)
    except OSError:
        old.rename(target)
        raise
