"""Lists Figshare articles. All portals share one API, and their pages may be empty for a program."""

from itertools import count
from typing import Any
from urllib.parse import quote, urlsplit

from app.capture.datasets.manifest import DatasetFile, DatasetFileStatus, DatasetPlatform, Manifest
from app.infra.errors import Unavailable
from app.infra.settings import settings
from jobs.capture.archive.datasets import values
from jobs.capture.archive.datasets.api_client import add_new, ask, closed, expect_known_format, too_wide
from jobs.capture.archive.datasets.figshare_addresses import Address, address_in, dois_of, names_figshare
from jobs.capture.archive.datasets.platform import Listing, Platform, Request
from jobs.capture.archive.task import Task

PAGE_SIZE = 1000

_CLOSED = {
    "is_confidential": "is confidential",
    "is_metadata_record": "holds only metadata",
    "download_disabled": "may not be downloaded",
}


class Figshare(Platform):
    def matches(self, request: Request) -> bool:
        return address_in(request) is not None

    async def listing(self, task: Task, request: Request) -> Listing | None:
        if not (address := address_in(request)):
            return None
        if address.group:
            raise too_wide(f"{address.id} is a Figshare collection or project", "ask for one of its articles")
        with expect_known_format("Figshare"):
            address = address if address.id else await _looked_up(task, address, dois_of(request)[0])
            return await _listing(task, address, request) if address.id else None


def _articles() -> str:
    return f"{settings().figshare_api_url.rstrip('/').removesuffix('/v2')}/v2/articles"


async def _looked_up(task: Task, address: Address, doi: str) -> Address:
    found = (await ask(task, f"{_articles()}?doi={quote(doi)}")).data
    if not (found and isinstance(found, list)):
        return address
    version = doi.rpartition(".v")[2]
    return address._replace(id=str(int(found[0]["id"])), version=version if version.isdecimal() else None)


async def _listing(task: Task, address: Address, request: Request) -> Listing | None:
    api, subject = f"{_articles()}/{address.id}", f"Figshare article {address.id}"
    answer = await ask(task, f"{api}/versions/{address.version}" if address.version else api)
    if address.portal and not (answer.status != 200 and names_figshare(request)):
        # Another site's article may have the number of one of Figshare's.
        newest = await ask(task, api) if address.version and answer.status == 404 else answer
        if not _belongs(newest.fields, address.portal, request):
            return None
    article = answer.about(f"Version {address.version} of {subject}" if address.version else subject)
    _refuse_closed(subject, article)
    version = int(article["version"])
    api = f"{api}/versions/{version}"
    entries = await _entries(task, api, subject)
    if {entry["id"] for entry in article.get("files") or []} - {entry["id"] for entry in entries}:
        raise Unavailable(f"The list of files of {subject} lacks some that it names; try again later.")
    page = article.get("url_public_html") or article["figshare_url"]
    if not page.endswith(f"/{article['id']}/{version}"):
        page = f"{page}/{version}"
    manifest = Manifest(
        platform=DatasetPlatform.FIGSHARE,
        domain=urlsplit(page).netloc,
        platform_id=str(article["id"]),
        version=str(version),
        url=page,
        doi=values.line(article.get("doi")),
        title=values.plain_text(article.get("title")),
        creators=values.lines(author.get("full_name") for author in article.get("authors") or []),
        description=values.plain_text(article.get("description")),
        keywords=values.lines(article.get("keywords") or article.get("tags") or []),
        licence=values.line((article.get("license") or {}).get("name")),
        published_at=values.moment(article.get("published_date")),
        files=[_file(entry, article.get("folder_structure") or {}) for entry in entries],
        bundle_url=f"{api}/download",
    )
    return values.open_listing(manifest, article | {"files": entries})


def _belongs(article: dict[str, Any], portal: str, request: Request) -> bool:
    hosts = [urlsplit(article.get(name) or "").netloc for name in ("url_public_html", "figshare_url")]
    doi = (article.get("doi") or "").lower()
    return portal in hosts or any(_unversioned(doi) == _unversioned(other) for other in dois_of(request))


def _unversioned(doi: str) -> str:
    start, _, version = doi.rpartition(".v")
    return start if version.isdecimal() else doi


def _refuse_closed(subject: str, article: dict[str, Any]) -> None:
    if article.get("is_embargoed"):
        raise closed(f"{subject} is under embargo until {article.get('embargo_date') or 'further notice'}")
    if article.get("is_public") is False:
        raise closed(f"{subject} is private")
    for flag, words in _CLOSED.items():
        if article.get(flag):
            raise closed(f"{subject} {words}")


async def _entries(task: Task, api: str, subject: str) -> list[Any]:
    """List the article's files page by page, since the article embeds at most ten.

    A server may cap the page size, so fewer files than were asked for do not end the list.
    """
    known: dict[int, Any] = {}
    for number in count(1):
        page = (await ask(task, f"{api}/files?page={number}&page_size={PAGE_SIZE}")).about(subject)
        if not add_new(known, {entry["id"]: entry for entry in page}) or len(page) < 10:
            break
    return list(known.values())


def _file(entry: dict[str, Any], folders: dict[str, str]) -> DatasetFile:
    folder, is_link = (folders.get(str(entry["id"])) or "").strip("/"), entry.get("is_link_only")
    return DatasetFile(
        path=f"{folder}/{entry['name']}" if folder else str(entry["name"]),
        platform_url=str(entry["download_url"]),
        size=None if is_link else values.byte_count(entry.get("size")),
        media_type=entry.get("mimetype") if "/" in (entry.get("mimetype") or "") else None,
        extra={"id": entry["id"]},
        status=DatasetFileStatus.LINK_ONLY if is_link else DatasetFileStatus.PENDING,
        **values.digest("md5", not is_link and (entry.get("computed_md5") or entry.get("supplied_md5"))),
    )
