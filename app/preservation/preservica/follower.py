"""Reads the queue, copies what each message names, and deletes the message once the copy is durable."""

import asyncio
import contextvars
import hashlib
import logging
import os
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from app.formats.ocfl.errors import NoRoot
from app.formats.ocfl.root import StorageRoot
from app.infra.concurrency import cancel_all, gather_or_cancel
from app.infra.errors import Invalid, Unavailable
from app.infra.network import urls
from app.infra.network.client import HttpClient
from app.infra.network.guard import AddressGuard
from app.infra.settings import PREFIX, settings
from app.infra.storage.files import write_synced
from app.preservation.preservica.aws import LONGEST_WAIT
from app.preservation.preservica.credentials import open_credentials
from app.preservation.preservica.messages import Notice, read_notice
from app.preservation.preservica.queue import Queue, open_queue, region_of
from app.preservation.preservica.session import Session
from app.preservation.preservica.sync import Update, grouped

log = logging.getLogger(__name__)
T = TypeVar("T")

RECEIVES_A_ROUND = 10
LAST_WAIT = 1
LONGEST_PAUSE = 60


@dataclass
class Totals:
    done: int = 0  # Messages, like `failed`.
    failed: int = 0
    versions: int = 0


async def follow(folder: Path, totals: Totals, *, until_empty: bool) -> None:
    """Follows the queue. It counts in `totals`, so that the caller has the counts after cancelling it."""
    given = settings()
    login = () if given.preservica_secret_name else ("user", "password")
    names = [f"preservica_{name}" for name in ("url", *login, "queue_url")]
    missing = ", ".join(PREFIX + name.upper() for name in names if not getattr(given, name))
    if missing or not given.preservica_url or not given.preservica_queue_url:
        raise Invalid(f"To copy from Preservica, set {missing}.")
    if (url := urls.resolve(given.preservica_url)) is None:
        raise Invalid(f"The setting {PREFIX}PRESERVICA_URL is wrong: it is no web address.")
    with (
        open_queue(given.preservica_queue_url) as queue,
        open_credentials(region_of(given.preservica_queue_url)) as form,
    ):
        async with HttpClient(AddressGuard([urls.host(url)]), timeout=120) as http:
            session = Session(http, urls.origin(url), form)
            await session.log_in()
            follower = _Follower(_remembered_root(folder), session, queue, totals)
            hiding = asyncio.create_task(queue.keep_hidden())
            log.info("preservica_following", extra={"root": str(folder)})
            try:
                await (follower.drain() if until_empty else follower.run())
            finally:
                await cancel_all([hiding])


def _remembered_root(folder: Path) -> StorageRoot:
    """Opens or creates the storage root, and notes in the home that it exists.

    The note keeps an unmounted volume from becoming a new, empty copy, even after a restart.
    """
    path = os.fsencode(os.path.normpath(folder.absolute()))
    memo = settings().home / "preservica" / hashlib.sha256(path).hexdigest()[:16]
    try:
        if memo.exists():
            StorageRoot.open(folder)
        root = StorageRoot.open_or_create(folder)
        memo.parent.mkdir(parents=True, exist_ok=True)
        write_synced(memo, path)
    except NoRoot as error:
        raise NoRoot(f"{error} A copy was kept there; to begin a new one, delete {memo}.") from None
    except OSError as error:
        raise Unavailable(f"{error.filename or folder} cannot be written: {error.strerror}.") from None
    return root


class _Follower:
    def __init__(self, root: StorageRoot, session: Session, queue: Queue, totals: Totals) -> None:
        self._root, self._session, self._queue, self._totals = root, session, queue, totals
        # A separate pool, since the event loop needs the default one to look up hosts.
        self._threads = ThreadPoolExecutor(settings().preservica_concurrency, "preservica")

    async def run(self) -> None:
        # A queue that cannot be read even once is a mistake in the settings, and ends the command.
        await self._settle(await self._gather(0))
        pause = 1
        while True:
            self._root.require_writable()
            try:
                bodies, pause = await self._gather(LONGEST_WAIT), 1
            except Unavailable as error:
                log.warning("preservica_queue_unavailable", extra={"reason": str(error), "pause": pause})
                await asyncio.sleep(pause)
                pause = min(pause * 2, LONGEST_PAUSE)
            else:
                await self._settle(bodies)

    async def drain(self) -> None:
        """Tries each message once. It ends when the queue is empty or returns only messages that failed."""
        left: set[str] = set()
        passed: set[str] = set()
        while bodies := await self._gather(LAST_WAIT):
            again = bodies.keys() & left
            self._queue.leave(again)
            if bodies.keys() <= passed:
                break
            passed |= again
            left |= await self._settle({one: body for one, body in bodies.items() if one not in again})
        self._root.require_writable()

    async def _gather(self, wait: int) -> dict[str, str]:
        """Receives several batches, so that messages about one object make a single version."""
        bodies = await self._queue.receive(wait)
        with suppress(Unavailable):  # What has been taken is dealt with first.
            for _ in range(RECEIVES_A_ROUND - 1):
                if not bodies or not (more := await self._queue.receive(0)):
                    break
                bodies |= more
        return bodies

    async def _settle(self, bodies: dict[str, str]) -> set[str]:
        """Copies what the messages name and deletes them. Returns the ids of those left in the queue."""
        self._root.require_writable()
        ids: dict[Notice, list[str]] = {}
        left: set[str] = set()
        for one, body in bodies.items():
            try:
                ids.setdefault(read_notice(body), []).append(one)
            except Invalid as error:
                left |= self._leave({one: str(error)})
        groups, failures = await self._in_thread(lambda: grouped(self._root, self._session, list(ids)))

        async def settle_ready() -> None:
            # A deleted content object may be in several groups, and is settled after the last.
            ready = ids.keys() - {notice for group in groups.values() for notice in group}
            for notice in ready & failures.keys():
                left.update(self._leave(dict.fromkeys(ids.pop(notice), f"{notice}: {failures[notice]}")))
            left.update(await self._delete([one for notice in ready for one in ids.pop(notice, [])]))

        async def copy_from(refs: Iterator[str]) -> None:
            for ref in refs:
                update = Update(self._root, self._session, ref, groups[ref])
                if version := await self._in_thread(update.write):
                    self._totals.versions += 1
                    log.info("preservica_version_written", extra={"object": ref, "version": version})
                failures.update(update.failures)
                del groups[ref]
                await settle_ready()

        await settle_ready()
        deleted = {notice.ref for notice in ids if notice.deleted}
        for turn in ([ref for ref in groups if ref not in deleted], sorted(groups.keys() & deleted)):
            refs = iter(turn)
            await gather_or_cancel(*(copy_from(refs) for _ in range(settings().preservica_concurrency)))
        return left

    async def _delete(self, ids: Collection[str]) -> set[str]:
        failed = await self._queue.delete(ids)
        self._totals.done += len(ids) - len(failed)
        return self._leave({one: f"It is copied, but not deleted. {why}" for one, why in failed.items()})

    def _leave(self, reasons: dict[str, str]) -> set[str]:
        for one, reason in reasons.items():
            log.warning("preservica_message_left", extra={"id": one, "reason": reason})
        self._queue.leave(reasons)
        self._totals.failed += len(reasons)
        return set(reasons)

    async def _in_thread(self, work: Callable[[], T]) -> T:
        """Runs `work` in a thread. If cancelled, it waits for the thread to remove its half-built version."""
        task = asyncio.get_running_loop().run_in_executor(self._threads, contextvars.copy_context().run, work)
        try:
            return await asyncio.shield(task)
        except asyncio.CancelledError:
            self._session.stopping = True
            await asyncio.gather(task, return_exceptions=True)
            raise
