"""Lists archive.org items as datasets. They have no versions."""

import re
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

from app.capture.datasets.manifest import DatasetFile, DatasetFileStatus, DatasetPlatform, Manifest
from app.infra.network import urls
from app.infra.settings import settings
from jobs.capture.archive.datasets import values
from jobs.capture.archive.datasets.api_client import ask, closed, expect_known_format, not_found, too_wide
from jobs.capture.archive.datasets.platform import Listing, Platform, Request
from jobs.capture.archive.statuses import Unobtainable
from jobs.capture.archive.task import Task

_ITEM = re.compile(r"/(?P<door>details|download)/(?P<item>[A-Za-z0-9][A-Za-z0-9._-]*)(?:/(?P<path>.*))?")
_HOUSEKEEPING = (
    "_meta.xml",
    "_meta.sqlite",
    "_files.xml",
    "_reviews.xml",
    "_archive.torrent",
    "_itemimage.jpg",
    "_thumb.png",
)


class Address(NamedTuple):
    item: str
    path: str  # Of one file or a folder; empty for the whole item.


class ArchiveOrg(Platform):
    def matches(self, request: Request) -> bool:
        return _address(request) is not None

    async def listing(self, task: Task, request: Request) -> Listing | None:
        if not (address := _address(request)):
            return None
        base, subject = settings().archiveorg_url.rstrip("/"), f"The archive.org item {address.item}"
        record = (await ask(task, f"{base}/metadata/{address.item}")).about(subject)
        with expect_known_format("archive.org"):
            if not record:
                raise not_found(f"{subject} does not exist")
            if record.get("is_dark"):
                raise closed(f"{subject} was withdrawn from view")
            if record.get("error"):
                raise Unobtainable(f"archive.org cannot list {address.item}: {values.line(record['error'])}.")
            kinds = values.listed(record["metadata"].get("mediatype"))
            if not address.path and "collection" in kinds:
                raise too_wide(f"{subject} is a collection", "ask for one of its items")
            if not address.path and "web" in kinds:
                raise too_wide(f"{subject} is a web crawl", "ask for one of its files, or import its WARCs")
            manifest = _manifest(base, address, record)
            # A path that is not listed, such as one within a zip, is an ordinary download.
            return None if address.path and not manifest.files else values.open_listing(manifest, record)


def _address(request: Request) -> Address | None:
    for url in request.urls:
        path = values.path_under(settings().archiveorg_url, url) or values.path_under(
            "https://archive.org", url
        )
        if found := _ITEM.fullmatch(path or ""):
            inner = unquote(found["path"] or "").strip("/")
            return Address(found["item"], inner if found["door"] == "download" else "")
    return None


def _is_wanted(address: Address, entry: dict[str, Any]) -> bool:
    name = entry["name"]
    if name == address.path:
        return True
    if name == "__ia_thumb.jpg" or name in (address.item + ending for ending in _HOUSEKEEPING):
        return False
    return entry.get("source") == "original" and (not address.path or name.startswith(f"{address.path}/"))


def _manifest(base: str, address: Address, record: dict[str, Any]) -> Manifest:
    def every(name: str) -> list[str]:
        return values.lines(values.listed(record["metadata"].get(name)))

    def first(*names: str) -> str | None:
        return next((value for name in names for value in every(name)), None)

    item, path = address
    folder = f"{base}/download/{item}"
    return Manifest(
        platform=DatasetPlatform.ARCHIVEORG,
        domain=urls.authority(base),
        platform_id=f"{item}/{path}" if path else item,
        version=None,
        url=f"{folder}/{quote(path)}" if path else f"{base}/details/{item}",
        title=first("title"),
        creators=every("creator"),
        description=values.plain_text(every("description")),
        keywords=values.lines(word for subject in every("subject") for word in subject.split(";")),
        licence=values.plain_text(first("licenseurl", "rights")),
        published_at=values.moment(first("date")) or values.moment(first("publicdate")),
        files=[_file(folder, entry) for entry in record.get("files") or [] if _is_wanted(address, entry)],
        bundle_url=None if path else f"{base}/compress/{item}",
    )


def _file(folder: str, entry: dict[str, Any]) -> DatasetFile:
    is_private = str(entry.get("private")).lower() == "true"
    # The list of files cannot hold its own checksum: the one it gives is of something else.
    digests = {} if entry["name"].endswith("_files.xml") and "size" not in entry else entry
    return DatasetFile(
        path=entry["name"],
        platform_url=f"{folder}/{quote(entry['name'])}",
        size=values.byte_count(entry.get("size")),
        extra=values.given(format=entry.get("format"), mtime=entry.get("mtime")),
        status=DatasetFileStatus.RESTRICTED if is_private else DatasetFileStatus.PENDING,
        error="restricted by archive.org" if is_private else None,
        **values.digest("md5", digests.get("md5")) | values.digest("sha1", digests.get("sha1")),
    )
