"""Video and audio, and lists of them: on the sites that yt-dlp knows, and on pages made to play them."""

import asyncio
import re
from dataclasses import replace

from app.archiving.options import ArchiveKind
from app.documents.limits import MAX_PAYLOAD_BYTES
from app.errors import LimitReached
from app.network import urls
from app.network.reply import Reply
from app.warc.payload import leading
from jobs.archive.answers import require_success
from jobs.archive.archiver import Archived, Archiver
from jobs.archive.description import Section
from jobs.archive.file import FileArchiver
from jobs.archive.media import ytdlp
from jobs.archive.media.players import text_beside_player
from jobs.archive.media.results import as_collection, as_recording
from jobs.archive.media.sites import Known, recognise
from jobs.archive.page import PageArchiver, is_html
from jobs.archive.task import Task

_PLAYER = re.compile(rb"<\0?(v\0?i\0?d\0?e\0?o|a\0?u\0?d\0?i\0?o)", re.I)  # In UTF-16 too.
_STREAMS = ("application/vnd.apple.mpegurl", "application/x-mpegurl", "application/dash+xml")


class MediaArchiver(Archiver):
    kind = ArchiveKind.MEDIA

    async def knows(self, task: Task) -> bool:
        return "index" in task.hints or "address" in task.hints or await _known(task, task.url) is not None

    async def recognises(self, task: Task) -> bool:
        reply = (await task.landing())[-1]
        if reply.status != 200:
            return False
        return (
            is_stream(reply)
            or bool(await _known_landing(task))
            or await _player_page(task, reply) is not None
        )

    async def archive(self, task: Task) -> Archived:
        known, url, page = await _known(task, task.url), task.url, None
        if not await self.knows(task):
            reply = require_success((await task.landing())[-1])
            if (reply.media_type or "").startswith(("video/", "audio/")) and not is_stream(reply):
                return await FileArchiver().archive(task)  # It is here already.
            known, url = await _known_landing(task), reply.exchange.url
            page = None if known else await _player_page(task, reply)
        url = known.url if known else url
        try:
            fetched = await ytdlp.fetch(task, task.hints.get("address") or url, task.hints.get("index"))
        except ytdlp.NoMedia as lack:
            if task.kind:
                raise
            await task.run.log("no_media", f"{url[:200]} is kept without media. {lack}")
            is_page = await PageArchiver().recognises(task)
            return await (PageArchiver() if is_page else FileArchiver()).archive(task)
        if fetched.media:
            archived = await as_recording(task, fetched, urls.page_url(url), known)
        else:
            archived = await as_collection(task, fetched.info, urls.page_url(url), known)
        if page is None:
            return archived
        # A WARC of the page would be a second snapshot of this URL, and show as a change from the description.
        return replace(archived, description=[*(archived.description or ()), Section(None, page)])


def is_stream(reply: Reply) -> bool:
    return reply.media_type in _STREAMS


async def _known(task: Task, url: str) -> Known | None:
    if not re.search(r"\.[a-z][^.]*\.?$", urls.host(url)):
        return None  # No site is known by a number or a bare name, and this spares loading yt-dlp.
    return await task.run.parsers.run(recognise, url)


async def _known_landing(task: Task) -> Known | None:
    """Where a short link leads."""
    chain = await task.landing()
    if len(chain) > 1 and await asyncio.to_thread(is_html, chain[-1]):
        return await _known(task, chain[-1].exchange.url)
    return None


async def _player_page(task: Task, reply: Reply) -> str | None:
    payload = await asyncio.to_thread(lambda: is_html(reply) and leading(reply.content(), MAX_PAYLOAD_BYTES))
    if not payload or not _PLAYER.search(payload):
        return None
    try:
        return await task.run.parsers.run(text_beside_player, payload, reply.charset)
    except LimitReached:
        return None  # It is kept as a page, and indexing reports it.
