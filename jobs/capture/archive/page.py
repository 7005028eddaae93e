"""Archives a web page, with the resources that it needs to render."""

import asyncio
from collections import deque
from collections.abc import Callable
from contextlib import closing, suppress

from app.capture.archive.checkpoint import ArchiveCheckpoint
from app.capture.archive.options import ArchiveKind
from app.capture.crawl.options import CrawlEngine
from app.capture.crawl.scope import Scope
from app.core.entries.models import ArtifactRole, Representation
from app.core.entry_kinds import EntityKind, SourceKind
from app.core.jobs.models import JobItemStatus
from app.index.documents.extract import is_readable
from app.index.documents.limits import MAX_PAYLOAD_BYTES
from app.infra.concurrency import gather_or_cancel
from app.infra.errors import LimitReached
from app.infra.http.body import leading
from app.infra.network import urls
from app.infra.network.reply import Reply
from jobs.capture.archive.archiver import Archived, Archiver
from jobs.capture.archive.readers import title_and_links
from jobs.capture.archive.statuses import require_success
from jobs.capture.archive.task import File, Task
from jobs.capture.crawl.discovery import Discovery
from jobs.capture.crawl.links import Links, links_in_body, may_have_links, with_header_links
from jobs.capture.crawl.rendering import RenderingVisitor
from jobs.capture.crawl.target import DiscoveryPath, Outcome, Role, Target
from jobs.capture.shared.recorder import Recorder

MAX_RESOURCES = 1000
_AT_ONCE = 6
_NAMED = 50
_GONE = (404, 410)
_counting = asyncio.Lock()


class PageArchiver(Archiver):
    kind = ArchiveKind.PAGE

    async def matches_response(self, task: Task) -> bool:
        reply = (await task.landing())[-1]
        return reply.status in _GONE or await asyncio.to_thread(is_html, reply)

    async def archive(self, task: Task, leave_out: Callable[[str], bool] | None = None) -> Archived:
        reply = (await task.landing())[-1]
        if reply.status not in _GONE:  # That a page has gone is worth keeping.
            require_success(reply)
        title, links = await _read(task, reply)
        files, missing = await record_page(task, links, leave_out)
        url = urls.page_url(reply.exchange.url)
        metadata = {"url": url, "statusCode": reply.status, "missingResources": list(missing)[:_NAMED]}
        if missing:
            example, reason = next(iter(missing.items()))
            lack = f"{url[:200]} lacks {len(missing):,} of its resources, such as {example[:200]}: {reason}"
            await task.context.notice("resources_missing", lack)
        return Archived(
            identity=f"url:{url}",
            url=url,
            title=task.rendered_title or title,
            source_kind=SourceKind.WEB,
            entity_kind=EntityKind.PAGE,
            representation=Representation.WEB_ARCHIVE,
            metadata=metadata,
            files=files,
        )


def is_html(reply: Reply) -> bool:
    if reply.media_type:
        return reply.media_type in ("text/html", "application/xhtml+xml")
    return leading(reply.content(), 512).lstrip().lower().startswith((b"<!doctype html", b"<html"))


async def record_page(
    task: Task, links: Links | None = None, leave_out: Callable[[str], bool] | None = None
) -> tuple[list[File], dict[str, str]]:
    """The WARCs of the task's landing page, and why each resource that they lack is missing.

    Its `links` are looked for unless they are given. Resources whose URL `leave_out` accepts are not fetched.
    """
    with closing(Recorder(task.folder, "page", {"robots": "ignore"})) as recorder:
        for reply in await task.landing():
            await recorder.response(reply)
        missing = await _record_resources(task, reply, links, recorder, leave_out)
        offsets = recorder.offsets(last=True)
        await recorder.sync(offsets)
    files = [
        await task.keep_file(
            task.folder / offset.name, ArtifactRole.WEB_ARCHIVE, offset.name, "application/warc"
        )
        for offset in offsets
    ]
    return files, missing


async def _record_resources(
    task: Task, page: Reply, links: Links | None, recorder: Recorder, leave_out: Callable[[str], bool] | None
) -> dict[str, str]:
    url, options = page.exchange.url, task.crawl_options
    if not (page.media_type and may_have_links(page.media_type)):
        return {}
    try:
        links = links or await task.context.parsers.run(
            links_in_body, url, page.start(MAX_PAYLOAD_BYTES), page.encoding, page.media_type, page.charset
        )
    except LimitReached as error:
        return {url: f"Its links cannot be read: {error}."}
    links = with_header_links(links, url, page.headers)
    discovery = Discovery(options, Scope(options, [url]))
    visitor = RenderingVisitor(
        options,
        discovery,
        task.fetcher,
        recorder,
        task.context,
        None,
        needs_sandbox=task.plan.is_public_submission,
    )
    task.opened.callback(visitor.close)
    start = Target(url, DiscoveryPath(Role.START))
    outcome = Outcome(JobItemStatus.DONE, found=discovery.from_page(start, links._replace(pages=[])))
    if (
        options.engine is not CrawlEngine.BUILTIN and not leave_out
    ):  # A player is not started beside its video.
        await visitor.run_scripts(start, page, outcome, links, None)
        task.rendered_title = visitor.title
        task.byte_limit.spend(outcome.size)
        if outcome.rendering:
            await _count_rendering(task, outcome.rendering, visitor.no_browser)
    waiting = deque(target for target in outcome.found if target.via.role is Role.RESOURCE)
    seen, missing = {url}, {}

    async def visit_some() -> None:
        while waiting:
            target = waiting.popleft()
            if target.url in seen or target.skipped or (leave_out and leave_out(target.url)):
                continue
            if len(seen) > MAX_RESOURCES:
                missing[target.url] = f"A page is kept with at most {MAX_RESOURCES:,} resources."
                continue
            seen.add(target.url)
            outcome = await visitor.visit(target, None)
            task.byte_limit.spend(outcome.size)
            waiting.extend(outcome.found)
            if outcome.status is JobItemStatus.FAILED:
                missing[target.url] = outcome.reason or ""

    await gather_or_cancel(*(visit_some() for _ in range(_AT_ONCE)))
    return missing


async def _read(task: Task, reply: Reply) -> tuple[str | None, Links | None]:
    media_type = reply.media_type or "text/html"
    if is_readable(media_type):
        with suppress(LimitReached):  # Indexing will report it.
            body = reply.start(MAX_PAYLOAD_BYTES)
            return await task.context.parsers.run(
                title_and_links, reply.exchange.url, body, reply.encoding, media_type, reply.charset
            )
    return None, None


async def _count_rendering(task: Task, key: str, no_browser: str | None) -> None:
    async with _counting, task.context.transaction() as advance:  # Items run side by side.
        counts = ArchiveCheckpoint.of(task.context.job).renderings
        change = advance.checkpoint(ArchiveCheckpoint)
        change.renderings = counts | {str(key): counts.get(key, 0) + 1}
        if no_browser:
            change.no_browser = no_browser
