"""Downloads covers and thumbnails. An entry is kept even if its picture cannot be fetched."""

from pathlib import PurePosixPath
from urllib.parse import urlsplit

from app.core.entries.models import ArtifactRole
from app.infra.errors import PerdureError
from app.infra.network import urls
from jobs.capture.archive.statuses import require_success
from jobs.capture.archive.task import File, Task

_MAX_BYTES = 20_000_000


async def picture(task: Task, address: str | None, role: ArtifactRole) -> list[File]:
    if not (url := address and urls.resolve(address)):
        return []
    name = role.lower() + PurePosixPath(urlsplit(url).path).suffix[:6]
    try:
        async with task.follow_redirects(url, max_bytes=_MAX_BYTES) as chain:
            return [await task.keep_reply(require_success(chain[-1]), role, name)]
    except PerdureError as error:
        await task.context.log("resources_missing", f"{task.url[:200]} lacks its {role.lower()}: {error}")
        return []
