"""A URL that a crawl means to fetch, and what became of it."""

from enum import StrEnum
from typing import NamedTuple

import msgspec

from app.core.jobs.models import JobItemStatus
from app.index.documents.rows import DocumentRow
from app.index.snapshots.revisits import Borrowing
from app.infra.network.pages import plain, route_of
from jobs.capture.crawl.links import Links
from jobs.capture.monitor.symptoms import ErrorKind


class Role(StrEnum):
    START = "start"
    PAGE = "page"
    RESOURCE = "resource"  # Fetched wherever it lies, because a page needs it.
    DOCUMENT = "document"  # A linked file from outside the scope.
    SITEMAP = "sitemap"


class DiscoveryPath(msgspec.Struct, omit_defaults=True, frozen=True, gc=False):
    """How the crawl reached a URL. The frontier saves this with each item."""

    role: Role = Role.PAGE
    depth: int = 0
    nesting: int = 0  # Resources within resources, or sitemaps within sitemaps.
    idle_steps: int = 0  # How far it lies into a calendar or filtered list that shows nothing new.
    likeness: int = 0  # The content checksum of the page that led here.
    copies: int = 0  # Roughly how many URLs the chain of duplicate pages before it has produced.
    redirects: tuple[str, ...] = ()  # The URLs that redirected here, in order.
    got_cookie: bool = False  # One of them set a cookie.


class Target(NamedTuple):
    url: str
    via: DiscoveryPath
    skipped: str | None = None  # Why it is only listed, and not fetched.

    @property
    def key(self) -> str:
        """The key by which the frontier drops repeats.

        A redirect back into its own chain gets a new key, or it would not be followed.
        """
        key = plain(self.url.partition("#")[0]) + route_of(self.url)
        if self.via.role is Role.SITEMAP:
            return f"sitemap {key}"
        earlier = sum(plain(url) == key for url in self.via.redirects)
        return f"{key} {earlier}" if earlier else key

    @property
    def counts_as_page(self) -> bool:
        return self.via.role in (Role.START, Role.PAGE, Role.DOCUMENT) and not self.via.redirects


class Outcome(msgspec.Struct, gc=False):
    status: JobItemStatus
    # With DONE, it means that the site refused. That becomes a failure only if the crawl was blocked.
    reason: str | None = None
    found: list[Target] = []
    parsed: tuple[str, Links] | None = None  # Newly parsed links, with their cache key.
    document: DocumentRow | None = None
    size: int = 0
    borrowing: Borrowing | None = None
    error_kind: ErrorKind | None = None
    rendering: str | None = None  # Why the page was rendered, or that it was not although it has scripts.

    @property
    def is_transient(self) -> bool:
        """Whether the visit failed for a temporary reason."""
        return self.error_kind not in (None, ErrorKind.REFUSAL)
