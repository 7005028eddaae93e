"""Downloads one file to disk as it is sent, and resumes with a Range request after a break."""

import asyncio
import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import UTC, datetime

from aiohttp import ClientResponse

from app.capture.datasets.manifest import DatasetFile
from app.infra.errors import LimitReached
from app.infra.network import urls
from app.infra.network.client import SLOWEST_BYTES_A_SECOND, FetchFailed
from app.infra.network.politeness import Pacer, hold_asked
from app.infra.network.quotas import quota_wait
from app.infra.network.reply import MAX_REDIRECTS, REDIRECTS
from app.infra.network.retries import Retries
from app.infra.validation import storable
from jobs.capture.archive.datasets.checksums import digests_of
from jobs.capture.archive.datasets.limits import Budget
from jobs.capture.archive.datasets.parts import Part, PartState
from jobs.capture.archive.statuses import Unobtainable, turned_away
from jobs.capture.archive.task import Task
from jobs.capture.shared import fetcher

MAX_EXCESS = 16_000_000  # How far past its listed size a file is followed.
_HEADWAY = 1_000_000
_RANGE = re.compile(r"bytes (?:(\d{1,18})-\d+|\*)/(\d{1,18}|\*)")


class Withheld(Unobtainable):
    """The platform gives the file only to those with permission."""


class _RetryAfter(FetchFailed):
    """The platform has said when to come back."""


class Transfer:
    def __init__(self, task: Task, file: DatasetFile, key: str, budget: Budget, pacer: Pacer) -> None:
        self._task, self._file, self._key, self._budget, self._pacer = task, file, key, budget, pacer
        self.part: Part | None = None

    async def run(self) -> Part:
        self.part = await asyncio.to_thread(Part.take_over, self._task.folder, self._key)
        self._budget.spend(self.part.size)
        retries, furthest = Retries(fetcher.RETRY_SECONDS), self.part.size
        while not self.part.note.finished_at:
            try:
                await self._ask(self.part)
            except FetchFailed as failure:
                # A trickle gains a little before each timeout, and must not go on for ever.
                if self.part.size - furthest > (_HEADWAY if failure.timed_out else 0):
                    retries.renew_waits()
                elif isinstance(failure, _RetryAfter) and retries.after_hold():
                    continue
                elif not await retries.after_wait(failure):
                    await asyncio.to_thread(self.part.sync)
                    raise
                furthest = max(furthest, self.part.size)
        await asyncio.to_thread(self.part.sync)
        return self.part

    def discard(self) -> None:
        if self.part:
            self._budget.spend(-self.part.size)
            self.part.discard()
        self.part = None

    async def _ask(self, part: Part) -> None:
        headers = {"Accept": "*/*", "Accept-Encoding": "identity"}
        # Without a validator, only a checksum would show that the two halves are of different files.
        if part.size and (part.note.validator or digests_of(self._file)):
            headers["Range"] = f"bytes={part.size}-"
            headers |= {"If-Range": part.note.validator} if part.note.validator else {}
        async with self._answer(headers) as (url, response):
            if response.status not in (200, 206, 416):
                raise await self._failure(url, response)
            stretch = _RANGE.fullmatch(response.headers.get("Content-Range", "").strip())
            total = int(stretch[2]) if stretch and stretch[2] != "*" else None
            if response.status == 200:
                part, total = self._start_over() if part.size else part, None
            elif not _continues(part, response, stretch, total):
                self._start_over()
                raise FetchFailed(f"{urls.authority(url)} sent another part of the file than was asked for.")
            if not part.size:
                part.note = _note(response)
            part.note.url = url
            if response.status != 416:
                await self._receive(part, response)
            if part.size < (total or _expected_unframed(self._file, response)):
                raise FetchFailed(f"The answer from {urls.authority(url)} broke off; try again later.")
            part.note.finished_at = datetime.now(UTC)

    def _start_over(self) -> Part:
        self.discard()
        self.part = Part.begin(self._task.folder, self._key)
        return self.part

    @asynccontextmanager
    async def _answer(self, headers: dict[str, str]) -> AsyncIterator[tuple[str, ClientResponse]]:
        """Yield the final URL and its response.

        Each call starts from the platform's address, since a signed one expires. No secret is sent.
        """
        url = urls.resolve(self._file.platform_url)
        if url is None:
            raise Unobtainable("The platform gives no web address for it.")
        for _ in range(MAX_REDIRECTS + 1):
            await self._pacer.turn(urls.authority(url), self._task.delay_for(url))
            async with self._task.client.request("GET", url, headers=headers) as response:
                if wait := quota_wait(response.headers):
                    await self._pacer.hold(urls.authority(url), wait)
                location = response.headers.get("Location") if response.status in REDIRECTS else None
                if not (onward := urls.redirected(url, location)):
                    yield url, response
                    return
            url = onward
        raise LimitReached(f"Its redirects go on for more than {MAX_REDIRECTS} steps.")

    async def _receive(self, part: Part, response: ClientResponse) -> None:
        deadline = asyncio.get_running_loop().time() + self._task.crawl_options.max_response_seconds
        with part.path.open("ab") as out:
            async with asyncio.timeout_at(deadline) as patience:
                while chunk := await response.content.readany():
                    self._budget.spend(len(chunk))
                    out.write(chunk)
                    out.flush()
                    part.size += len(chunk)
                    if self._file.size is not None and part.size > self._file.size + MAX_EXCESS:
                        return  # Too large to be the listed file.
                    patience.reschedule(deadline := deadline + len(chunk) / SLOWEST_BYTES_A_SECOND)

    async def _failure(self, url: str, response: ClientResponse) -> Exception:
        status, host = response.status, urls.authority(url)
        if (hold := hold_asked(status, response.headers)) is not None:
            await self._pacer.hold(host, hold)
        if status >= 500 or status in (202, 408, 429):
            return (FetchFailed if hold is None else _RetryAfter)(
                f"{host} answered {status}; try again later."
            )
        if status == 403 and response.content_type == "text/html":
            return turned_away(url)
        if status in (401, 403) or (
            status == 400 and b"guestbook" in (await response.content.read(2000)).lower()
        ):
            return Withheld(f"{host} answered {status}; ask the dataset's owner for access.")
        return Unobtainable(f"{host} answered {status}.")


def _note(response: ClientResponse) -> PartState:
    tag = response.headers.get("ETag", "")
    validator = tag if tag and not tag.startswith("W/") else response.headers.get("Last-Modified", "")
    return PartState(
        validator=validator if validator and validator.isascii() and validator.isprintable() else None,
        encoding=_encoding(response),
        media_type=storable(response.content_type),
    )


def _encoding(response: ClientResponse) -> str:
    return storable(",".join(response.headers.getall("Content-Encoding", [])).lower())


def _continues(
    part: Part, response: ClientResponse, stretch: re.Match[str] | None, total: int | None
) -> bool:
    if response.status == 416:
        return part.size > 0 and total == part.size
    fresh = _note(response)
    # Some servers honour Range and ignore If-Range.
    is_same = (
        fresh.encoding == part.note.encoding and len({fresh.validator, part.note.validator} - {None}) < 2
    )
    return stretch is not None and int(stretch[1] or -1) == part.size and (is_same or not part.size)


def _expected_unframed(file: DatasetFile, response: ClientResponse) -> int:
    """Return the size to expect of a response with no length and no chunks, or else 0.

    Only the listed size shows whether such a response broke off.
    """
    is_framed = "Content-Length" in response.headers or "Transfer-Encoding" in response.headers
    return 0 if is_framed or _encoding(response) else file.size or 0
