"""WACZ 1.1.1: one zip file, made as it is sent."""

from collections.abc import AsyncGenerator
from contextlib import aclosing
from pathlib import Path

from app.access.exports.contents import WARC_NAME, Contents, contents_of, in_thread
from app.access.exports.output import write_file
from app.access.exports.selection import DAMAGE_LOG, Selection
from app.formats.wacz import index as wacz_index
from app.formats.wacz.package import with_manifest
from app.formats.zip_stream import Members, whole, zipped

UNIT = "capture"


def file_name(selection: Selection) -> str:
    return f"{selection.name}.wacz"


def target(selection: Selection, output: Path) -> Path:
    return output / file_name(selection) if output.is_dir() else output


async def write(selection: Selection, path: Path) -> None:
    await selection.require_web_archive()
    await write_file(path, stream(selection))


async def stream(selection: Selection) -> AsyncGenerator[bytes, None]:
    with contents_of(selection, wacz_index.labels) as contents:
        members = with_manifest(_resources(selection, contents), selection.title)
        async with aclosing(zipped(members)) as chunks:
            async for chunk in chunks:
                yield chunk


async def _resources(selection: Selection, contents: Contents) -> Members:
    yield f"archive/{WARC_NAME}", contents.warc()
    index = wacz_index.BlockIndex()
    yield f"indexes/{wacz_index.BLOCKS_NAME}", in_thread(index.blocks(contents.index()))
    yield "indexes/index.idx", whole(index.summary())
    yield "pages/pages.jsonl", contents.pages()
    if selection.omitted:
        yield "logs/omitted.jsonl", contents.omissions()
    if damaged := await selection.damage_log():
        yield DAMAGE_LOG, whole(damaged)
