"""Lists datasets of Zenodo and other InvenioRDM sites.

Each version is a record; a concept stands for them all.
"""

import re
from typing import Any, NamedTuple
from urllib.parse import quote, unquote, urlsplit

from app.capture.datasets.manifest import DatasetFile, DatasetPlatform, Manifest
from app.infra.errors import Unavailable
from app.infra.network import urls
from app.infra.settings import settings
from jobs.capture.archive.datasets import values
from jobs.capture.archive.datasets.api_client import (
    Answer,
    ask,
    closed,
    expect_known_format,
    not_found,
    too_wide,
)
from jobs.capture.archive.datasets.platform import Listing, Platform, Request
from jobs.capture.archive.task import Task

ZENODO_BUNDLE_BYTES = 300_000_000

_RECORD = re.compile(r"(?P<prefix>.*?)/records?/(?P<id>[\w-]+)(?P<latest>/latest)?/?", re.A)
_USUAL_ID = re.compile(r"\d+|[a-z0-9]{5}-[a-z0-9]{5}")
_ZENODO_DOI = re.compile(r"(?:/doi/)?10\.5281/zenodo\.(\d+)/?", re.I)
_COMMUNITY = re.compile(r"/communities/([\w-]+)(?:/records)?/?")


class Address(NamedTuple):
    base: str
    id: str
    zenodo: bool
    latest: bool = False
    community: bool = False


class Invenio(Platform):
    def matches(self, request: Request) -> bool:
        return bool(_addresses(request))

    async def listing(self, task: Task, request: Request) -> Listing | None:
        with expect_known_format("InvenioRDM"):
            for address in _addresses(request):
                if address.community:
                    raise too_wide(f"{address.id} is a community", "ask for one of its records")
                if listing := await _listing(task, address, request):
                    return listing
        return None


def _addresses(request: Request) -> list[Address]:
    """Return the addresses in the order of the redirects, since a concept's page leads to the newest version's."""
    return list(dict.fromkeys(filter(None, (_parsed(url, request) for url in request.urls))))


def _is_declared(request: Request) -> bool:
    return any("inveniordm" in name.lower() for name in request.citation.get("generator", []))


def _parsed(url: str, request: Request) -> Address | None:
    zenodo, path = settings().zenodo_url.rstrip("/"), urlsplit(url).path
    within = values.path_under(zenodo, url) or values.path_under("https://zenodo.org", url)
    if doi := _ZENODO_DOI.fullmatch(values.doi_in(url) or unquote(within or "")):
        return Address(zenodo, doi[1], True)
    if community := _COMMUNITY.fullmatch(within or (path if _is_declared(request) else "")):
        return Address(urls.origin(url), community[1], bool(within), community=True)
    if not (record := _RECORD.fullmatch(within or path)):
        return None
    if not (_USUAL_ID.fullmatch(record["id"]) or _is_declared(request) or values.cited_dois(request)):
        return None
    base = zenodo if within else urls.origin(url) + record["prefix"].removesuffix("/api")
    return Address(base, record["id"], bool(within), bool(record["latest"]))


def _is_invenio(answer: Answer) -> bool:
    fields = answer.fields
    if answer.status == 200:
        return {"id", "metadata"} <= fields.keys() and bool(
            {"conceptrecid", "parent", "access"} & fields.keys()
        )
    message = str(fields.get("message"))
    return "tombstone" in fields or "persistent identifier" in message or message == "Permission denied."


async def _listing(task: Task, address: Address, request: Request) -> Listing | None:
    subject, records = f"Record {address.id}", f"{address.base}/api/records"
    answer = await ask(task, f"{records}/{address.id}{'/versions/latest' if address.latest else ''}")
    if not (address.zenodo or _is_declared(request) or _is_invenio(answer)):
        return None
    if tombstone := answer.fields.get("tombstone"):
        raise not_found(f"{subject} was removed ({values.line(tombstone.get('note')) or 'no reason given'})")
    record = answer.about(subject)
    manifest = _manifest(address, record)
    if _names_concept(address, request, record) and not (address.latest or task.plan.latest_version):
        raise too_wide(
            "It stands for all versions of a record",
            f"ask for one, such as the latest, {manifest.url}, or use the option latest_version",
        )
    _refuse_closed(subject, record)
    api, files = f"{records}/{quote(manifest.platform_id)}", record.get("files") or []
    if isinstance(files, dict):
        files = files if "entries" in files else (await ask(task, f"{api}/files")).about(subject)
        count, files = files.get("count") or 0, files["entries"]
        if len(files) < count:
            raise Unavailable(f"{subject} lists only {len(files)} of its {count} files; try again later.")
    entries = [{"key": key} | entry for key, entry in files.items()] if isinstance(files, dict) else files
    manifest.files = [_file(api, entry) for entry in entries]
    if not address.zenodo or manifest.total_size <= ZENODO_BUNDLE_BYTES:
        manifest.bundle_url = f"{api}/files-archive"
    return values.open_listing(manifest, record)


def _doi_of(record: dict[str, Any]) -> str | None:
    return values.line(record.get("doi") or record.get("pids", {}).get("doi", {}).get("identifier"))


def _names_concept(address: Address, request: Request, record: dict[str, Any]) -> bool:
    concept = record.get("conceptdoi") or _doi_of(record.get("parent") or {})
    by_doi = concept and unquote(urlsplit(request.urls[0]).path).lower().endswith(f"/{concept.lower()}")
    return str(record["id"]) != address.id or bool(by_doi)


def _refuse_closed(subject: str, record: dict[str, Any]) -> None:
    metadata, access, files = record["metadata"], record.get("access") or {}, record.get("files")
    if isinstance(files, dict) and files.get("enabled") is False:
        raise closed(f"{subject} holds only metadata")
    if access.get("files") == "restricted" or metadata.get("access_right") in (
        "restricted",
        "embargoed",
        "closed",
    ):
        embargo = access.get("embargo") or {}
        until = embargo.get("until") if embargo.get("active") else metadata.get("embargo_date")
        raise closed(f"{subject} is under embargo until {until}" if until else f"{subject} is restricted")


def _manifest(address: Address, record: dict[str, Any]) -> Manifest:
    metadata = record["metadata"]
    people = (creator.get("person_or_org", creator) for creator in metadata.get("creators") or [])
    subjects = (subject.get("subject") or subject.get("term") for subject in metadata.get("subjects") or [])
    rights: Any = next(iter(values.listed(metadata.get("license") or metadata.get("rights"))), {})
    place = (record.get("versions") or {}).get("index")
    for relation in (metadata.get("relations") or {}).get("version", []):
        place = relation["index"] + 1  # Zenodo's own form counts from 0.
    return Manifest(
        platform=DatasetPlatform.ZENODO if address.zenodo else DatasetPlatform.INVENIO_RDM,
        domain=urls.authority(address.base),
        platform_id=str(record["id"]),
        version=values.line(metadata.get("version") or place),
        url=f"{address.base}/records/{quote(str(record['id']))}",
        doi=_doi_of(record),
        title=values.line(metadata.get("title")),
        creators=values.lines(person.get("name") for person in people),
        description=values.plain_text(metadata.get("description")),
        keywords=values.lines([*values.listed(metadata.get("keywords")), *subjects]),
        licence=values.line(
            rights if isinstance(rights, str) else rights.get("id") or rights.get("title", {}).get("en")
        ),
        published_at=values.moment(metadata.get("publication_date")),
    )


def _file(api: str, entry: dict[str, Any]) -> DatasetFile:
    links = entry.get("links") or {}
    # In the native form `self` is the file's record, not its bytes.
    link = links.get("content") or (links["self"] if links.get("self", "").endswith("/content") else None)
    algorithm, _, value = (entry.get("checksum") or "").rpartition(":")
    return DatasetFile(
        path=str(entry["key"]),
        platform_url=(link and urls.resolve(link, api)) or f"{api}/files/{quote(entry['key'])}/content",
        size=values.byte_count(entry.get("size")),
        media_type=entry.get("mimetype"),
        extra=values.given(id=entry.get("id")),
        **values.digest(algorithm or "md5", value),
    )
