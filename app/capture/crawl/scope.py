"""Which URLs belong to a crawl."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import TYPE_CHECKING

from app.capture.crawl.options import CrawlOptions, CrawlScope
from app.infra.network import urls
from app.infra.patterns import any_matches

if TYPE_CHECKING:
    from tldextract import TLDExtract

_DOCUMENT = re.compile(r"\.(pdf|docx?|xlsx?|pptx?|od[tsp]|rtf|csv|epub)$", re.I)


class Scope:
    """A crawl's scope. The http, https and `www.` forms of a site count as one."""

    def __init__(self, options: CrawlOptions, roots: Sequence[str]) -> None:
        self._options = options
        self._included = any_matches(options.include)
        self.excludes = any_matches(options.exclude)
        self._set_roots(roots)

    def _set_roots(self, roots: Sequence[str]) -> None:
        self.roots = list(roots)
        self._folders: dict[str, tuple[str, ...]] = {}
        for root in roots:
            folder = _path(root).rpartition("/")[0] + "/"
            self._folders[_site(root)] = (*self._folders.get(_site(root), ()), folder)

    def contains(self, url: str) -> bool:
        """Whether a link to this URL is followed."""
        match self._options.scope:
            case CrawlScope.PAGE:
                return False
            case CrawlScope.PREFIX:
                within = _path(url).startswith(self._folders.get(_site(url), ()))
            case CrawlScope.HOST:
                within = self.has_host(url)
            case CrawlScope.DOMAIN:
                within = self.has_domain(url)
        return within and self.passes_patterns(url)

    def has_host(self, url: str) -> bool:
        return _site(url) in self._folders

    def takes_document(self, url: str) -> bool:
        """Whether the URL is a linked document to fetch.

        It may lie anywhere in the domain, since sites often keep documents on another host.
        """
        wanted = self._options.linked_documents and self._options.scope is not CrawlScope.PAGE
        return (
            wanted
            and bool(_DOCUMENT.search(_path(url)))
            and self.has_domain(url)
            and self.passes_patterns(url)
        )

    def follow_start(self, start: str, target: str, *, in_passing: bool = False) -> bool:
        """Add the target of a start URL's redirect to the scope, or return False if it is another site.

        With `in_passing`, `start` was only a step in the chain, such as a cookie gate, and leaves the scope.
        """
        if not _are_twins(start, target) and not self.contains(target):
            return False

        def is_replaced(root: str) -> bool:
            # Only now is `/docs` known to be a folder, rather than a page in the folder above.
            is_folder = _are_twins(root, target) and _path(target) == _path(root) + "/"
            return is_folder or root == target or (in_passing and root == start)

        self._set_roots([*(root for root in self.roots if not is_replaced(root)), target])
        return True

    def has_domain(self, url: str) -> bool:
        if self.has_host(url):
            return True
        host = urls.host(url)
        # Comparing the last two labels first spares most crawls loading the list of suffixes.
        own = (urls.host(f"http://{site}/") for site in self._folders)
        akin = (one for one in own if one.rstrip(".").split(".")[-2:] == host.rstrip(".").split(".")[-2:])
        return any(registered_domain(host) == registered_domain(one) for one in akin)

    def passes_patterns(self, url: str) -> bool:
        return not self.excludes(url) and (not self._options.include or self._included(url))


def _bare(host: str) -> str:
    return host.removeprefix("www.")


def _are_twins(one: str, other: str) -> bool:
    """Whether two URLs are on the same site. Another port is another site, unless the scheme changes too."""
    if one.startswith("https:") == other.startswith("https:"):
        return _site(one) == _site(other)
    return _bare(urls.host(one)) == _bare(urls.host(other))


def _site(url: str) -> str:
    return _bare(urls.authority(url))


def _path(url: str) -> str:
    return "/" + url.split("/", 3)[3].partition("?")[0]


@cache
def _suffixes() -> "TLDExtract":
    from tldextract import TLDExtract

    # Use the suffix list that comes with the package, since fetching one would bypass the address guard.
    return TLDExtract(suffix_list_urls=(), cache_dir=None, include_psl_private_domains=True)


@lru_cache(10_000)
def registered_domain(host: str) -> str:
    parts = _suffixes()(host)
    if parts.suffix or parts.ipv4 or ":" in host:
        return parts.top_domain_under_public_suffix or host
    return ".".join(host.split(".")[-2:])  # A private suffix, as on an intranet.
