"""A pywb collection, and the addresses at which pywb replays it."""

from pathlib import Path

from app.exports.contents import WARC_NAME, contents_of
from app.exports.placing import write_file
from app.exports.selection import Selection
from app.settings import settings
from app.sources.models import Source


def collection_name(source: Source) -> str:
    return source.code


def collection_url(source: Source) -> str | None:
    base = settings().replay_base_url
    return base and f"{base.rstrip('/')}/{collection_name(source)}"


def target(selection: Selection, output: Path) -> Path:
    return output / "collections" / collection_name(selection.source)


async def write(selection: Selection, path: Path) -> None:
    with contents_of(selection) as contents:
        await write_file(path / "archive" / WARC_NAME, contents.warc())
        await write_file(path / "indexes" / "index.cdxj", contents.index())
        if selection.omitted:
            await write_file(path / "logs" / "omitted.jsonl", contents.omissions())
