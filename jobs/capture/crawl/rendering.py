"""Visits URLs as `Visitor` does, and also renders the pages that need it.

Whatever a page asks for is visited as a resource, so the address guard, robots.txt, logins, limits and
deduplication hold for it too.
"""

import asyncio
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from app.capture.crawl.options import CrawlEngine, CrawlOptions
from app.core.jobs.models import JobItemStatus
from app.formats.warc.record import RENDERED, SCREENSHOT, THUMBNAIL
from app.index.documents.limits import MAX_PAYLOAD_BYTES
from app.infra.browser import NoBrowser, browser_pool
from app.infra.errors import PerdureError
from app.infra.network import urls
from app.infra.network.pages import route_of
from app.infra.network.reply import Reply
from jobs.capture.browser.tab import Rendering, Request, Response, is_same_site, render
from jobs.capture.crawl.additions import Additions, additions_of
from jobs.capture.crawl.dedup import EarlierCapture, latest_captures
from jobs.capture.crawl.discovery import Discovery
from jobs.capture.crawl.links import Links
from jobs.capture.crawl.rendering_report import FAILED, UNRUN, UNRUN_SHELL
from jobs.capture.crawl.resource_cache import (
    Cached,
    Recorded,
    ResourceCache,
    document_of,
    header_of,
    pairs_of,
)
from jobs.capture.crawl.sampling import Effect, Sampler, Why
from jobs.capture.crawl.scripts import SHELL, Scripts
from jobs.capture.crawl.target import DiscoveryPath, Outcome, Role, Target
from jobs.capture.crawl.visitor import Visitor
from jobs.capture.shared.fetcher import Fetcher, Subrequest
from jobs.capture.shared.recorder import Recorder
from jobs.worker.context import JobContext

MANY_WORDS = 8  # Fewer new words than this may be no more than the labels of buttons.
# How many pages an attempt names as not rendered: with its result, and in its log.
_NOTICED, _LOGGED = 5, 1000
_MARKUP = ("text/html", "application/xhtml+xml")
_DATA = ("XHR", "Fetch")
_PATHS_REMEMBERED = 10_000
# The client sets the headers that begin so. A resource is fetched whole, since other pages may want other ranges.
_OWN_HEADERS = ("host", "user-agent", "accept-enc", "connection", "content-length", "range", "sec-ch-", "if-")


@dataclass
class _Loads:
    """What one page has asked for."""

    page: Target
    is_shell: bool
    urls: list[str] = field(default_factory=list)
    found: list[Target] = field(default_factory=list)
    scripts: list[bytes] = field(default_factory=list)
    unqueued_bytes: int = 0  # Of the answers that no item of the queue will count, such as to POSTs.
    has_data: bool = False
    lack: str | None = None  # The first script or data that it needed and did not get.


class RenderingVisitor(Visitor):
    def __init__(
        self,
        options: CrawlOptions,
        discovery: Discovery,
        fetcher: Fetcher,
        recorder: Recorder,
        context: JobContext,
        dedup_source: int | None,
        sampler: Sampler | None = None,
        *,
        needs_sandbox: bool = False,
    ) -> None:
        """Without a `sampler`, every page that has scripts is rendered."""
        super().__init__(options, discovery, fetcher, recorder, context.parsers, dedup_source)
        self.title: str | None = None  # That of the last rendering that was kept.
        self.no_browser: str | None = None  # Why nothing can be rendered, once that is known.
        self._context = context
        self._sampler = sampler
        self._needs_sandbox = needs_sandbox
        self._cache = ResourceCache()
        self._own_keys: dict[int, str] = {}  # For the visits under way that are not cached by URL alone.
        self._has_rendered = False
        self._paths: set[str] = set()  # Of what scripts have asked for.
        self._named = 0

    def close(self) -> None:
        self._cache.close()

    async def visit(
        self, target: Target, earlier: EarlierCapture | None, subrequest: Subrequest | None = None
    ) -> Outcome:
        if target.via.role is not Role.RESOURCE or not self._has_rendered:
            return await super().visit(target, earlier)
        if not self._cache.get(target.url):
            await self._wait_for_turn(target.url)  # Before the lock, or a page that loads it would wait too.
        outcome = (await self._resource(target, earlier, Subrequest({}))).outcome
        if outcome.error_kind:
            self._cache.drop(target.url)  # The crawl may ask again after backing off.
        return outcome

    async def _wait_for_turn(self, url: str) -> None:
        with suppress(PerdureError):  # The visit meets the same error, and reports it.
            rules = await self.robots.rules_for(url) if self._options.obey_robots else None
            if not rules or rules.allows(url):
                await self._fetcher.wait_for_turn(url, rules.crawl_delay if rules else 0)

    async def _resource(
        self, target: Target, earlier: EarlierCapture | None, subrequest: Subrequest
    ) -> Cached:
        async with self._cache.lock(target.url):
            if cached := self._cache.get(target.url):
                return cached
            outcome = await super().visit(target, earlier, subrequest)
            if not (cached := self._cache.get(target.url)):
                self._cache.put(target.url, outcome, None)
            return Cached(outcome, cached.recorded if cached else None)

    def _recorded(self, target: Target, reply: Reply, outcome: Outcome, path: Path, offset: int) -> None:
        if target.via.role is Role.RESOURCE:
            key = self._own_keys.get(id(target), target.url)
            is_whole = not reply.exchange.truncated and outcome.status is JobItemStatus.DONE
            recorded = Recorded(reply.status, pairs_of(reply.headers), str(path), offset)
            self._cache.put(key, outcome, recorded if is_whole else None)

    async def run_scripts(
        self, target: Target, reply: Reply, outcome: Outcome, links: Links, earlier: EarlierCapture | None
    ) -> None:
        """Render the page if that is called for, record the rendering, and add what it leads to."""
        unchanged = earlier if reply.status == 304 else None
        media_type = unchanged.media_type if unchanged else reply.media_type
        is_page = target.via.role in (Role.START, Role.PAGE) and (unchanged or reply.status == 200)
        if not (is_page and media_type in _MARKUP and outcome.status is JobItemStatus.DONE):
            return
        scripts = links.scripts
        why = await self._why_render(target, scripts, earlier)
        is_shell = bool(scripts and SHELL in scripts.hooks)
        if why and not self.no_browser:
            async with browser_pool().slots:
                if why is Why.SAMPLE and scripts and self._sampler:
                    # Other samples may have settled it meanwhile.
                    why = await self._sampler.why_render(scripts)
                if why and await self._can_render():
                    outcome.rendering = await self._render(target, reply, outcome, links, unchanged, why)
        if why and scripts and self.no_browser and not outcome.rendering:
            outcome.rendering = UNRUN_SHELL if is_shell or why is Why.NEEDED else UNRUN

    async def _why_render(
        self, target: Target, scripts: Scripts | None, earlier: EarlierCapture | None
    ) -> Why | None:
        if self._options.engine is CrawlEngine.BROWSER:
            return Why.ASKED
        if not scripts:
            return None
        if route_of(target.url) or (earlier and earlier.was_rendered):
            return Why.NEEDED  # Its data may have changed, even if its own bytes have not.
        if self._sampler is None:
            return Why.SAMPLE
        if why := await self._sampler.why_render(scripts):
            return why
        return Why.RESAMPLE if target.via.role is Role.START or await self._sampler.is_due(scripts) else None

    async def _can_render(self) -> bool:
        if not self.no_browser:
            try:
                if not await browser_pool().is_sandboxed() and self._needs_sandbox:
                    self.no_browser = "The browser has no sandbox here, so it is not given strangers' pages."
            except NoBrowser as error:
                self.no_browser = str(error)
        return not self.no_browser

    async def _render(
        self,
        target: Target,
        reply: Reply,
        outcome: Outcome,
        links: Links,
        unchanged: EarlierCapture | None,
        why: Why,
    ) -> str:
        """Returns the key under which the page is counted."""
        self._has_rendered = True
        scripts = links.scripts
        loads = _Loads(target, is_shell=bool(scripts and SHELL in scripts.hooks))
        try:
            document, media_type, charset = await asyncio.to_thread(document_of, reply, unchanged)
            rendering = await render(
                target.url, document, lambda request: self._load(loads, request), self._options.render_seconds
            )
            code = loads.scripts if why is not Why.NEEDED and self._sampler else []
            added = await self._parsers.run(
                additions_of, target.url, document.body, media_type, charset, rendering.html, code
            )
        except PerdureError as error:
            await self._name(target.url, f"was not rendered. {str(error).rstrip('.')}.")
            return FAILED
        finally:
            outcome.found = [*outcome.found, *loads.found]
            outcome.size += loads.unqueued_bytes
        found = self._discovery.from_page(target, _leads(added, rendering, loads, links))
        outcome.found = [*outcome.found, *found]
        has_new_words = bool(added.words)
        if scripts and self._sampler:
            effect = await self._effect(self._sampler, scripts, added, loads, found, links)
            has_new_words &= effect is not Effect.NOTHING
            if why is not Why.NEEDED and not (loads.lack and effect is Effect.NOTHING):
                await self._sampler.learn(scripts, effect, added.selectors)
        if loads.lack and not has_new_words:
            await self._name(target.url, f"was not rendered. {loads.lack}")
            return FAILED
        if lack := loads.lack or rendering.cut:
            await self._name(target.url, f"was rendered only in part. {lack}")
        is_kept = has_new_words or why in (Why.ASKED, Why.NEEDED)
        await self._record(reply, rendering, with_document=is_kept)
        self.title = added.title if is_kept else None
        return Why.NEEDED if is_kept and why is not Why.ASKED else Why.SAMPLE if why is Why.RESAMPLE else why

    async def _effect(
        self,
        sampler: Sampler,
        scripts: Scripts,
        added: Additions,
        loads: _Loads,
        found: list[Target],
        plain: Links,
    ) -> Effect:
        if len(added.words) >= MANY_WORDS or (added.words and (loads.has_data or loads.is_shell)):
            return Effect.CONTENT
        # A counter's address differs each time in its query, and another site's says little of this page.
        asked = set(loads.urls).difference(plain.resources, (target.url for target in loads.found))
        paths = {url.partition("?")[0] for url in asked if is_same_site(url, loads.page.url)}
        has_new_paths = not paths <= self._paths
        self._paths = (self._paths if len(self._paths) < _PATHS_REMEMBERED else set()) | paths
        has_new_links = any(target.via.role is not Role.RESOURCE for target in found)
        has_new_words = await sampler.has_new(scripts, added.words)
        return Effect.LITTLE if has_new_words or has_new_links or has_new_paths else Effect.NOTHING

    async def _record(self, reply: Reply, rendering: Rendering, *, with_document: bool) -> None:
        parts = [
            (SCREENSHOT, "image/jpeg", rendering.screenshot),
            (THUMBNAIL, "image/jpeg", rendering.thumbnail),
        ]
        if with_document:
            parts.append((RENDERED, "text/html; charset=utf-8", rendering.html))
        for prefix, media_type, body in parts:
            await self._recorder.resource(
                prefix + reply.exchange.url, reply.exchange.started_at, media_type, body
            )

    async def _load(self, loads: _Loads, request: Request) -> Response | None:
        url, page = urls.resolve(request.url), loads.page
        if url is None or not urls.has_valid_host(url) or self._discovery.scope.excludes(url):
            return None
        if request.kind == "Media":  # The crawl fetches it later, at its own pace and whatever its size.
            loads.urls.append(url)
            return None
        if request.kind == "Other" and url.endswith("/favicon.ico"):
            return None  # The browser's own guess.
        outcome, recorded = await self._fetch(
            loads, Target(url, DiscoveryPath(Role.RESOURCE, page.via.depth, 1)), request
        )
        loads.found += outcome.found
        response, reason = None, outcome.reason
        if recorded:
            self._recorder.flush()
            try:
                response = await asyncio.to_thread(recorded.read)
            except PerdureError as error:
                reason = str(error)
        is_own = is_same_site(url, page.url)
        is_markup = bool(response and "html" in header_of(response, "content-type"))
        # The queue lists each resource. A page that was loaded ahead must still be free to be queued as a page.
        if (
            request.method == "GET"
            and (response or is_own)
            and self._cache.get(url)
            and not (is_markup and self._discovery.scope.contains(url))
        ):
            loads.urls.append(url)
        if request.kind in ("Script", *_DATA):
            if reason and (is_own or loads.is_shell):
                loads.lack = loads.lack or f"It needs {url[:300]}: {reason}"
            loads.has_data |= bool(response) and request.kind in _DATA
            if response and request.kind == "Script" and sum(map(len, loads.scripts)) < MAX_PAYLOAD_BYTES:
                loads.scripts.append(response.body)
        return response

    async def _fetch(self, loads: _Loads, target: Target, request: Request) -> Cached:
        headers = {n: v for n, v in request.headers.items() if not n.lower().startswith(_OWN_HEADERS)}
        body = request.body if request.method == "POST" else None
        subrequest = Subrequest(headers, body, [loads.page.url, *request.frame_urls])
        # What was fetched with the login and what was fetched without it must not stand in for each other.
        is_anonymous = self._fetcher.withholds_login(target.url, subrequest)
        if body is None and not is_anonymous:
            source = None if self._cache.get(target.url) else self._dedup_source
            earlier = await latest_captures(source, [target.url]) if source else {}
            return await self._resource(target, earlier.get(target.url), subrequest)
        key = f"{request.method} {is_anonymous} {urls.hashed(request.body.hex())} {target.url}"
        if cached := self._cache.get(key):
            return cached
        self._own_keys[id(target)] = key
        try:
            outcome = await super().visit(target, None, subrequest)
        finally:
            del self._own_keys[id(target)]
        loads.unqueued_bytes += outcome.size
        return Cached(outcome, cached.recorded if (cached := self._cache.get(key)) else None)

    async def _name(self, url: str, trouble: str) -> None:
        self._named += 1
        if self._named <= _LOGGED:
            tell = self._context.notice if self._named <= _NOTICED else self._context.log
            await tell("not_rendered", f"{url[:300]} {trouble}")


def _leads(added: Additions, rendering: Rendering, loads: _Loads, plain: Links) -> Links:
    """Returns what the rendering leads to and the plain page does not."""
    routes = (base + route_of(link) for link in rendering.links if (base := urls.resolve(link)))
    known = {*plain.pages, urls.resolve(loads.page.url)}
    pages = [url for url in dict.fromkeys([*added.links.pages, *routes]) if url not in known]
    # Some routers name a place within the page as `?id=boats`.
    anchor = loads.page.url.partition("?")[0] + "?id="
    places = {url: unquote(url.removeprefix(anchor)) for url in pages if url.startswith(anchor)}
    pages = [
        url for url in pages if url not in places or f' id="{places[url]}"'.encode() not in rendering.html
    ]
    return added.links._replace(
        pages=pages, resources=list(dict.fromkeys([*loads.urls, *added.links.resources]))
    )
