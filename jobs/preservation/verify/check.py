"""The state that the parts of a fixity check share: its threads, its findings and an index of digests."""

import asyncio
import os
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from threading import Event, Lock
from typing import NamedTuple, Self, TypeVar
from uuid import UUID

from app.core.jobs.lifecycle import log_event
from app.core.jobs.models import JobItem, JobItemStatus
from app.formats.ocfl.errors import DamagedObject, NoRoot
from app.formats.ocfl.faults import Fault, Flaw
from app.formats.ocfl.hierarchy import Hierarchy
from app.formats.ocfl.inventory import current_inventory
from app.formats.ocfl.validation import survey
from app.infra.network.urls import hashed
from app.infra.settings import settings
from app.infra.validation import storable
from app.preservation.verify import Counts, Side, VerifyCheckpoint, VerifyOptions
from jobs.worker.context import JobContext

T = TypeVar("T")

NAMED_ENTRIES = 20


class Finding(NamedTuple):
    fault: Fault
    entries: Sequence[UUID] = ()
    repaired: bool = False
    obstacle: str = ""  # Why a repair failed.
    is_lost: bool = False  # No sound bytes are left to repair it from.

    @property
    def is_beyond_repair(self) -> bool:
        left_alone = self.fault.flaw in (Flaw.EXTRA, Flaw.MISPLACED)
        return not self.repaired and (self.is_lost or left_alone or bool(self.obstacle))

    @property
    def message(self) -> str:
        sentences = [f"{self.fault.flaw.capitalize()}: {self.fault.reason}."]
        if self.entries:
            more = " and more" if len(self.entries) > NAMED_ENTRIES else ""
            sentences.append(f"Entries affected: {', '.join(map(str, self.entries[:NAMED_ENTRIES]))}{more}.")
        if self.repaired:
            sentences.append("Repaired.")
        elif self.obstacle:
            sentences.append(f"Not repaired: {self.obstacle.rstrip('.')}.")
        return storable(" ".join(sentences))


class Check:
    def __init__(self, context: JobContext) -> None:
        self.context = context
        self.options = VerifyOptions(**context.job.options)
        self.root = Path(self.options.root) if self.options.root else None
        self.halt = Event()
        self.digest_index = DigestIndex(self.root, self.halt)
        self.lost: set[str] = set()  # The damaged blobs of which the copy has no sound bytes either.
        self._threads = ThreadPoolExecutor(settings().verify_threads, "verify")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.halt.set()
        self._threads.shutdown(wait=False, cancel_futures=True)
        self.digest_index.close()

    async def in_thread(self, work: Callable[..., T], *arguments: object) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._threads, work, *arguments)

    @property
    def saved(self) -> VerifyCheckpoint:
        return VerifyCheckpoint.of(self.context.job)

    async def record(
        self, side: Side, sound: int, findings: Sequence[Finding], reached: VerifyCheckpoint | None = None
    ) -> None:
        """Commits findings with the position reached, so a resumed check neither loses nor repeats one."""
        items = self._items([found for found in findings if found.fault.flaw is not Flaw.UNFINISHED])
        failed = sum(item.status is JobItemStatus.FAILED for item in items)
        was = self.saved.counts(side)
        beyond = was.beyond_repair + sum(item.detail["beyond_repair"] for item in items)
        counts = Counts(was.sound + sound, was.faults + failed, was.repaired + len(items) - failed, beyond)
        async with self.context.transaction() as advance:
            await JobItem.bulk_create(items, batch_size=1000, ignore_conflicts=True)
            for found in findings:
                if found.fault.flaw is Flaw.UNFINISHED:
                    remedy = "It has been completed." if found.repaired else "This is no damage."
                    note = f"Unfinished write at {found.fault.file}: {found.fault.reason}. {remedy}"
                    await log_event(self.context.job.id, "unfinished_write", note)
            advance.total = sound + len(items)
            advance.done, advance.failed = advance.total - failed, failed
            advance.changes.append(change := reached or VerifyCheckpoint.change())
            if side is Side.STORE:
                change.store = counts
            else:
                change.copy = counts

    def _items(self, findings: Sequence[Finding]) -> list[JobItem]:
        items = {}
        for found in findings:
            key = hashed(ascii(found.fault))
            items[key] = JobItem(
                job_id=self.context.job.id,
                key=key,
                locator=storable(str(found.fault.file)),
                status=JobItemStatus.DONE if found.repaired else JobItemStatus.FAILED,
                error=None if found.repaired else found.message,
                detail={
                    "fault": found.fault.flaw,
                    "message": found.message,
                    "entries": [str(entry_id) for entry_id in found.entries],
                    "beyond_repair": found.is_beyond_repair,
                },
            )
        return list(items.values())


class DigestIndex:
    """Finds a copy's files by digest. Its methods block.

    On first use it reads every inventory into a temporary database.
    """

    def __init__(self, root: Path | None, halt: Event) -> None:
        self._root, self._halt = root, halt
        self._lock = Lock()
        self._index: sqlite3.Connection | None = None

    def files_with(self, *digests: str) -> list[Path]:
        """Returns the files that an inventory lists under one of these digests.

        The reader checks the bytes.
        """
        with self._lock:
            if self._index is None:
                index = sqlite3.connect("", check_same_thread=False)
                index.execute("CREATE TABLE held (digest, file, PRIMARY KEY (digest, file)) WITHOUT ROWID")
                with suppress(NoRoot):
                    index.executemany("INSERT OR IGNORE INTO held VALUES (?, ?)", self._listed())
                self._index = index
            rows = (self._index.execute("SELECT file FROM held WHERE digest = ?", [one]) for one in digests)
            return sorted({Path(os.fsdecode(file)) for found in rows for (file,) in found})

    def _listed(self) -> Iterator[tuple[str, bytes]]:
        for folder in Hierarchy(self._root).walk() if self._root else ():
            if self._halt.is_set():
                raise CancelledError
            if isinstance(folder, Path):
                yield from ((digest, os.fsencode(folder / path)) for digest, path in _digests_in(folder))

    def close(self) -> None:
        if self._index:
            with self._lock:
                self._index.close()


def _digests_in(folder: Path) -> Iterator[tuple[str, str]]:
    try:
        inventory = current_inventory(folder)
    except (DamagedObject, OSError):
        if not (older := survey(folder).inventory):
            return
        inventory = older
    for block in (inventory.manifest, inventory.fixity.get("sha256", {})):
        yield from ((digest.lower(), path) for digest, paths in block.items() for path in paths)
