"""Writes the tag files of a BagIt 1.0 bag (RFC 8493)."""

import hashlib
from collections.abc import Mapping
from datetime import UTC, datetime

from app.infra.settings import VERSION
from app.infra.storage.store import Stored


def tag_texts(
    payload: Mapping[str, Stored],
    *,
    info: Mapping[str, str | None],
    remote: Mapping[str, str],
    other_texts: Mapping[str, str],
    stored_tags: Mapping[str, Stored],
) -> dict[str, str]:
    """Return the text of each tag file by its path, `other_texts` among them.

    `remote` has the URLs of payload files that are left to fetch. `stored_tags` are tag files that the caller
    copies in itself, and are only listed here.
    """
    texts = {
        "bagit.txt": "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n",
        "bag-info.txt": _bag_info(payload, info),
        "manifest-sha256.txt": _manifest({path: file.sha256 for path, file in payload.items()}),
        **other_texts,
    }
    if remote:
        texts["fetch.txt"] = "".join(f"{url} {payload[path].size} {path}\n" for path, url in remote.items())
    texts["tagmanifest-sha256.txt"] = _manifest(
        {path: hashlib.sha256(text.encode()).hexdigest() for path, text in texts.items()}
        | {path: file.sha256 for path, file in stored_tags.items()}
    )
    return texts


def _bag_info(payload: Mapping[str, Stored], info: Mapping[str, str | None]) -> str:
    fields = {
        "Bagging-Date": f"{datetime.now(UTC):%Y-%m-%d}",
        "Bag-Software-Agent": f"Perdure {VERSION}",
        "Payload-Oxum": f"{sum(file.size for file in payload.values())}.{len(payload)}",
        **info,
    }
    return "".join(f"{name}: {' '.join(value.split())}\n" for name, value in fields.items() if value)


def _manifest(digests: Mapping[str, str]) -> str:
    return "".join(f"{digest}  {path}\n" for path, digest in digests.items())
