"""What an archiver gets for one item: the means to fetch and to store files, within a byte limit."""

import asyncio
from collections.abc import AsyncIterator, Iterable, Iterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager, closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from app.capture.archive.locators import address_of
from app.capture.archive.options import ArchiveKind, ArchivePlan
from app.capture.crawl.options import CrawlOptions, CrawlScope
from app.capture.datasets.outcomes import DatasetOutcome, DatasetRefused
from app.core.entries.models import ArtifactRole
from app.core.jobs.models import JobItem
from app.infra.errors import LimitReached, PerdureError, Unavailable
from app.infra.network import urls
from app.infra.network.client import HttpClient
from app.infra.network.guard import AddressGuard
from app.infra.network.politeness import Pacer
from app.infra.network.quotas import published_delay, quota_wait
from app.infra.network.reply import MAX_REDIRECTS, Reply
from app.infra.settings import settings
from app.infra.storage.files import make_folder
from app.infra.storage.store import Stored, keep
from app.infra.storage.upload import Incoming
from jobs.capture.archive.byte_limit import ByteLimit
from jobs.capture.archive.statuses import require_success
from jobs.capture.shared.fetcher import Fetcher
from jobs.worker.context import JobContext

UNKNOWN_TYPE = "application/octet-stream"


class File(NamedTuple):
    stored: Stored
    role: ArtifactRole
    path: str  # As it came. It is made safe and distinct later.
    media_type: str


class Task:
    """One item being archived.

    Whatever it opens, or writes in `folder`, is gone once the item is finished.
    """

    def __init__(
        self, context: JobContext, plan: ArchivePlan, item: JobItem, client: HttpClient, byte_limit: ByteLimit
    ) -> None:
        self.context = context
        self.plan = plan
        self.item = item
        self.client = client
        self.byte_limit = byte_limit
        self.guard = AddressGuard(plan.private_hosts)
        self.url = address_of(item.locator)
        self.hints: dict[str, Any] = item.detail.get("hints", {})
        kind = item.detail.get("kind") if item.parent_id else plan.kind
        self.kind = ArchiveKind(kind) if kind else None
        self.folder = item_folder(context, item) / str(context.job.attempt)
        make_folder(self.folder)
        self.crawl_options = CrawlOptions(
            engine=plan.engine,
            scope=CrawlScope.PAGE,
            obey_robots=False,
            delay_seconds=0,
            max_response_bytes=plan.max_bytes + 1,
        )
        self.opened = AsyncExitStack()
        self.fetcher = self.opened.enter_context(closing(Fetcher(client, self.crawl_options, self.folder)))
        self.outcome: DatasetOutcome | None = None
        self.rendered_title: str | None = None
        self.landing_urls: list[str] = []  # Each URL that `landing` asked for, even without an answer.
        self._landing: list[Reply] = []
        self._landing_failure: PerdureError | None = None

    async def landing(self, *, max_bytes: int | None = None) -> list[Reply]:
        """Return the replies to the locator: any redirects, then the final one.

        They are fetched only once, and their status is not checked.
        """
        if not self.landing_urls:
            try:
                following = self.follow_redirects(self.url, max_bytes=max_bytes, visited=self.landing_urls)
                self._landing = await self.opened.enter_async_context(following)
            except PerdureError as error:
                self._landing_failure = error
        if self._landing_failure:
            raise self._landing_failure
        return self._landing

    def delay_for(self, url: str) -> float:
        if urls.host(url) in self.plan.private_hosts:
            return 0
        return max(settings().host_delay_seconds, published_delay(url))

    @contextmanager
    def record_outcome(self) -> Iterator[None]:
        """Set the item's dataset outcome if the enclosed work fails."""
        try:
            yield
        except Exception as error:
            self.outcome = error.outcome if isinstance(error, DatasetRefused) else DatasetOutcome.FAILED
            if self.byte_limit.spent > self.byte_limit.limit:
                self.outcome = DatasetOutcome.TOO_LARGE_SIZE
            raise

    @asynccontextmanager
    async def follow_redirects(
        self,
        url: str,
        *,
        headers: Mapping[str, str] | None = None,
        max_bytes: int | None = None,
        visited: list[str] | None = None,
    ) -> AsyncIterator[list[Reply]]:
        """Yield the complete replies to a URL and its redirects.

        The `headers` are sent to the URL's own origin only.
        """
        origin, chain = urls.origin(url), list[Reply]()
        async with AsyncExitStack() as replies:
            while len(chain) <= MAX_REDIRECTS:
                if visited is not None:
                    visited.append(url)
                sent = headers if urls.origin(url) == origin else None
                room = min(max_bytes or self.byte_limit.left, self.byte_limit.left) + 1
                fetching = self.fetcher.fetch(
                    url, headers=sent, crawl_delay=self.delay_for(url), max_bytes=room
                )
                chain.append(reply := await replies.enter_async_context(fetching))
                if wait := quota_wait(reply.headers):
                    await Pacer().hold(urls.authority(url), wait)
                self.byte_limit.spend(reply.size)
                if max_bytes and reply.size > max_bytes:
                    raise LimitReached(
                        f"{url[:200]} sent more than the {max_bytes:,} bytes expected at most."
                    )
                if reply.exchange.truncated:
                    raise Unavailable(f"The answer from {urls.authority(url)} broke off; try again later.")
                if not (onward := reply.onward):
                    yield chain
                    return
                url = onward
        raise LimitReached(f"Its redirects go on for more than {MAX_REDIRECTS} steps; check the address.")

    async def download(self, url: str, role: ArtifactRole, path: str) -> File:
        async with self.follow_redirects(url) as chain:
            return await self.keep_reply(require_success(chain[-1]), role, path)

    async def keep_reply(self, reply: Reply, role: ArtifactRole, path: str) -> File:
        self.byte_limit.spend(-reply.size)  # It counts again as it is unpacked.
        return await self.keep_chunks(reply.content(), role, path, reply.media_type or UNKNOWN_TYPE)

    async def keep_chunks(
        self, chunks: Iterable[bytes], role: ArtifactRole, path: str, media_type: str
    ) -> File:
        def store() -> Stored:
            with Incoming() as incoming:
                for chunk in chunks:
                    self.byte_limit.spend(len(chunk))
                    incoming.write(chunk)
                return incoming.keep()

        return File(await asyncio.to_thread(store), role, path, media_type)

    async def keep_file(self, file: Path, role: ArtifactRole, path: str, media_type: str) -> File:
        """Store a finished file from `folder`. It does not count against the byte limit."""
        return File(await asyncio.to_thread(keep, file), role, path, media_type)

    async def report(self, words: str) -> None:
        """Set the job's current activity, for those who watch it."""
        async with self.context.transaction() as advance:
            advance.activity = {"current": words}


def item_folder(context: JobContext, item: JobItem) -> Path:
    """Return the item's folder, which outlasts an attempt and holds a subfolder for each."""
    return context.folder / str(item.id)
