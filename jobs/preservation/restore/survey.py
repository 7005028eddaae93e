"""Lists the objects as the job's items, oldest first, so that rows are numbered as in the lost archive."""

import asyncio
from collections.abc import Iterator
from itertools import chain, filterfalse, islice
from pathlib import Path
from urllib.parse import unquote
from uuid import UUID

from app.formats.ocfl.errors import DamagedObject
from app.formats.ocfl.root import StorageRoot
from app.infra.db.sql import columns, fetch, statements
from app.infra.network.urls import hashed
from app.infra.validation import storable
from app.preservation.replica.format import ENTRY_FILE, INSTANCE_ID, SHARED_PREFIX, EntryDocument
from app.preservation.replica.reader import HeldVersion
from jobs.worker.run import Run

SQL = statements(__file__)
BATCH_OBJECTS = 200
_FIRST, _LAST = "", "~"


async def survey(run: Run, root: StorageRoot) -> None:
    if run.job.checkpoint.get("surveyed"):
        return
    if only := run.job.options.get("object"):
        folders: Iterator[Path] = iter([root.path / only])
    else:  # The instance is listed even if it is missing, so that its loss is reported.
        folders = chain([root.folder_of(INSTANCE_ID)], filterfalse(_is_shared, root.object_folders()))
    while rows := await asyncio.to_thread(_next_rows, root, folders):
        async with run.transaction() as advance:
            advance.total = len(await fetch(SQL["add"], run.job.id, *columns(rows)))
    async with run.transaction() as advance:
        await fetch(SQL["put_in_order"], run.job.id)
        advance.checkpoint["surveyed"] = True


def _is_shared(folder: Path) -> bool:
    """Its file comes back with the entries that borrow from it."""
    return unquote(folder.name).startswith(SHARED_PREFIX)


def _next_rows(root: StorageRoot, folders: Iterator[Path]) -> list[tuple[UUID, str, str]]:
    return [
        (hashed(locator), locator, _FIRST if folder == root.folder_of(INSTANCE_ID) else _age(folder))
        for folder in islice(folders, BATCH_OBJECTS)
        for locator in [storable(str(folder.relative_to(root.path)))]
    ]


def _age(folder: Path) -> str:
    try:
        entry = HeldVersion.newest(folder).document(ENTRY_FILE, EntryDocument).entries[0]
    except (DamagedObject, IndexError):  # What is wrong with it is said when its turn comes.
        return _LAST
    return f"{entry.archived_at:%Y-%m-%dT%H:%M:%S.%f}"
