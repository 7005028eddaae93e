"""Completes a WACZ 1.1.1 with the manifest that lists its files, and the digest of that manifest."""

import hashlib
import json
from collections.abc import AsyncIterator
from datetime import UTC, datetime
from typing import Any

from app.formats.zip_stream import Members, whole
from app.infra.settings import VERSION


async def with_manifest(files: Members, title: str) -> Members:
    resources: list[dict[str, Any]] = []
    async for path, chunks in files:
        yield path, _listing(path, chunks, resources)
    manifest = _manifest(title, resources)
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


def _manifest(title: str, resources: list[dict[str, Any]]) -> bytes:
    manifest = {
        "profile": "data-package",
        "wacz_version": "1.1.1",
        "title": title,
        "created": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}",
        "software": f"Perdure {VERSION}",
        "resources": resources,
    }
    return json.dumps(manifest, indent=2).encode()
