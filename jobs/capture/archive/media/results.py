"""Turns what yt-dlp fetched into an entry: one video or recording, or a list of them."""

import json
import mimetypes
import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from app.capture.archive.options import ArchiveKind
from app.core.entries.models import ArtifactRole, Representation
from app.core.entry_kinds import EntityKind, SourceKind
from app.infra.errors import LimitReached
from app.infra.network import urls
from jobs.capture.archive.archiver import Archived, Child
from jobs.capture.archive.description import Section
from jobs.capture.archive.media.pictures import picture
from jobs.capture.archive.media.sites import KnownMedia, media_identity
from jobs.capture.archive.media.subtitles import spoken_text
from jobs.capture.archive.media.ytdlp import Fetched
from jobs.capture.archive.task import UNKNOWN_TYPE, File, Task

Info = dict[str, Any]

_METADATA = (
    *("id", "extractor", "description", "duration", "width", "height", "language", "license"),
    *("uploader", "uploader_id", "channel", "channel_id", "channel_url", "tags", "chapters", "view_count"),
)
_TYPES = {  # Those that not every system knows.
    ".m4a": "audio/mp4",
    ".ogg": "audio/ogg",
    ".flac": "audio/flac",
    ".mkv": "video/x-matroska",
    ".webp": "image/webp",
    ".vtt": "text/vtt",
    ".srt": "application/x-subrip",
}


async def as_recording(task: Task, fetched: Fetched, url: str, known: KnownMedia | None) -> Archived:
    info, media = fetched.info, fetched.folder / str(fetched.media)
    if known:
        identity = known.identity or media_identity(info["extractor_key"], info["id"])
        url = known.url if known.identity else info.get("webpage_url") or url
    else:  # The ids that yt-dlp makes up for ordinary pages repeat from site to site.
        identity = f"url:{url}"
    if index := task.hints.get("index"):
        # A fragment would leave the players of one page as one page to search.
        url += f"{'&' if '?' in url else '?'}playlist_index={index}"
        identity = identity if known else f"url:{url}"
    title = info.get("title") or task.hints.get("title")
    if title and not known and not index:
        title = task.hints.get("title") or title.removesuffix(" (1)")  # yt-dlp numbers a page's players.
    chapters = "\n".join(chapter.get("title") or "" for chapter in info.get("chapters") or [])
    sections = [*_sections(info), Section("Chapters", chapters)]
    is_audio = info.get("vcodec") == "none" or _type_of(media).startswith("audio/")
    file = await _keep(task, media, ArtifactRole.PRIMARY_MEDIA, _stem(title) + media.suffix)
    files = [file._replace(media_type=file.media_type.replace("video/", "audio/")) if is_audio else file]
    for language, name in fetched.subtitles.items():
        track = fetched.folder / name
        try:
            sections.append(
                Section(f"Subtitles ({language})", await task.context.parsers.run(spoken_text, track))
            )
        except LimitReached as error:
            await task.context.log(
                "unreadable", f"Subtitles of {url[:200]} are kept, but not searchable: {error}."
            )
        files.append(await _keep(task, track, ArtifactRole.SUBTITLE, f"subtitles/{language}{track.suffix}"))
    if fetched.thumbnail:
        image = fetched.folder / fetched.thumbnail
        files.append(await _keep(task, image, ArtifactRole.THUMBNAIL, f"thumbnail{image.suffix}"))
    return Archived(
        identity=identity,
        url=url,
        title=title,
        source_kind=SourceKind.MEDIA_SITE if known else SourceKind.WEB,
        entity_kind=EntityKind.AUDIO if is_audio else EntityKind.VIDEO,
        representation=Representation.AUDIO if is_audio else Representation.VIDEO,
        published_at=_published(info),
        metadata=_metadata(info, url) | {"subtitleLanguages": list(fetched.subtitles)},
        files=[*files, await _keep_json(task, info, ArtifactRole.RAW_JSON, "info.json")],
        description=sections,
    )


async def as_collection(task: Task, info: Info, url: str, known: KnownMedia | None) -> Archived:
    entries = [(number, entry) for number, entry in enumerate(info["entries"], 1) if entry]
    is_channel = info.get("id") in (info.get("channel_id") or "", info.get("uploader_id") or "")
    is_channel |= re.search("channel|user", info.get("extractor_key") or "", re.I) is not None
    count = max(info.get("playlist_count") or 0, len(info["entries"]))
    if len(entries) < count and len(info["entries"]) <= task.plan.max_items:
        await task.context.notice(
            "items_skipped", f"{url[:200]} counts {count:,} items, but the site gave only {len(entries):,}."
        )
    cover = info.get("thumbnail") or (info.get("thumbnails") or [{}])[-1].get("url")
    return Archived(
        identity=(known and known.identity) or f"url:{url}",
        url=url,
        title=info.get("title"),
        source_kind=SourceKind.MEDIA_SITE if known else SourceKind.WEB,
        entity_kind=EntityKind.CHANNEL if is_channel else EntityKind.PLAYLIST,
        representation=Representation.COLLECTION,
        published_at=_published(info),
        metadata=_metadata(info, url) | {"itemCount": count},
        files=[
            await _keep_json(task, info, ArtifactRole.MANIFEST, "manifest.json"),
            *await picture(task, cover, ArtifactRole.COVER),
        ],
        description=_sections(info),
        children=[_child(entry, number, url, info.get("webpage_url")) for number, entry in entries],
    )


def _child(entry: Info, number: int, url: str, spelt_by_site: str | None) -> Child:
    is_reference = entry.get("_type") in ("url", "url_transparent")
    address = entry.get("url") if is_reference else entry.get("webpage_url")
    if address and (own := urls.resolve(address)) and address not in (url, spelt_by_site):
        # yt-dlp passes notes to itself in the fragment.
        return Child(own, ArchiveKind.MEDIA, {"title": entry.get("title"), "address": address})
    return Child(f"{url}#{number}", ArchiveKind.MEDIA, {"index": number})


def _sections(info: Info) -> list[Section]:
    author = info.get("channel") or info.get("uploader") or ""
    return [Section(None, author), Section(None, info.get("description") or "")]


def _metadata(info: Info, url: str) -> Info:
    present = (name for name in _METADATA if info.get(name) is not None)
    return {re.sub("_(.)", lambda found: found[1].upper(), name): info[name] for name in present} | {
        "url": url
    }


def _published(info: Info) -> datetime | None:
    with suppress(TypeError, ValueError, OverflowError, OSError):
        if moment := info.get("release_timestamp") or info.get("timestamp"):
            return datetime.fromtimestamp(moment, UTC)
        return datetime.strptime(info.get("upload_date", ""), "%Y%m%d").replace(tzinfo=UTC)
    return None


def _stem(title: str | None) -> str:
    return " ".join(re.sub(r'[/\\:*?"<>|]', " ", title or "").split())[:100] or "media"


def _type_of(file: Path) -> str:
    return _TYPES.get(file.suffix) or mimetypes.guess_type(file.name)[0] or UNKNOWN_TYPE


async def _keep(task: Task, file: Path, role: ArtifactRole, path: str) -> File:
    return await task.keep_file(file, role, path, _type_of(file))


async def _keep_json(task: Task, info: Info, role: ArtifactRole, path: str) -> File:
    return await task.keep_chunks([json.dumps(info).encode()], role, path, "application/json")
