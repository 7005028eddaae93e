"""Runs a dataset's downloads: a few at a time, synced as they grow, with progress reports."""

import asyncio
import time
from collections.abc import Awaitable, Iterable
from contextlib import suppress

from app.capture.datasets.manifest import DatasetFile, DatasetFileStatus, Manifest
from app.capture.datasets.outcomes import DatasetRefused
from app.infra.concurrency import cancel_all, gather_or_cancel
from app.infra.errors import PerdureError, Unavailable
from app.infra.network.client import FetchFailed
from app.infra.network.politeness import Pacer
from app.infra.network.urls import hashed
from app.infra.storage.disk_space import shortage
from app.infra.validation import storable
from jobs.capture.archive.datasets.checksums import SOUND, digests_of
from jobs.capture.archive.datasets.limits import Budget
from jobs.capture.archive.datasets.parts import Part
from jobs.capture.archive.datasets.transfer import Transfer, Withheld
from jobs.capture.archive.task import Task
from jobs.worker.context import JobPaused

AT_ONCE = 3
TRIES = 2  # What does not match is fetched once more.
_SYNC_SECONDS = 0.2
_REPORT_SECONDS = 1


class Downloads:
    def __init__(self, task: Task, manifest: Manifest, budget: Budget) -> None:
        self.task, self.manifest, self.budget = task, manifest, budget
        self.is_transient = False  # Whether a file is missing for a temporary reason.
        self._pacer = Pacer()
        self._running: set[Transfer] = set()

    def transfer(self, file: DatasetFile, path: str) -> Transfer:
        key = hashed(repr((self.manifest.version, path, file.platform_url, file.size, digests_of(file)))).hex
        return Transfer(self.task, file, key, self.budget, self._pacer)

    async def fetch(self, transfer: Transfer, file: DatasetFile) -> Part | None:
        """Run the transfer. On failure it returns None, and sets the file's status and error."""
        self._running.add(transfer)
        try:
            part = await transfer.run()
        except DatasetRefused:
            raise
        except PerdureError as error:
            is_withheld = isinstance(error, Withheld)
            file.status = DatasetFileStatus.RESTRICTED if is_withheld else DatasetFileStatus.MISSING
            file.error = str(error)
            is_final = isinstance(error, FetchFailed) and error.final
            self.is_transient |= isinstance(error, Unavailable) and not is_final
            return None
        finally:
            self._running.discard(transfer)
        file.fetched_url, file.fetched_at = part.note.url, part.note.finished_at
        file.media_type = file.media_type or part.note.media_type
        return part

    async def run_all(self, work: Iterable[Awaitable[None]]) -> None:
        """Await the pieces of work, a few at a time.

        `work` must be lazy, making each piece when it is asked for.
        """
        waiting = iter(work)

        async def take_some() -> None:
            for piece in waiting:
                await piece

        takers = gather_or_cancel(*(take_some() for _ in range(AT_ONCE)))
        working = asyncio.ensure_future(takers)
        reported = 0.0
        try:
            while not working.done():
                if time.monotonic() - reported > _REPORT_SECONDS:
                    await self._report()
                    reported = time.monotonic()
                await asyncio.wait([working], timeout=_SYNC_SECONDS)
                await self._sync()
            working.result()
        finally:
            await cancel_all([working])

    async def _sync(self) -> None:
        for part in [transfer.part for transfer in self._running]:
            if part and part.size > part.note.synced:
                with suppress(FileNotFoundError):  # It has just started over.
                    await asyncio.to_thread(part.sync)

    async def _report(self) -> None:
        if lack := shortage(self.task.folder):
            raise JobPaused(lack)
        files, name = self.manifest.files, self.manifest.title or self.manifest.platform_id
        done, size = sum(file.status in SOUND for file in files), self.manifest.total_size
        amount = f"{self.budget.spent / 1e6:,.1f}" + (f" of {size / 1e6:,.1f}" if size else "")
        await self.task.report(f"{done:,} of {len(files):,} files, {amount} MB: {storable(name)[:200]}")
