"""Archives an RSS or Atom feed as a parent entry, and the files that its items enclose."""

import asyncio
import json
from dataclasses import replace
from datetime import datetime
from typing import Any

from app.capture.archive.options import ArchiveKind
from app.core.entries.models import ArtifactRole, Representation
from app.core.entry_kinds import EntityKind, SourceKind
from app.infra.errors import LimitReached
from app.infra.http.body import leading
from app.infra.network import urls
from jobs.capture.archive.archiver import Archived, Archiver, Child
from jobs.capture.archive.description import Section
from jobs.capture.archive.file import FileArchiver
from jobs.capture.archive.media.feed_parser import is_feed, read_feed
from jobs.capture.archive.media.pictures import picture
from jobs.capture.archive.media.video import MediaArchiver, is_stream
from jobs.capture.archive.page import PageArchiver, is_html
from jobs.capture.archive.task import Task

MAX_FEED_BYTES = 50_000_000


class FeedArchiver(Archiver):
    kind = ArchiveKind.MEDIA

    async def matches_response(self, task: Task) -> bool:
        reply = (await task.landing())[-1]
        return reply.status == 200 and await asyncio.to_thread(
            lambda: is_feed(leading(reply.content(), 8192))
        )

    async def archive(self, task: Task) -> Archived:
        reply = (await task.landing())[-1]
        payload = await asyncio.to_thread(leading, reply.content(), MAX_FEED_BYTES + 1)
        if len(payload) > MAX_FEED_BYTES:
            raise LimitReached(
                f"A feed is read up to {MAX_FEED_BYTES:,} bytes; archive it with the kind FILE."
            )
        url = urls.page_url(reply.exchange.url)
        try:
            feed = await task.context.parsers.run(read_feed, url, payload, reply.charset, cpu_seconds=120)
        except LimitReached as error:
            raise LimitReached(f"The feed cannot be read: {error}. Archive it with the kind FILE.") from None
        children = [Child(item["url"], None, item) for item in feed.items if item["url"]]
        if lost := len(feed.items) - len(children):
            await task.context.notice(
                "items_skipped", f"{lost:,} of the items of {url[:200]} name nothing to fetch."
            )
        if not feed.items:
            await task.context.notice("no_records", f"The feed {url[:200]} lists no items.")
        if feed.is_damaged:
            await task.context.notice(
                "unreadable", f"{url[:200]} is not well-formed XML, so items may be missing."
            )
        return Archived(
            identity=f"url:{url}",
            url=url,
            title=feed.about.get("title"),
            source_kind=SourceKind.WEB,
            entity_kind=EntityKind.FEED,
            representation=Representation.COLLECTION,
            published_at=_published(feed.about),
            metadata=feed.about | {"url": url, "itemCount": len(feed.items)},
            files=[
                await task.keep_reply(reply, ArtifactRole.MANIFEST, "feed.xml"),
                *await picture(task, feed.about.get("image"), ArtifactRole.COVER),
            ],
            description=[Section(None, feed.about.get("description", ""))],
            children=children,
        )


class EnclosureArchiver(Archiver):
    """Archives a feed item's enclosure.

    That is the file itself, so yt-dlp is not needed, and the feed gives the metadata.
    """

    kind = ArchiveKind.MEDIA

    async def matches_url(self, task: Task) -> bool:
        return bool(task.hints.get("isEnclosure"))

    async def archive(self, task: Task) -> Archived:
        reply, item = (await task.landing())[-1], task.hints
        if reply.status == 200 and (is_stream(reply) or await asyncio.to_thread(is_html, reply)):
            media = MediaArchiver()
            is_media = await media.matches_url(task) or await media.matches_response(task)
            return await (media if is_media else PageArchiver()).archive(task)
        file = await FileArchiver().archive(task)
        raw = [json.dumps(item, indent=2).encode()]
        return replace(
            file,
            published_at=_published(item) or file.published_at,
            metadata=item | file.metadata,
            files=[
                *file.files,
                await task.keep_chunks(raw, ArtifactRole.RAW_JSON, "item.json", "application/json"),
                *await picture(task, item.get("image"), ArtifactRole.THUMBNAIL),
            ],
            description=[Section(None, item.get("description", "")), *(file.description or ())],
        )


def _published(about: dict[str, Any]) -> datetime | None:
    return datetime.fromisoformat(about["publishedAt"]) if "publishedAt" in about else None
