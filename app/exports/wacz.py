"""WACZ 1.1.1: one zip file, made as it is sent."""

import hashlib
import json
from collections.abc import AsyncGenerator, AsyncIterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from app.exports.contents import WARC_NAME, Contents, contents_of
from app.exports.placing import write_file
from app.exports.selection import Selection
from app.exports.zipping import Pipe, member_info
from app.settings import VERSION

UNIT = "capture"


def file_name(selection: Selection) -> str:
    return f"{selection.name}.wacz"


def target(selection: Selection, output: Path) -> Path:
    return output / file_name(selection) if output.is_dir() else output


async def write(selection: Selection, path: Path) -> None:
    await selection.require_web_archive()
    await write_file(path, stream(selection))


async def stream(selection: Selection) -> AsyncGenerator[bytes, None]:
    pipe, resources = Pipe(), []
    with contents_of(selection) as contents, ZipFile(pipe, "w") as package:
        async for path, chunks in _members(selection, contents):
            digest, info = hashlib.sha256(), member_info(path)
            with package.open(info, "w", force_zip64=True) as member:
                async for chunk in chunks:
                    digest.update(chunk)
                    member.write(chunk)
                    yield pipe.take()
            name, hashed = path.rpartition("/")[2], f"sha256:{digest.hexdigest()}"
            resources.append({"name": name, "path": path, "hash": hashed, "bytes": info.file_size})
        manifest = _manifest(selection, resources)
        seal = {"path": "datapackage.json", "hash": f"sha256:{hashlib.sha256(manifest).hexdigest()}"}
        package.writestr(member_info("datapackage.json"), manifest)
        package.writestr(member_info("datapackage-digest.json"), json.dumps(seal))
    yield pipe.take()


async def _members(
    selection: Selection, contents: Contents
) -> AsyncIterator[tuple[str, AsyncIterator[bytes]]]:
    yield f"archive/{WARC_NAME}", contents.warc()
    yield "indexes/index.cdxj", contents.index()
    yield "pages/pages.jsonl", contents.pages()
    if selection.omitted:
        yield "logs/omitted.jsonl", contents.omissions()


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
