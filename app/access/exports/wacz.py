"""WACZ 1.1.1: one zip file, made as it is sent."""

import hashlib
import json
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from app.access.exports.contents import WARC_NAME, Contents, contents_of, in_thread
from app.access.exports.output import write_file
from app.access.exports.selection import DAMAGE_LOG, Selection
from app.access.exports.zip_stream import Members, whole, zipped
from app.formats.wacz import index as wacz_index
from app.infra.settings import VERSION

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
        async with aclosing(zipped(_members(selection, contents))) as chunks:
            async for chunk in chunks:
                yield chunk


async def _members(selection: Selection, contents: Contents) -> Members:
    resources: list[dict[str, Any]] = []
    async for path, chunks in _resources(selection, contents):
        yield path, _listing(path, chunks, resources)
    manifest = _manifest(selection, resources)
    seal = {"path": "datapackage.json", "hash": f"sha256:{hashlib.sha256(manifest).hexdigest()}"}
    yield "datapackage.json", whole(manifest)
    yield "datapackage-digest.json", whole(json.dumps(seal).encode())


async def _listing(
    path: str, chunks: AsyncIterator[bytes], resources: list[dict[str, Any]]
) -> AsyncIterator[bytes]:
    """Yields the chunks unchanged, and then adds the file's digest and size to `resources`."""
    digest, size = hashlib.sha256(), 0
    async for chunk in chunks:
        digest.update(chunk)
        size += len(chunk)
        yield chunk
    resources.append(
        {"name": path.rpartition("/")[2], "path": path, "hash": f"sha256:{digest.hexdigest()}", "bytes": size}
    )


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


def _manifest(selection: Selection, resources: list[dict[str, Any]]) -> bytes:
    manifest = {
        "profile": "data-package",
        "wacz_version": "1.1.1",
        "title": selection.title,
        "created": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}",
        "software": f"Perdure {VERSION}",
        "resources": resources,
    }
    return json.dumps(manifest, indent=2).encode()
