"""Visits one URL: asks for it, finds what it leads to, and records it."""

from collections.abc import Callable
from pathlib import Path

from app.capture.crawl.options import CrawlOptions, CrawlScope
from app.core.jobs.models import JobItemStatus
from app.index.documents.assets import asset_type
from app.index.documents.limits import MAX_PAYLOAD_BYTES
from app.index.documents.rows import DocumentRow
from app.infra.errors import LimitReached, PerdureError
from app.infra.network.client import FetchFailed
from app.infra.network.reply import Reply
from app.infra.parsers.batches import Grouping
from app.infra.parsers.pool import ParserPool
from app.infra.storage.store import blob_path
from jobs.capture.crawl import start_urls
from jobs.capture.crawl.cookie_gates import CookieGates
from jobs.capture.crawl.dedup import EarlierCapture, links_cache_key, same_payload
from jobs.capture.crawl.discovery import Discovery
from jobs.capture.crawl.extraction import Fetched, links_and_documents
from jobs.capture.crawl.links import Links, links_in_body, links_in_record, may_have_links, with_header_links
from jobs.capture.crawl.robots import Robots
from jobs.capture.crawl.sitemaps import MAX_SITEMAP_BYTES, read_sitemap
from jobs.capture.crawl.target import Outcome, Role, Target
from jobs.capture.monitor.symptoms import ErrorKind
from jobs.capture.shared.fetcher import Fetcher, Subrequest
from jobs.capture.shared.recorder import Recorder, Written

REFUSALS = (401, 403, 407, 451)
_MIN_DEDUP_BYTES = 4096  # Below this size, a revisit of another URL saves too little to look for.
_SMALL = 200_000
_DIGESTS_REMEMBERED = 2000
_CUT = {
    "length": "It is larger than the limit for one response, and only its start is kept.",
    "time": "It took longer than the limit for one response, and only its start is kept.",
    "disconnect": "The connection broke, and only its start is kept.",
}


class Visitor:
    def __init__(
        self,
        options: CrawlOptions,
        discovery: Discovery,
        fetcher: Fetcher,
        recorder: Recorder,
        parsers: ParserPool,
        dedup_source: int | None,
    ) -> None:
        """Payloads that the source `dedup_source` already holds are recorded as revisits."""
        self.robots = Robots(fetcher, recorder)
        self.is_start_missing = False
        self.parsing = 0  # How many visits have fetched a small page and only wait for a parser.
        self.on_parsing: Callable[[], None] = lambda: None
        self._gates = CookieGates()
        self._options = options
        self._discovery = discovery
        self._fetcher = fetcher
        self._recorder = recorder
        self._parsers = parsers
        self._grouped = Grouping(parsers, links_and_documents)
        self._dedup_source = dedup_source
        self._written: dict[str, Written] = {}

    async def visit(
        self, target: Target, earlier: EarlierCapture | None, subrequest: Subrequest | None = None
    ) -> Outcome:
        """Fetch and record the target.

        Nothing is awaited after the record is written, so no commit can fall between the record and the
        caller's note of it.
        """
        is_sitemap = target.via.role is Role.SITEMAP
        # A retry may have taken exclusions that are newer than the queue.
        if target.via.role not in (Role.START, Role.SITEMAP) and self._discovery.scope.excludes(target.url):
            return Outcome(JobItemStatus.SKIPPED, "A pattern now excludes it.")
        try:
            delay = 0.0
            if self._options.obey_robots:
                rules = await self.robots.rules_for(target.url)
                if not rules.allows(target.url):
                    return _disallowed(target)
                delay = rules.crawl_delay
            if is_sitemap:
                return await self._read_sitemap(target, delay)
            if earlier and not blob_path(earlier.file).exists():
                earlier = None
            conditions = earlier.conditions if earlier else None
            if earlier and target.via.role is Role.START and start_urls.has_list_type(earlier.media_type):
                conditions = None  # A feed's items are read from its body.
            fetching = self._fetcher.fetch(
                target.url, headers=conditions, crawl_delay=delay, subrequest=subrequest
            )
            async with fetching as reply:
                return await self._capture(target, reply, earlier)
        except PerdureError as error:
            status = JobItemStatus.SKIPPED if is_sitemap else JobItemStatus.FAILED
            return Outcome(status, str(error), error_kind=_error_kind_of(error))

    async def _read_sitemap(self, target: Target, delay: float) -> Outcome:
        async with self._fetcher.fetch(target.url, crawl_delay=delay, max_bytes=MAX_SITEMAP_BYTES) as reply:
            if reply.location:
                return Outcome(JobItemStatus.SKIPPED, found=self._redirected(target, reply))
            if reply.status != 200:
                return Outcome(JobItemStatus.SKIPPED)
            return Outcome(JobItemStatus.SKIPPED, found=await self._listed(target, reply))

    async def _listed(self, target: Target, reply: Reply) -> list[Target]:
        sitemap = await self._parsers.run(read_sitemap, target.url, reply.start(reply.size), reply.encoding)
        return self._discovery.from_sitemap(target, sitemap)

    async def _capture(self, target: Target, reply: Reply, earlier: EarlierCapture | None) -> Outcome:
        unchanged = earlier if reply.status == 304 and earlier and earlier.conditions else None
        outcome = _outcome_of(reply, is_unchanged=unchanged is not None)
        links = Links([], [])
        try:
            links = await self._follow(target, reply, outcome, earlier, unchanged) or links
            if target.via.role is Role.START:
                await self._begin_at(target, reply, outcome)
        except LimitReached as error:
            outcome.status = JobItemStatus.FAILED
            outcome.reason = (
                str(error) if reply.location else f"It is kept, but its links cannot be read: {error}."
            )
        await self.run_scripts(target, reply, outcome, links, earlier)
        if lender := unchanged or await self._identical(reply, earlier):
            outcome.borrowing = lender.borrowing
            await self._recorder.revisit(reply, lender.original)
            self._recorded(target, reply, outcome, blob_path(lender.file), lender.offset)
        else:
            written = await self._store(reply)
            self._recorded(target, reply, outcome, written.path, written.offset)
        return outcome

    async def run_scripts(
        self, target: Target, reply: Reply, outcome: Outcome, links: Links, earlier: EarlierCapture | None
    ) -> None:
        """Called before a reply is recorded. This visitor runs no scripts; `RenderingVisitor` does."""

    def _recorded(self, target: Target, reply: Reply, outcome: Outcome, path: Path, offset: int) -> None:
        """Called with the place of the record that holds the reply's body."""

    async def _begin_at(self, start: Target, reply: Reply, outcome: Outcome) -> None:
        start_urls.require_page(reply, outcome)
        self.is_start_missing |= reply.status in (404, 410)
        if self._options.scope is not CrawlScope.PAGE and start_urls.may_be_list(reply):
            outcome.found = [*outcome.found, *await self._listed(start, reply)]

    async def _follow(
        self,
        target: Target,
        reply: Reply,
        outcome: Outcome,
        earlier: EarlierCapture | None,
        unchanged: EarlierCapture | None,
    ) -> Links | None:
        """Add to the outcome what the reply leads to, and return its links."""
        if reply.location:
            outcome.found = self._redirected(target, reply)
            return None
        is_error = reply.status >= 400
        if is_error and target.via.role is Role.RESOURCE:
            return None
        media_type = asset_type(target.url, unchanged.media_type if unchanged else reply.media_type)
        links = Links([], [])
        if media_type and may_have_links(media_type):
            cache_key = links_cache_key(reply, unchanged)
            if saved := earlier and earlier.links_for(cache_key):
                links = saved
            else:
                links, outcome.document = await self._parse(target.url, reply, media_type, unchanged)
                outcome.parsed = cache_key, links
        links = with_header_links(links, target.url, reply.headers)
        if links.pages or links.resources or links.words:
            # The relative links of an error page lead to more error pages.
            outcome.found = self._discovery.from_page(target, links._replace(pages=[]) if is_error else links)
        return links

    async def _parse(
        self, url: str, reply: Reply, media_type: str, unchanged: EarlierCapture | None
    ) -> tuple[Links, DocumentRow | None]:
        if unchanged:
            path = blob_path(unchanged.file)
            return await self._parsers.run(links_in_record, url, path, unchanged.offset, media_type), None
        page = Fetched(url, reply.start(MAX_PAYLOAD_BYTES), reply.encoding, media_type, reply.charset)
        if reply.exchange.truncated or reply.exchange.payload_digest in self._written:
            return await self._parsers.run(links_in_body, *page), None
        if reply.size >= _SMALL:
            return await self._grouped.run_alone(page)
        self.parsing += 1
        try:
            self.on_parsing()
            return await self._grouped.run(page)
        finally:
            self.parsing -= 1

    def _redirected(self, target: Target, reply: Reply) -> list[Target]:
        sets_cookie = "Set-Cookie" in reply.headers
        onward = self._discovery.from_redirect(target, reply.location or "", sets_cookie)
        return [onward, *self._gates.second_tries(target, onward, sets_cookie)] if onward else []

    async def _identical(self, reply: Reply, earlier: EarlierCapture | None) -> EarlierCapture | None:
        digest = reply.exchange.payload_digest
        if reply.exchange.truncated or not reply.size or reply.exchange.request_body is not None:
            return None
        if earlier and earlier.original.payload_digest == digest:
            return earlier
        if self._dedup_source and reply.size >= _MIN_DEDUP_BYTES:
            other = await same_payload(self._dedup_source, digest)
            return other if other and blob_path(other.file).exists() else None
        return None

    async def _store(self, reply: Reply) -> Written:
        digest = reply.exchange.payload_digest
        is_get = reply.exchange.request_body is None
        may_dedup = is_get and reply.size >= _MIN_DEDUP_BYTES and not reply.exchange.truncated
        if may_dedup and (written := self._written.get(digest)):
            await self._recorder.revisit(reply, written.original)
            return written
        written = await self._recorder.response(reply)
        if may_dedup:
            if len(self._written) >= _DIGESTS_REMEMBERED:
                del self._written[next(iter(self._written))]
            self._written[digest] = written
        return written


def _disallowed(target: Target) -> Outcome:
    if target.via.role is Role.START:
        return Outcome(
            JobItemStatus.FAILED,
            "robots.txt disallows it; an administrator can override that with --no-obey-robots.",
        )
    return Outcome(JobItemStatus.SKIPPED, "robots.txt disallows it.")


def _outcome_of(reply: Reply, *, is_unchanged: bool) -> Outcome:
    status, answered = reply.status, f"The site answered {reply.status}."
    if status >= 500 or status in (408, 429) or (status == 304 and not is_unchanged):
        error_kind = (
            ErrorKind.THROTTLING if status == 429 or "Retry-After" in reply.headers else ErrorKind.ERROR
        )
        return Outcome(JobItemStatus.FAILED, answered, size=reply.size, error_kind=error_kind)
    if cut := reply.exchange.truncated:
        return Outcome(JobItemStatus.FAILED, _CUT[cut], size=reply.size)
    if status in REFUSALS:
        return Outcome(JobItemStatus.DONE, answered, size=reply.size, error_kind=ErrorKind.REFUSAL)
    return Outcome(JobItemStatus.DONE, size=reply.size)


def _error_kind_of(error: PerdureError) -> ErrorKind | None:
    if not isinstance(error, FetchFailed) or error.final:
        return None
    return ErrorKind.TIMEOUT if error.timed_out else ErrorKind.ERROR
