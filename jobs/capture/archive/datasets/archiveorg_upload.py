"""The client for archive.org uploads: sends one file to an item, and reads what an item holds."""

import asyncio
import json
import re
from collections.abc import AsyncIterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple
from urllib.parse import quote

import aiohttp

from app.infra.errors import Unavailable
from app.infra.network import urls
from app.infra.network.retries import Retries
from app.infra.settings import settings
from app.infra.storage.store import Stored, blob_path
from jobs.capture.archive.statuses import Unobtainable
from jobs.capture.archive.task import Task

_CHUNK_BYTES = 1 << 20
_SILENCE_SECONDS = 300  # archive.org answers a large upload only after checking it.
_MOST_REDIRECTS = 5
_LISTING_BYTES = 20_000_000


class NotOurs(Unobtainable):
    """The account may not write to an item of this name."""


class Upload(NamedTuple):
    path: str
    stored: Stored
    md5: str


@dataclass(frozen=True)
class Item:
    exists: bool
    metadata: Mapping[str, Any]
    files: Mapping[str, Mapping[str, Any]]

    def values(self, name: str) -> list[Any]:
        value = self.metadata.get(name)
        return value if isinstance(value, list) else [value]

    def holds(self, upload: Upload) -> bool:
        listed = self.files.get(upload.path, {})
        return (listed.get("md5"), str(listed.get("size", 0))) == (upload.md5, str(upload.stored.size))


async def read_item(task: Task, name: str) -> Item:
    url = f"{settings().archiveorg_url.rstrip('/')}/metadata/{name}"
    async with task.client.request("GET", url, headers={"Accept-Encoding": "identity"}) as response:
        status, body = response.status, await _start_of(response, _LISTING_BYTES)
    try:
        found = json.loads(body)
        if status == 200 and "error" not in found:
            files = {file["name"]: file for file in found.get("files", [])}
            return Item(bool(found), dict(found.get("metadata", {})), files)
    except (ValueError, TypeError, KeyError, AttributeError):
        pass
    raise Unavailable(f"archive.org gave no listing of {name} (it answered {status}); try again later.")


async def put(task: Task, name: str, upload: Upload, headers: Mapping[str, str]) -> None:
    """Upload one file, with retries. Each try sends it from its first byte."""
    url = f"{settings().archiveorg_upload_url.rstrip('/')}/{name}/{quote(upload.path)}"
    retries = Retries(settings().archiveorg_retry_delays)
    while True:
        try:
            return await _put_once(task, url, upload, headers)
        except Unavailable as error:
            if not await retries.after_wait(error):
                raise


async def _put_once(task: Task, url: str, upload: Upload, described: Mapping[str, str]) -> None:
    keys = (settings().archiveorg_access_key, settings().archiveorg_secret_key)
    headers = {
        **described,
        "Authorization": "LOW " + ":".join(key.get_secret_value() for key in keys if key),
        "Content-MD5": upload.md5,  # In hexadecimal, as archive.org's own client sends it.
        "Content-Length": str(upload.stored.size),
        "Accept-Encoding": "identity",
    }
    for _ in range(_MOST_REDIRECTS + 1):
        try:
            async with asyncio.timeout(_SILENCE_SECONDS) as patience:
                options = {"data": _Body(upload.stored, patience), "timeout": aiohttp.ClientTimeout()}
                async with task.client.request("PUT", url, headers=headers, **options) as response:
                    status, location = response.status, response.headers.get("Location")
                    body = (await _start_of(response, 16_384)).decode(errors="replace")
        except TimeoutError:
            raise Unavailable(f"archive.org stopped taking {upload.path}; try again later.") from None
        if status not in (307, 308) or not location:
            return _judge(status, body, upload.path)
        if not (url := own_address(location, url) or ""):
            raise Unobtainable(
                "The upload was redirected to an address that is not archive.org's, and the keys go "
                "nowhere else; check PERDURE_ARCHIVEORG_UPLOAD_URL."
            )
    raise Unavailable(f"archive.org keeps redirecting the upload of {upload.path}; try again later.")


def own_address(location: str, base: str) -> str | None:
    """Return the redirect's target if it is archive.org's own, so that the keys may be sent there."""
    home, url = settings().archiveorg_upload_url, urls.resolve(location, base)
    if url is None or urls.origin(url) == urls.origin(urls.resolve(home) or home):
        return url
    if all(f".{urls.host(one)}".endswith(".archive.org") for one in (home, url)):
        return re.sub(r"^http:", "https:", url)  # It names its own nodes by http.
    return None


def _judge(status: int, body: str, path: str) -> None:
    if 200 <= status < 300:
        return
    # Only the code is repeated: the rest of an error can quote the request, with its keys.
    code = found[1] if (found := re.search(r"<Code>([A-Za-z]{1,40})</Code>", body)) else ""
    answered = f"archive.org answered {status} {code}".strip() + f" to {path}"
    if "appears to be spam" in body:
        raise Unobtainable(
            "archive.org took the upload for spam; write to info@archive.org before trying again."
        )
    if code == "BadDigest":
        raise Unavailable(f"{answered}: it arrived damaged. Try again later.")
    if status >= 500 or status in (408, 429):
        raise Unavailable(f"{answered}; try again later.")
    if code in ("AccessDenied", "BucketAlreadyExists"):
        raise NotOurs(f"{answered}; check that the account may still write to the item.")
    if status in (401, 403):
        raise Unobtainable(
            f"{answered}; check PERDURE_ARCHIVEORG_ACCESS_KEY and PERDURE_ARCHIVEORG_SECRET_KEY."
        )
    raise Unobtainable(f"{answered}; choose a web-* strategy to keep the dataset here only.")


@dataclass
class _Body:
    """An upload's body.

    It is not a generator, since aiohttp sends it again if a kept connection has closed.
    """

    stored: Stored
    patience: asyncio.Timeout

    async def __aiter__(self) -> AsyncIterator[bytes]:
        with blob_path(self.stored.sha256).open("rb") as file:
            while chunk := await asyncio.to_thread(file.read, _CHUNK_BYTES):
                self.patience.reschedule(asyncio.get_running_loop().time() + _SILENCE_SECONDS)
                yield chunk


async def _start_of(response: aiohttp.ClientResponse, size: int) -> bytes:
    body = bytearray()
    while len(body) < size and (chunk := await response.content.read(size - len(body))):
        body += chunk
    return bytes(body)
