"""Decides which of the URLs that a crawl comes across it will fetch."""

from collections.abc import Iterable, Iterator
from itertools import chain as chained

from msgspec.structs import replace

from app.capture.crawl.options import DEFAULT_DEPTH, CrawlOptions, CrawlScope
from app.capture.crawl.scope import Scope
from app.capture.crawl.trap_budget import TrapBudget, views_among
from app.capture.crawl.traps import MAX_COPIES, trap_in
from app.infra.errors import LimitReached
from app.infra.network import urls
from app.infra.network.reply import MAX_REDIRECTS
from jobs.capture.crawl.links import Links
from jobs.capture.crawl.sitemaps import Sitemap
from jobs.capture.crawl.target import DiscoveryPath, Role, Target

MAX_NESTING = 5
_REMEMBERED = 10_000
_ELSEWHERE = "A start URL lists it, but it is on another site; add that site as a start URL."
_COPY = "Only a run of pages with the same content leads to it."


class Discovery:
    def __init__(self, options: CrawlOptions, scope: Scope) -> None:
        self.scope = scope
        self._options = options
        # A cache of recent links, since most are the same menu again. The frontier drops any other repeat.
        self._recent: set[tuple[str, bool]] = set()
        self._trap_budget = TrapBudget()

    def from_page(self, page: Target, links: Links) -> list[Target]:
        is_copy = self._options.skip_traps and links.likeness == page.via.likeness != 0
        found = [*self._resources(page.via, links, is_copy)]
        if page.via.role is Role.START or self.scope.contains(page.url):
            found += self._pages(page, links, is_copy)
        return self._remembered(found)

    def from_sitemap(self, parent: Target, sitemap: Sitemap) -> list[Target]:
        # A sitemap has a depth only if an index that was a start URL led to it.
        is_asked_for = parent.via.role is Role.START or parent.via.depth > 0
        if not sitemap.is_index:
            listed = _fetchable(sitemap.urls)
            if is_asked_for:
                return [self._item(url) for url in listed if self.scope.passes_patterns(url)]
            return [self._page(url, DiscoveryPath(depth=1)) for url in listed if self._wants(url)]
        nested = DiscoveryPath(Role.SITEMAP, depth=int(is_asked_for), nesting=parent.via.nesting + 1)
        return (
            [Target(url, nested) for url in _fetchable(sitemap.urls)] if nested.nesting <= MAX_NESTING else []
        )

    def has_met(self, url: str) -> bool:
        """Whether a page link to this URL was handled recently."""
        return (url, False) in self._recent

    def from_redirect(self, source: Target, location: str, sets_cookie: bool) -> Target | None:
        """Return the redirect's target, or None if it is not followed.

        Raises LimitReached for a loop or an overlong chain.
        """
        url = next(_fetchable(filter(None, [urls.resolve(location, source.url)])), None)
        if url is None:
            return None
        chain = (*source.via.redirects, source.url)
        via = replace(source.via, redirects=chain, got_cookie=sets_cookie or source.via.got_cookie)
        # With a new cookie, asking again may well get another answer.
        if chain.count(url) > (2 if via.got_cookie else 0):
            raise LimitReached(f"The redirects from {chain[0]} go round in a circle.")
        if len(chain) > MAX_REDIRECTS:
            raise LimitReached(f"The redirects from {chain[0]} go on for more than {MAX_REDIRECTS} steps.")
        if self.scope.excludes(url):
            return None
        if via.role is Role.START and self._options.scope is not CrawlScope.PAGE:
            self._recent.clear()  # What lay outside the scope may now be within.
            if not self.scope.follow_start(source.url, url, in_passing=source.url != chain[0]):
                return Target(
                    url, via, f"{chain[0]} redirects to this other site; crawl it by its own address."
                )
        elif via.role is Role.PAGE and not self.scope.contains(url):
            if self.scope.takes_document(url):
                return Target(url, replace(via, role=Role.DOCUMENT))
            # A gate that sets a cookie and sends the visitor back often lies outside the scope.
            if not self.scope.has_host(url) or self._options.include:
                return None
        return Target(url, via)

    def _pages(self, page: Target, links: Links, is_copy: bool) -> Iterator[Target]:
        parent, new = page.via, []
        for url in self._new(links.pages, is_resource=False):
            if self._wants(url):
                new.append(url)
            else:
                self._recent.add((url, False))
        # One duplicate page is normal, as with /latest/ and /v2/. After that, the more new links the
        # duplicates have, the sooner they are cut off.
        copies = (parent.copies + 1) * len(new) if is_copy else 0
        is_idle = self._options.skip_traps and self._trap_budget.is_idle(
            page.url, links.words, chained(filter(self._wants, links.pages), links.resources)
        )
        choices = views_among(page.url, new) if is_idle else 0
        for url in new:
            steps, skipped = (
                self._trap_budget.onward(page.url, parent.idle_steps, url, choices) if is_idle else (0, None)
            )
            via = DiscoveryPath(
                depth=parent.depth + 1, idle_steps=steps, likeness=links.likeness, copies=copies
            )
            yield self._page(url, via, _COPY if parent.copies and copies > MAX_COPIES else skipped)

    def _item(self, url: str) -> Target:
        """Make the target for a feed's item.

        It may lie anywhere in the domain, since a feed is seldom in its items' folder.
        """
        return self._page(url, DiscoveryPath(depth=1), None if self.scope.has_domain(url) else _ELSEWHERE)

    def _wants(self, url: str) -> bool:
        return self.scope.contains(url) or self.scope.takes_document(url)

    def _page(self, url: str, via: DiscoveryPath, skipped: str | None = None) -> Target:
        if via.depth > self._options.max_depth:
            skipped = self._depth_limit()
        elif self._options.skip_traps:
            skipped = skipped or trap_in(url)
        return Target(url, via if self.scope.contains(url) else replace(via, role=Role.DOCUMENT), skipped)

    def _depth_limit(self) -> str:
        depth = self._options.max_depth
        return f"It lies beyond the limit of {depth:,} links from a start URL" + (
            ", in what looks like an endless series." if depth == DEFAULT_DEPTH else "."
        )

    def _resources(self, parent: DiscoveryPath, links: Links, is_copy: bool) -> Iterator[Target]:
        via = DiscoveryPath(Role.RESOURCE, parent.depth, parent.nesting + 1, likeness=links.likeness)
        skipped = None
        if via.nesting > MAX_NESTING:
            skipped = f"It is embedded more than {MAX_NESTING} levels deep."
        elif is_copy and (parent.role is Role.RESOURCE or parent.copies):
            skipped = _COPY  # A site that answers every address with one page does so for its pictures too.
        for url in self._new(links.resources, is_resource=True):
            if not self.scope.excludes(url):
                yield Target(url, via, skipped)

    def _new(self, links: Iterable[str], *, is_resource: bool) -> Iterator[str]:
        return _fetchable([url for url in links if (url, is_resource) not in self._recent])

    def _remembered(self, found: list[Target]) -> list[Target]:
        """Add the targets to the cache of recent links, and return them.

        Skipped ones are left out, since a shorter path to them may turn up.
        """
        if len(self._recent) + len(found) > _REMEMBERED:
            self._recent.clear()
        self._recent.update(
            (one.url, one.via.role is Role.RESOURCE) for one in found[:_REMEMBERED] if not one.skipped
        )
        return found


def _fetchable(links: Iterable[str]) -> Iterator[str]:
    return (urls.without_login(url) for url in links if urls.has_valid_host(url))
