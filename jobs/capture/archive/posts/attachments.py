"""Downloads the media and avatars of posts, and builds the metadata from which a frontend draws each post."""

import mimetypes
import re
from typing import Any

from app.core.entries.models import ArtifactRole
from app.infra.errors import PerdureError
from app.infra.network import urls
from jobs.capture.archive.posts.post import Medium, Post, post_url
from jobs.capture.archive.posts.thread import Thread
from jobs.capture.archive.statuses import Unobtainable

_EXTENSION = re.compile(r"\.(jpe?g|png|webp|gif)$")


class Attachments:
    def __init__(self, thread: Thread) -> None:
        self._thread = thread
        self._paths: dict[str, str | None] = {}

    async def keep(self, post: Post) -> dict[str, Any]:
        author, avatar = post.author, None
        if url := author.avatar_url:
            full_size = re.sub(r"_normal(?=(?:\.\w+)?$)", "", url)
            avatar = await self._file(
                post, "avatar", ArtifactRole.AVATAR, f"avatars/{author.id}", full_size, url
            )
        if post.is_cut_short:
            reason = "X gave only the start of its text; the rest needs PERDURE_X_BEARER_TOKEN."
            self._thread.note("text", post.id, reason)
        return {
            "id": post.id,
            "url": post_url(post.id, author.handle),
            "author": {"id": author.id, "handle": author.handle, "name": author.name, "avatarPath": avatar},
            "createdAt": post.created_at.isoformat(),
            "text": post.text,
            "isCutShort": post.is_cut_short,
            "language": post.language,
            "replyTo": post.parent_id,
            "quotedId": post.quoted_id,
            "media": [
                await self._medium(post, one, f"media/{post.id}-{n}") for n, one in enumerate(post.media, 1)
            ],
            "rawPath": post.raw_path,
        }

    async def _medium(self, post: Post, medium: Medium, stem: str) -> dict[str, Any]:
        primary, poster = ArtifactRole.PRIMARY_MEDIA, None
        if medium.type == "photo":
            full_size = medium.url and _EXTENSION.sub(r"?format=\1&name=orig", medium.url)
            path = await self._file(post, "photo", primary, stem, full_size, medium.url)
        else:
            path = await self._file(post, "video", primary, stem, medium.video_url)
            if medium.url:
                poster = await self._file(
                    post, "poster", ArtifactRole.THUMBNAIL, f"{stem}-poster", medium.url
                )
        return {"type": medium.type, "path": path, "posterPath": poster, "altText": medium.alt_text}

    async def _file(
        self,
        post: Post,
        what: str,
        role: ArtifactRole,
        stem: str,
        url: str | None,
        smaller: str | None = None,
    ) -> str | None:
        """Download the file once, falling back on the `smaller` copy.

        Returns its path, or None if it failed.
        """
        if stem not in self._paths:
            self._paths[stem] = None
            with self._thread.tolerate(what, post.id):
                try:
                    self._paths[stem] = await self._download(url, role, stem)
                except Unobtainable as error:
                    if smaller == url or smaller is None:
                        raise
                    self._paths[stem] = await self._download(smaller, role, stem)
                    self._thread.note(what, post.id, f"Only a smaller copy is kept: {error}")
        return self._paths[stem]

    async def _download(self, url: str | None, role: ArtifactRole, stem: str) -> str:
        if not (address := url and urls.resolve(url)):
            raise PerdureError("X names no file to download for it.")
        file = await self._thread.task.download(address, role, stem)
        file = file._replace(path=stem + (mimetypes.guess_extension(file.media_type) or ""))
        self._thread.files.append(file)
        return file.path
