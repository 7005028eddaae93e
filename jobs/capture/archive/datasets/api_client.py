"""Sends requests to a platform's API.

The fetcher waits out a 429 or a 503, and heeds Retry-After only with those.
"""

import asyncio
import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from app.capture.datasets.outcomes import DatasetOutcome, DatasetRefused
from app.infra.errors import LimitReached
from app.infra.network.reply import Reply
from jobs.capture.archive.statuses import Unobtainable, require_success, turned_away
from jobs.capture.archive.task import Task

MAX_ANSWER_BYTES = 32_000_000
MAX_LISTED_FILES = 100_000

_BUSY = (408, 429, 502, 503, 504)


class Answer(NamedTuple):
    reply: Reply  # Its body is closed.
    data: Any  # None unless it is JSON.

    @property
    def status(self) -> int:
        return self.reply.status

    @property
    def fields(self) -> dict[str, Any]:
        return self.data if isinstance(self.data, dict) else {}

    def about(self, subject: str) -> Any:
        """Return the JSON of a successful reply. Otherwise raise an error that names `subject`."""
        if self.status in (404, 410):
            raise not_found(f"{subject} does not exist or was removed")
        if self.status == 403 and self.reply.media_type == "text/html" and self.data is None:
            raise turned_away(self.reply.exchange.url)
        if self.status in (401, 403):
            raise closed(f"{subject} is not open to the public")
        require_success(self.reply)
        if self.data is None:
            raise Unobtainable(
                f"The answer about {subject} is not JSON; its host may turn programs away, or be no such platform."
            )
        return self.data


async def ask(task: Task, url: str) -> Answer:
    async with task.follow_redirects(
        url, headers={"Accept": "application/json"}, max_bytes=MAX_ANSWER_BYTES
    ) as chain:
        if (reply := chain[-1]).status in _BUSY:
            require_success(reply)
        return Answer(reply, await asyncio.to_thread(_parsed, reply))


def _parsed(reply: Reply) -> Any:
    body = bytearray()
    for chunk in reply.content():
        body += chunk
        if len(body) > MAX_ANSWER_BYTES:
            raise LimitReached(f"The platform's answer unpacks to more than {MAX_ANSWER_BYTES:,} bytes.")
    try:
        return json.loads(body)
    except (ValueError, RecursionError):
        return None


def add_new(known: dict[Any, Any], page: dict[Any, Any]) -> bool:
    """Add a page to `known`, and return whether it had anything new. Some servers ignore paging."""
    before = len(known)
    known |= page
    if len(known) > MAX_LISTED_FILES:
        raise DatasetRefused(
            DatasetOutcome.TOO_MANY_FILES, f"It lists over {MAX_LISTED_FILES:,} files; ask for single files."
        )
    return len(known) > before


@contextmanager
def expect_known_format(platform: str) -> Iterator[None]:
    """Turns a reply of an unknown shape into a clear refusal."""
    try:
        yield
    except (LookupError, TypeError, AttributeError, ValueError, OverflowError, RecursionError) as error:
        raise Unobtainable(
            f"{platform} answered in a form that Perdure does not know; archive it as a page instead."
        ) from error


def not_found(cause: str) -> DatasetRefused:
    return DatasetRefused(DatasetOutcome.PLATFORM_404, f"{cause}; check the address.")


def closed(cause: str) -> DatasetRefused:
    return DatasetRefused(DatasetOutcome.PLATFORM_RESTRICTED, f"{cause}; ask its owner for access.")


def too_wide(cause: str, remedy: str = "ask for one of its datasets") -> DatasetRefused:
    return DatasetRefused(DatasetOutcome.PLATFORM_SCOPE, f"{cause}; {remedy}.")
