"""Which Figshare article a request means, on figshare.com or on an institution's own domain."""

import re
from typing import NamedTuple
from urllib.parse import urlsplit

from app.infra.network import urls
from app.infra.settings import settings
from jobs.capture.archive.datasets.platform import Request
from jobs.capture.archive.datasets.values import cited_dois, doi_in, path_under

_TYPES = (
    "dataset|figure|media|poster|journal_contribution|presentation|thesis|software|code|online_resource"
    "|preprint|book|chapter|conference_contribution|report|educational_resource|model|workflow|fileset"
)
_END = r"(?P<id>\d+)(?:/(?P<version>\d+))?/?"
_TYPED = re.compile(rf".*/articles/(?:{_TYPES})/[^/]+/{_END}")
_ARTICLE = re.compile(rf".*/articles/(?:[^/]+/){{1,2}}?{_END}")
_API = re.compile(r"(?:/v2|/ndownloader)?/articles/(?P<id>\d+)(?:/versions/(?P<version>\d+))?/?")
_GROUP = re.compile(rf".*/(?:collections|projects)/[^/]+/{_END}")
_DOI = re.compile(r"10\.6084/m9\.figshare\.(?P<group>c\.)?(?P<id>\d+)(?:\.v(?P<version>\d+))?")


class Address(NamedTuple):
    id: str | None  # None where only the DOI is known.
    version: str | None = None
    group: bool = False  # A collection or a project.
    portal: str | None = None  # A host that has yet to prove to be Figshare's.


def dois_of(request: Request) -> list[str]:
    return [*filter(None, map(doi_in, request.urls)), *(doi.lower() for doi in cited_dois(request))]


def names_figshare(request: Request) -> bool:
    """Whether the page's tags show a Figshare portal, as its images do.

    A mere mention or citation does not count.
    """
    names = ("generator", "application-name", "og:site_name", "og:image", "twitter:image", "citation_pdf_url")
    tags = [tag for name in names for tag in request.citation.get(name, [])]
    return any("figshare" in tag.lower() for tag in (*tags, *cited_dois(request)))


def address_in(request: Request) -> Address | None:
    found = next(filter(None, (_parsed(url, request) for url in request.urls)), None)
    if not found and names_figshare(request) and cited_dois(request):
        return Address(None, portal=urls.authority(request.urls[-1]))
    return found


def _parsed(url: str, request: Request) -> Address | None:
    if doi := _DOI.fullmatch(doi_in(url) or ""):
        return Address(doi["id"], doi["version"], bool(doi["group"]))
    path, bases = urlsplit(url).path, (settings().figshare_url, settings().figshare_api_url)
    own = f".{urls.host(url)}".endswith(".figshare.com") or any(path_under(base, url) for base in bases)
    if (own or names_figshare(request)) and (group := _GROUP.fullmatch(path)):
        return Address(group["id"], group=True)
    article = (own and _API.fullmatch(path)) or _TYPED.fullmatch(path)
    if not article and (own or names_figshare(request) or dois_of(request)):
        article = _ARTICLE.fullmatch(path)
    if not article:
        return None
    return Address(article["id"], article["version"], portal=None if own else urls.authority(url))
