"""Writes an HTML description of a video, post, file or dataset into a WARC, so that the index can find it."""

import asyncio
from collections.abc import Sequence
from datetime import UTC, datetime
from html import escape
from typing import NamedTuple

from app.core.entries.models import ArtifactRole
from app.formats.warc.writer import WarcWriter
from app.index.documents.limits import MAX_TEXT_CHARS
from app.infra.network import urls
from app.infra.settings import VERSION
from jobs.capture.archive.task import File, Task

_NAME = "description.warc.gz"


class Section(NamedTuple):
    heading: str | None
    text: str  # Each line is a paragraph.


def url_beside(page_url: str, subject: str) -> str:
    """Return a URL for the description of a page that is captured too.

    Under one URL, each would show as a change of the other.
    """
    url = urls.page_url(page_url)
    return f"{url}{'&' if '?' in url else '?'}perdure={subject}"


async def describe(task: Task, url: str, title: str | None, sections: Sequence[Section]) -> File:
    def write() -> None:
        with (task.folder / _NAME).open("xb") as file:
            writer = WarcWriter(file, _NAME, {"software": f"Perdure {VERSION}"})
            page = _page(title or url, sections).encode(errors="replace")
            writer.write_resource(
                url, datetime.now(UTC), "text/html; charset=utf-8", page, is_description=True
            )

    await asyncio.to_thread(write)
    return await task.keep_file(task.folder / _NAME, ArtifactRole.DESCRIPTION, _NAME, "application/warc")


def _page(title: str, sections: Sequence[Section]) -> str:
    parts = [
        f"<!doctype html><meta charset=utf-8><title>{escape(title)}</title><main><h1>{escape(title)}</h1>"
    ]
    room = MAX_TEXT_CHARS
    for heading, text in sections:
        if lines := [line for line in text[:room].splitlines() if line.strip()]:
            parts += [f"<h2>{escape(heading)}</h2>"] if heading else []
            parts += [f"<p>{escape(line)}</p>" for line in lines]
            room = max(room - len(text), 0)
    return "\n".join([*parts, "</main>"])
