"""Brings single objects up to date, each in a thread."""

import asyncio
import contextvars
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial
from uuid import UUID

from app.core.entries.models import Entry
from app.core.jobs.items import Failure
from app.formats.ocfl.errors import Busy, DamagedObject, NoRoot
from app.formats.ocfl.inventory import current_inventory
from app.formats.ocfl.root import StorageRoot
from app.formats.ocfl.staging import token_lock
from app.formats.ocfl.writer import Content, write_version
from app.infra.concurrency import run_on_loop
from app.infra.errors import PerdureError
from app.infra.storage.store import blob_path
from app.preservation.replica import outbox
from app.preservation.replica.format import LoanRecord
from app.preservation.replica.loans import LoanResolver, write_shared
from app.preservation.replica.object_state import ObjectState
from app.preservation.replica.root import archive_id_for
from app.preservation.replica.tokens import Ahead, new_token, require_known, write_token

# A separate pool, so that a long copy never takes the threads that other jobs need.
_THREADS = ThreadPoolExecutor(4, "replicate")
_LOCK_WAITS = 120  # An hour: borrowers wait for a lender, which may be very large.


class _Lacking(Exception):
    """The object was not written, since the copy does not yet hold all that it borrows."""

    def __init__(self, loans: list[LoanRecord]) -> None:
        self.loans = loans


async def copy_object(root: StorageRoot, key: UUID) -> Failure | None:
    """Brings one object up to date. It returns that object's failure, but raises one of the whole root."""
    object_id = outbox.object_id_for(key)
    changes = await outbox.changes_to(key, root)
    try:
        await require_known(root)
        await _write_after_lenders(root, key)
    except (NoRoot, Ahead, ConnectionError):
        raise
    except (PerdureError, OSError) as error:
        reason = str(error)
        if isinstance(error, OSError):
            reason = f"{error.filename or root.path}: {error.strerror}; mend that, or see `perdure verify`."
        await outbox.postpone(changes, key, root, f"{object_id}: {reason}")
        return Failure(object_id, reason)
    await outbox.acknowledge(changes)
    return None


async def _write_after_lenders(root: StorageRoot, key: UUID) -> None:
    """Writes an object after those that it borrows from.

    It uses a stack and not recursion, since each of a thousand recrawls may borrow from the one before.
    """
    waiting, begun, ended, shared = [key], set[UUID](), set[UUID](), set[str]()
    while waiting:
        if (current := waiting[-1]) in ended:
            waiting.pop()
            continue
        begun.add(current)
        try:
            if not (lacking := await _ObjectWriter(root, current).perform()):
                ended.add(current)
            elif lenders := await _with_objects({loan.lender_id for loan in lacking} - begun):
                waiting += lenders
            else:  # Their lenders are gone, cannot be written, or borrow from this entry in turn.
                await _write_shared_files(root, {loan.sha256 for loan in lacking}, shared)
        except (NoRoot, Ahead, ConnectionError):
            raise
        except (PerdureError, OSError):
            if current == key:
                raise
            ended.add(current)  # A lender's fault is reported when its own turn comes.


async def _with_objects(ids: set[UUID]) -> list[UUID]:
    roots = Entry.filter(id__in=ids, parent_id__isnull=True, is_condemned=False)
    return [entry.id for entry in await roots.order_by("-archived_at").only("id")]


async def _write_shared_files(root: StorageRoot, digests: set[str], shared: set[str]) -> None:
    for sha256 in sorted(digests):
        if sha256 in shared:
            raise DamagedObject(f"The borrowed file {sha256} is damaged; run `perdure verify --repair`.")
        await _in_thread(partial(write_shared, root, sha256, blob_path(sha256)))
        shared.add(sha256)


async def _in_thread(write: Callable[[], None]) -> None:
    loop = asyncio.get_running_loop()
    attempt: Callable[[], None] = partial(contextvars.copy_context().run, write)
    for _ in range(_LOCK_WAITS - 1):
        with suppress(Busy):
            return await loop.run_in_executor(_THREADS, attempt)
    return await loop.run_in_executor(_THREADS, attempt)


class _ObjectWriter:
    """Writes one object in a thread. The thread takes the object's lock before the rows are read."""

    def __init__(self, root: StorageRoot, key: UUID) -> None:
        self._root, self._object_id, self._key = root, outbox.object_id_for(key), key
        self._loop = asyncio.get_running_loop()
        self._stopped = threading.Event()
        self._kept: set[str] = set()

    async def perform(self) -> list[LoanRecord]:
        """Writes the object, unless the copy lacks files that it borrows.

        Returns the loans of those files.
        """
        try:
            await _in_thread(self._write)
        except _Lacking as lacking:
            return lacking.loans
        finally:
            self._stopped.set()
        return []

    def _write(self) -> None:
        with ExitStack() as spools:
            files, keep = partial(self._files, spools), self._kept.__contains__
            message = "Bring the copy up to date"
            write_version(
                self._root, self._object_id, files, message, keep=keep, before_commit=self._renew_token
            )

    def _renew_token(self) -> None:
        with token_lock(self._root):
            run_on_loop(require_known(self._root), self._loop, self._check_stopped)
            write_token(self._root, run_on_loop(new_token(self._root), self._loop, self._check_stopped))

    def _files(self, spools: ExitStack) -> Mapping[str, Content]:
        folder = self._root.folder_of(self._object_id)
        wanted = ObjectState(current_inventory(folder).files() if folder.exists() else {}, spools)
        self._check_stopped()
        run_on_loop(self._describe(wanted), self._loop, self._check_stopped)
        if lacking := LoanResolver(self._root).lacking(wanted.loans):
            raise _Lacking(lacking)
        self._kept.update(wanted.kept)
        return {path: one._replace(chunks=partial(self._chunks, one)) for path, one in wanted.files.items()}

    async def _describe(self, wanted: ObjectState) -> None:
        if self._key == outbox.INSTANCE:
            await wanted.of_instance(await archive_id_for(self._root))
        else:
            await wanted.of_entry(self._key)

    def _chunks(self, content: Content) -> Iterator[bytes]:
        for chunk in content.chunks():
            self._check_stopped()
            yield chunk

    def _check_stopped(self) -> None:
        if self._stopped.is_set():
            raise CancelledError
