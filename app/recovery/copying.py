"""Brings single objects up to date, each in a thread."""

import asyncio
import contextvars
import threading
from collections.abc import Callable, Coroutine, Iterator, Mapping
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import ExitStack
from functools import partial
from typing import Any
from uuid import UUID

from app.errors import PerdureError
from app.jobs.items import Failure
from app.ocfl.errors import NoRoot
from app.ocfl.inventory import current_inventory
from app.ocfl.root import StorageRoot
from app.ocfl.writer import Content, write_version
from app.recovery import outbox
from app.recovery.describing import Description
from app.recovery.format import INSTANCE_ID, object_id_of
from app.recovery.replica import archive_id_for

# Its own, so that a long copy never takes the threads that other jobs need.
_THREADS = ThreadPoolExecutor(4, "replicate")


async def copy_object(root: StorageRoot, key: UUID) -> Failure | None:
    """A fault of this one object is given back. One of the whole root is raised."""
    object_id = INSTANCE_ID if key == outbox.INSTANCE else object_id_of(key)
    changes = await outbox.changes_to(key, root)
    try:
        await _Writing(root, object_id, key).perform()
    except (NoRoot, ConnectionError):
        raise
    except (PerdureError, OSError) as error:
        reason = str(error)
        if isinstance(error, OSError):
            reason = f"{error.filename or root.path}: {error.strerror}; mend that, or see `perdure verify`."
        await outbox.postpone(changes, key, root, f"{object_id}: {reason}")
        return Failure(object_id, reason)
    await outbox.acknowledge(changes)
    return None


class _Writing:
    """The thread takes the object's lock first, and only then has the event loop read the rows."""

    def __init__(self, root: StorageRoot, object_id: str, key: UUID) -> None:
        self._root, self._object_id, self._key = root, object_id, key
        self._loop = asyncio.get_running_loop()
        self._stopped = threading.Event()
        self._kept: set[str] = set()

    async def perform(self) -> None:
        try:
            await self._loop.run_in_executor(_THREADS, contextvars.copy_context().run, self._write)
        finally:
            self._stopped.set()

    def _write(self) -> None:
        with ExitStack() as spools:
            files, keep = partial(self._files, spools), self._kept.__contains__
            write_version(self._root, self._object_id, files, "Bring the copy up to date", keep=keep)

    def _files(self, spools: ExitStack) -> Mapping[str, Content]:
        folder = self._root.folder_of(self._object_id)
        wanted = Description(current_inventory(folder).files() if folder.exists() else {}, spools)
        self._on_loop(partial(self._describe, wanted))
        self._kept.update(wanted.kept)
        return {path: one._replace(chunks=partial(self._chunks, one)) for path, one in wanted.files.items()}

    async def _describe(self, wanted: Description) -> None:
        if self._key == outbox.INSTANCE:
            await wanted.of_instance(await archive_id_for(self._root))
        else:
            await wanted.of_entry(self._key)

    def _on_loop(self, work: Callable[[], Coroutine[Any, Any, None]]) -> None:
        self._heed()
        future = asyncio.run_coroutine_threadsafe(work(), self._loop)
        try:
            while not wait([future], timeout=0.2).done:
                self._heed()
            future.result()
        finally:
            future.cancel()

    def _chunks(self, content: Content) -> Iterator[bytes]:
        for chunk in content.chunks():
            self._heed()
            yield chunk

    def _heed(self) -> None:
        if self._stopped.is_set():
            raise CancelledError
