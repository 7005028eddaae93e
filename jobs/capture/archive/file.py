"""Archives any file that no other archiver takes. Its bytes are stored once, as they were served."""

import mimetypes
from urllib.parse import unquote, urlsplit

from aiohttp.multipart import content_disposition_filename, parse_content_disposition

from app.capture.archive.options import ArchiveKind
from app.core.entries.models import ArtifactRole, Representation
from app.core.entries.paths import safe_path
from app.core.entry_kinds import EntityKind, SourceKind
from app.formats.warc.mime_sniff import SNIFFED_BYTES, sniff
from app.index.documents.extract import is_readable
from app.infra.errors import LimitReached
from app.infra.http.body import decoded_start
from app.infra.http.stream import STEP
from app.infra.network import urls
from app.infra.network.reply import Reply
from app.infra.storage.store import blob_path
from app.infra.times import parse_http_date
from jobs.capture.archive.archiver import Archived, Archiver
from jobs.capture.archive.description import Section
from jobs.capture.archive.readers import text_of
from jobs.capture.archive.statuses import require_success
from jobs.capture.archive.task import UNKNOWN_TYPE, File, Task

_PLAYABLE = {
    "video": (EntityKind.VIDEO, Representation.VIDEO),
    "audio": (EntityKind.AUDIO, Representation.AUDIO),
}


class FileArchiver(Archiver):
    kind = ArchiveKind.FILE

    async def archive(self, task: Task) -> Archived:
        return await self.keep(task, await task.landing())

    async def keep(self, task: Task, chain: list[Reply]) -> Archived:
        reply = require_success(chain[-1])
        name, url = _name_of(reply), urls.page_url(_lasting_url(chain))
        file = await task.keep_reply(reply, ArtifactRole.PRIMARY_MEDIA, name)
        start = decoded_start(reply.start(STEP), reply.encoding, SNIFFED_BYTES)
        file = file._replace(media_type=sniff(file.media_type, start, name) or UNKNOWN_TYPE)
        if file.media_type == UNKNOWN_TYPE and (guess := mimetypes.guess_type(name))[1] is None:
            file = file._replace(media_type=guess[0] or UNKNOWN_TYPE)
        title, text = await _read(task, file, reply.charset)
        entity_kind, representation = _PLAYABLE.get(
            file.media_type.partition("/")[0], (EntityKind.FILE, Representation.FILE)
        )
        return Archived(
            identity=f"url:{url}",
            url=url,
            title=task.hints.get("title") or title or name,
            source_kind=SourceKind.WEB,
            entity_kind=entity_kind,
            representation=representation,
            published_at=parse_http_date(reply.headers.get("Last-Modified")),
            metadata={"url": url, "fetchedFrom": reply.exchange.url, "mediaType": reply.media_type},
            files=[file],
            description=[Section(None, name), Section(None, text)],
        )


def _lasting_url(chain: list[Reply]) -> str:
    """Return the URL reached by permanent redirects alone.

    A temporary one often leads to a signed URL that changes each time.
    """
    return next(reply for reply in chain if reply.status not in (301, 308)).exchange.url


def _name_of(reply: Reply) -> str:
    _, parameters = parse_content_disposition(reply.headers.get("Content-Disposition"))
    name = content_disposition_filename(parameters) or unquote(urlsplit(reply.exchange.url).path)
    return safe_path(name).rpartition("/")[2]


async def _read(task: Task, file: File, charset: str | None) -> tuple[str | None, str]:
    if not is_readable(file.media_type):
        return None, ""
    try:
        title, text = await task.context.parsers.run(
            text_of, blob_path(file.stored.sha256), file.media_type, charset
        )
    except LimitReached as error:
        await task.context.log(
            "unreadable", f"{task.url[:200]} is kept, but only its name is searchable: {error}."
        )
        return None, ""
    return None if file.media_type == "text/plain" else title, text
