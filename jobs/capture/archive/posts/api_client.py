"""Asks one of X's services for JSON, and keeps the answer as it was received."""

import asyncio
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from app.core.entries.models import ArtifactRole
from app.infra.errors import Unavailable
from app.infra.http.body import leading
from app.infra.network import urls
from jobs.capture.archive.posts.post import Json
from jobs.capture.archive.statuses import Unobtainable, require_success
from jobs.capture.archive.task import File, Task

MAX_ANSWER_BYTES = 5_000_000


class Gone(Unobtainable):
    def __init__(self, id: str, explanation: str | None = None) -> None:
        said = f" X says: {explanation[:300]}" if explanation else ""
        super().__init__(
            f"Post {id} is deleted, private or hidden; check that it opens without signing in.{said}"
        )


async def ask(
    task: Task, url: str, path: str, headers: Mapping[str, str] | None = None
) -> tuple[Json, File] | None:
    """Return the JSON and the file that keeps it, or None if the service has no such thing."""
    async with task.follow_redirects(url, headers=headers, max_bytes=MAX_ANSWER_BYTES) as chain:
        reply = chain[-1]
        if reply.status in (404, 410):
            return None
        if headers and reply.status in (401, 402, 403):
            raise Unobtainable(
                f"{urls.authority(url)} answered {reply.status}; check PERDURE_X_BEARER_TOKEN and what it may read."
            )
        body = await asyncio.to_thread(leading, require_success(reply).content(), MAX_ANSWER_BYTES)
        try:
            answer = json.loads(body) if body.strip() else None
        except (ValueError, RecursionError):
            raise Unavailable(f"{urls.authority(url)} did not answer in JSON; try again later.") from None
        if not answer:
            return None
        file = await task.keep_reply(reply, ArtifactRole.RAW_JSON, path)
        return answer, file._replace(media_type="application/json")


@contextmanager
def expect_known_format(subject: str) -> Iterator[None]:
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise Unobtainable(
            f"X's answer about {subject} has a form that Perdure does not know; "
            "archive its address as a page (kind PAGE) instead."
        ) from error
