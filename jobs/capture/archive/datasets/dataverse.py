"""Lists datasets of Dataverse, on any host. One identifier serves all versions of a dataset."""

import re
from contextlib import suppress
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, quote, urlsplit

from app.capture.datasets.manifest import DatasetFileStatus, Manifest
from app.infra.errors import LimitReached, Unavailable
from app.infra.network import urls
from jobs.capture.archive.datasets.api_client import (
    Answer,
    add_new,
    ask,
    closed,
    expect_known_format,
    not_found,
    too_wide,
)
from jobs.capture.archive.datasets.dataverse_records import id_query, manifest_of, number_of
from jobs.capture.archive.datasets.platform import Listing, Platform, Request
from jobs.capture.archive.datasets.values import cited_dois, open_listing
from jobs.capture.archive.task import Task

PAGE_SIZE = 1000

_PATH = re.compile(
    r"(?P<prefix>.*?)/(?:(?P<dataset>dataset\.xhtml|citation)|(?P<page>file\.xhtml)"
    r"|api/access/datafile/(?P<file>\d+|:persistentId)|dataverse/(?P<collection>[\w-]+))/?(?:;.*)?"
)
_PERSISTENT = re.compile(r"(?:doi|hdl|perma):\S+", re.I)


class Address(NamedTuple):
    base: str
    kind: str  # The API's word for it: datasets, files or dataverses.
    id: str  # A persistent id, the database's number, or a collection's alias.
    version: str | None

    def api(self, path: str = "", query: str = "") -> str:
        key, named = (":persistentId", id_query(self.id)) if ":" in self.id else (self.id, "")
        return f"{self.base}/api/{self.kind}/{key}{path}?{'&'.join(filter(None, (named, query)))}".rstrip("?")


class Dataverse(Platform):
    def matches(self, request: Request) -> bool:
        return _address(request) is not None

    async def listing(self, task: Task, request: Request) -> Listing | None:
        if not (address := _address(request)):
            return None
        with expect_known_format("Dataverse"):
            if address.kind == "files":
                return await _one_file(task, address, request)
            if address.kind == "datasets":
                return await _dataset(task, address)
            if "alias" in _data(await ask(task, address.api())):
                raise too_wide(f"{address.id} is a Dataverse collection")
            return None


def _address(request: Request) -> Address | None:
    """Return the last Dataverse address among the redirects, with the version from any of them that names one."""
    found = list(filter(None, map(_parsed, request.urls)))
    version = next((address.version for address in found if address.version), None)
    return found[-1]._replace(version=version) if found else None


def _parsed(url: str) -> Address | None:
    parts = urlsplit(url)
    if not (path := _PATH.fullmatch(parts.path)):
        return None
    base, query = urls.origin(url) + path["prefix"], dict(parse_qsl(parts.query))
    if path["collection"]:
        return Address(base, "dataverses", path["collection"], None)
    kind, version = "datasets" if path["dataset"] else "files", query.get("version")
    if _PERSISTENT.fullmatch(persistent_id := query.get("persistentId", "").strip()):
        return Address(base, kind, persistent_id, version)
    number = path["file"] or query.get("fileId" if path["page"] else "id", "")
    return Address(base, kind, number, version) if number.isdecimal() else None


def _data(answer: Answer) -> dict[str, Any]:
    data = answer.fields.get("data")
    return data if answer.fields.get("status") == "OK" and isinstance(data, dict) else {}


async def _is_dataverse(task: Task, base: str, answer: Answer) -> bool:
    if answer.fields.get("status") == "ERROR" and "message" in answer.fields:
        return True
    return "version" in _data(await ask(task, f"{base}/api/info/version"))


async def _dataset(task: Task, address: Address, file: str | None = None) -> Listing | None:
    path = f"/versions/{quote(address.version or ':latest-published', safe=':')}"
    subject = f"Version {address.version} of {address.id}" if address.version else address.id
    if (address.version or "").upper() == "DRAFT":
        path = "/versions/:draft"
    answer = await ask(task, address.api(path, "excludeFiles=false"))
    if "versionState" not in (version := _data(answer)):
        if not await _is_dataverse(task, address.base, answer):
            if ":" in address.id:
                await task.context.notice(
                    "no_dataset",
                    f"{address.base[:200]} does not answer as Dataverse does (HTTP {answer.status}), "
                    f"so the files of {address.id[:200]} are not fetched.",
                )
            return None
        if answer.status == 404:
            version = _data(await ask(task, address.api(path, "includeDeaccessioned=true")))
        version = version or answer.about(subject)["data"]
    if version["versionState"] == "DEACCESSIONED":
        raise not_found(f"{subject} was withdrawn (deaccessioned)")
    if version["versionState"] == "DRAFT":
        raise closed(f"{subject} is not published")
    entries = await _entries(task, address, version)
    if file:
        entries = [entry for entry in entries if file.lower() in _names(entry)]
        if not entries:
            raise not_found(f"Version {number_of(version)} of {address.id} has no file {file}")
    manifest = manifest_of(address.base, version.get("datasetPersistentId") or address.id, version, entries)
    if file:
        _narrow(manifest, address.base, entries[0]["dataFile"])
    listing = open_listing(manifest, version | {"files": entries})
    if version.get("guestbookId"):
        await _refuse_guestbook(task, manifest)
    return listing


async def _entries(task: Task, address: Address, version: dict[str, Any]) -> list[Any]:
    path, total = f"/versions/{number_of(version)}/files", 0
    known: dict[int, Any] = {}
    while True:
        answer = await ask(task, address.api(path, f"limit={PAGE_SIZE}&offset={len(known)}"))
        if answer.status == 404 and not known and "files" in version:
            break
        page = answer.about(f"The list of files of {address.id}")
        total = max(total, int(page.get("totalCount") or 0))
        if not add_new(known, _by_id(page["data"])) or 0 < total <= len(known):
            break
    add_new(known, _by_id(version.get("files") or []) | known)
    if len(known) < total:
        raise Unavailable(f"Dataverse listed only {len(known)} of {total} files; try again later.")
    return list(known.values())


def _by_id(entries: list[Any]) -> dict[int, Any]:
    return {entry["dataFile"]["id"]: entry for entry in entries}


def _names(entry: dict[str, Any]) -> tuple[str, str]:
    return str(entry["dataFile"]["id"]), (entry["dataFile"].get("persistentId") or "").lower()


async def _one_file(task: Task, address: Address, request: Request) -> Listing | None:
    answer = await ask(task, address.api(query="returnDatasetVersion=true"))
    version = _data(answer).get("datasetVersion") or {}
    number = address.version or (number_of(version) if "versionNumber" in version else None)
    # Older servers do not name a file's dataset, but its page does, and its own id usually extends that one.
    owners = [version.get("datasetPersistentId"), *(f"doi:{doi}" for doi in cited_dois(request))]
    if address.id.count("/") > 1:
        owners.append(address.id.rpartition("/")[0])
    if owner := next((owner for owner in owners if owner and owner.lower() != address.id.lower()), None):
        return await _dataset(task, Address(address.base, "datasets", owner, number), address.id)
    if answer.fields.get("status") == "ERROR" and "endpoint" not in str(answer.fields.get("message")):
        answer.about(f"File {address.id}")
    return None


def _narrow(manifest: Manifest, base: str, file: dict[str, Any]) -> None:
    """Narrow the manifest to one file, with an id of its own so that it is not taken for the whole dataset."""
    manifest.platform_id = file.get("persistentId") or f"{manifest.platform_id}#{file['id']}"
    manifest.url = f"{base}/file.xhtml?fileId={file['id']}&version={manifest.version}"
    manifest.bundle_url = None
    if manifest.platform_id.startswith("doi:") and file.get("persistentId"):
        manifest.doi = manifest.platform_id[4:]


async def _refuse_guestbook(task: Task, manifest: Manifest) -> None:
    """Refuse a dataset whose server demands a guestbook entry, which only a trial download shows."""
    file = next(file for file in manifest.files if file.status is DatasetFileStatus.PENDING)
    with suppress(LimitReached):
        async with task.follow_redirects(
            file.platform_url, headers={"Range": "bytes=0-0"}, max_bytes=10_000
        ) as chain:
            if chain[0].status == 400:
                raise closed(f"{manifest.url} gives its files only to those who fill in a guestbook")
