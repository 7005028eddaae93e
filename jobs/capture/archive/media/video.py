"""Archives video, audio and playlists, from sites that yt-dlp knows and from pages made to play media."""

import asyncio
import mimetypes
import re
from collections.abc import Callable
from dataclasses import replace
from urllib.parse import urlsplit

from app.capture.archive.options import ArchiveKind
from app.index.documents.limits import MAX_PAYLOAD_BYTES
from app.infra.errors import LimitReached, PerdureError
from app.infra.http.body import leading
from app.infra.network import urls
from app.infra.network.reply import Reply
from jobs.capture.archive.archiver import Archived, Archiver, Child
from jobs.capture.archive.description import url_beside
from jobs.capture.archive.file import FileArchiver
from jobs.capture.archive.media import ytdlp
from jobs.capture.archive.media.players import declares_media, is_player_page
from jobs.capture.archive.media.results import as_collection, as_recording
from jobs.capture.archive.media.sites import KnownMedia, recognise
from jobs.capture.archive.page import PageArchiver, is_html, record_page
from jobs.capture.archive.statuses import require_success
from jobs.capture.archive.task import Task

_PLAYER = re.compile(rb"<\0?(v\0?i\0?d\0?e\0?o|a\0?u\0?d\0?i\0?o)", re.I)  # In UTF-16 too.
_STREAMS = ("application/vnd.apple.mpegurl", "application/x-mpegurl", "application/dash+xml")


class MediaArchiver(Archiver):
    """Archives media together with its page, since an address on a site that yt-dlp knows may have no media."""

    kind = ArchiveKind.MEDIA

    async def matches_url(self, task: Task) -> bool:
        if _is_listed(task):
            return True
        if not await _known(task, task.url):
            return False
        reply = await _answer(task)
        return task.kind is not None or not reply or await asyncio.to_thread(is_html, reply)

    async def matches_response(self, task: Task) -> bool:
        reply = (await task.landing())[-1]
        if reply.status != 200:
            return False
        return is_stream(reply) or bool(await _known_landing(task)) or await _has_player(task, reply)

    async def archive(self, task: Task) -> Archived:
        known, url = await _known(task, task.url), task.url
        if not (known or _is_listed(task)):
            reply = require_success((await task.landing())[-1])
            if (reply.media_type or "").startswith(("video/", "audio/")) and not is_stream(reply):
                return await FileArchiver().archive(task)  # The file has been fetched already.
            known, url = await _known_landing(task), reply.exchange.url
        url = known.url if known else url
        if _is_listed(task):  # The parent entry has the page.
            media, _ = await _media(task, url, known)
            return _beside_page(media) if task.hints.get("hasPage") else media
        spent = task.byte_limit.spent
        try:
            media, sources = await _media(task, url, known)
        except PerdureError as error:
            if not task.plan.is_public_submission:
                task.byte_limit.spent = spent  # Media that is too large must not cost the page.
            return await _page_alone(task, url, known, error)
        return await _with_page(task, media, sources)


def _is_listed(task: Task) -> bool:
    return "index" in task.hints or "address" in task.hints


async def _media(task: Task, url: str, known: KnownMedia | None) -> tuple[Archived, set[str]]:
    """Return what yt-dlp finds at the address, and the URLs of the media files themselves."""
    fetched = await ytdlp.fetch(task, task.hints.get("address") or url, task.hints.get("index"))
    url, infos = urls.page_url(url), filter(None, [fetched.info, *fetched.info.get("entries", ())])
    sources = {one["url"] for info in infos for one in [info, *(info.get("formats") or ())] if "url" in one}
    if fetched.file_url:
        async with task.follow_redirects(fetched.file_url) as chain:
            file = await FileArchiver().keep(task, chain)
        return replace(file, identity=f"url:{url}", url=url, metadata=file.metadata | {"url": url}), sources
    if fetched.media:
        return await as_recording(task, fetched, url, known), sources
    return await as_collection(task, fetched.info, url, known), sources


async def _with_page(task: Task, media: Archived, sources: set[str]) -> Archived:
    try:
        if not await asyncio.to_thread(is_html, require_success((await task.landing())[-1])):
            return media
        files, _ = await record_page(task, leave_out=sources.__contains__)
    except PerdureError as error:
        await task.context.notice("landing_missing", f"{task.url[:200]} is kept without its page. {error}")
        return media
    return _beside_page(replace(media, files=[*media.files, *files]))


async def _page_alone(task: Task, url: str, known: KnownMedia | None, error: PerdureError) -> Archived:
    try:
        reply = (await task.landing())[-1]
    except PerdureError:
        raise error from None
    if not await PageArchiver().matches_response(task):
        raise error
    has_media = (
        not isinstance(error, ytdlp.NothingFound)
        or task.kind is not None
        or bool(known and known.identity)
        or await _judged(task, reply, declares_media)
    )
    try:
        page = await PageArchiver().archive(task, _is_playable if has_media else None)
    except PerdureError:
        raise error from None
    if not has_media:
        await task.context.notice(
            "no_media", f"{url[:200]} is kept as a page, since no media was found there. {error}"
        )
        return page
    part = Child(url, ArchiveKind.MEDIA, {"address": url, "hasPage": True})
    return replace(page, missing_part=(part, PerdureError(f"The page is kept, but not its media. {error}")))


def _beside_page(media: Archived) -> Archived:
    return replace(media, description_url=url_beside(media.url, "media"))


def _is_playable(url: str) -> bool:
    return (mimetypes.guess_type(urlsplit(url).path)[0] or "").startswith(("video/", "audio/"))


async def _answer(task: Task) -> Reply | None:
    """Return the landing page, or None if it failed. yt-dlp may get an answer where Perdure gets none."""
    try:
        return require_success((await task.landing())[-1])
    except PerdureError:
        return None


def is_stream(reply: Reply) -> bool:
    return reply.media_type in _STREAMS


async def _known(task: Task, url: str) -> KnownMedia | None:
    if not re.search(r"\.[a-z][^.]*\.?$", urls.host(url)):
        return None  # No site is known by a number or a bare name, and this spares loading yt-dlp.
    return await task.context.parsers.run(recognise, url)


async def _known_landing(task: Task) -> KnownMedia | None:
    """Return the known site that the address redirects to, as a short link does."""
    chain = await task.landing()
    if len(chain) > 1 and await asyncio.to_thread(is_html, chain[-1]):
        return await _known(task, chain[-1].exchange.url)
    return None


async def _has_player(task: Task, reply: Reply) -> bool:
    return await _judged(task, reply, is_player_page, _PLAYER)


async def _judged(
    task: Task,
    reply: Reply,
    judge: Callable[[bytes, str | None], bool],
    sign: re.Pattern[bytes] | None = None,
) -> bool:
    """Apply `judge` to the page in a parser process. A page that does not match `sign` is not parsed."""
    payload = await asyncio.to_thread(lambda: is_html(reply) and leading(reply.content(), MAX_PAYLOAD_BYTES))
    if not payload or (sign and not sign.search(payload)):
        return False
    try:
        return await task.context.parsers.run(judge, payload, reply.charset)
    except LimitReached:
        return False  # It is kept as a page, and indexing reports it.
