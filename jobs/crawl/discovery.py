"""Decides which of the URLs that a crawl comes across it will fetch."""

from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from app.crawls.options import DEFAULT_DEPTH, CrawlOptions, CrawlScope
from app.crawls.scope import Scope
from app.crawls.traps import looks_like_calendar, trap_in
from app.errors import LimitReached
from app.network import urls
from jobs.crawl.links import Links
from jobs.crawl.sitemaps import Sitemap
from jobs.crawl.target import Role, Target, Trail

MAX_REDIRECTS = 20
MAX_NESTING = 5
_REMEMBERED = 10_000


class Discovery:
    def __init__(self, options: CrawlOptions, scope: Scope) -> None:
        self.scope = scope
        self._options = options
        # Most links are the same menu again. The saved queue is what really tells new from known.
        self._recent: set[tuple[str, bool]] = set()

    def from_page(self, page: Target, links: Links) -> list[Target]:
        found = [*self._resources(page.trail, links.resources)]
        if page.trail.role is Role.START or self.scope.contains(page.url):
            found += self.pages(page.trail, links.pages)
        return found

    def from_sitemap(self, parent: Target, sitemap: Sitemap) -> list[Target]:
        if not sitemap.is_index:
            return list(self.pages(Trail(), sitemap.urls))
        nested = Trail(Role.SITEMAP, nesting=parent.trail.nesting + 1)
        return (
            [Target(url, nested) for url in _fetchable(sitemap.urls)] if nested.nesting <= MAX_NESTING else []
        )

    def from_redirect(self, source: Target, location: str, sets_cookie: bool) -> Target | None:
        """Raises LimitReached for a chain without end."""
        url = next(_fetchable(filter(None, [urls.resolve(location, source.url)])), None)
        if url is None:
            return None
        chain = (*source.trail.redirects, source.url)
        trail = replace(source.trail, redirects=chain, got_cookie=sets_cookie or source.trail.got_cookie)
        # With a new cookie, asking again may well get another answer.
        if chain.count(url) > (2 if trail.got_cookie else 0):
            raise LimitReached(f"The redirects from {chain[0]} go round in a circle.")
        if len(chain) > MAX_REDIRECTS:
            raise LimitReached(f"The redirects from {chain[0]} go on for more than {MAX_REDIRECTS} steps.")
        if self.scope.excludes(url):
            return None
        if trail.role is Role.START and self._options.scope is not CrawlScope.PAGE:
            if not self.scope.follow_start(source.url, url):
                return Target(
                    url, trail, f"{chain[0]} redirects to this other site; crawl it by its own address."
                )
        elif trail.role is Role.PAGE and not self.scope.contains(url):
            if self.scope.takes_document(url):
                return Target(url, replace(trail, role=Role.DOCUMENT))
            # A gate that sets a cookie and sends the visitor back often lies outside the scope.
            if not self.scope.has_host(url) or self._options.include:
                return None
        return Target(url, trail)

    def pages(self, parent: Trail, links: Iterable[str]) -> Iterator[Target]:
        depth = parent.depth + 1
        too_deep = depth > self._options.max_depth
        for url in self._new(links, is_resource=False, remember=not too_deep):
            in_scope = self.scope.contains(url)
            if not in_scope and not self.scope.takes_document(url):
                continue
            steps = parent.calendar_steps + 1 if looks_like_calendar(url) else 0
            trail = Trail(Role.PAGE if in_scope else Role.DOCUMENT, depth, calendar_steps=steps)
            yield Target(url, trail, self._depth_limit() if too_deep else trap_in(url, steps))

    def _depth_limit(self) -> str:
        depth = self._options.max_depth
        return f"It lies beyond the limit of {depth:,} links from a start URL" + (
            ", in what looks like an endless series." if depth == DEFAULT_DEPTH else "."
        )

    def _resources(self, parent: Trail, links: Iterable[str]) -> Iterator[Target]:
        trail = Trail(Role.RESOURCE, parent.depth, parent.nesting + 1, parent.calendar_steps)
        skipped = (
            f"It is embedded more than {MAX_NESTING} levels deep." if trail.nesting > MAX_NESTING else None
        )
        for url in self._new(links, is_resource=True, remember=not skipped):
            if not self.scope.excludes(url):
                yield Target(url, trail, skipped)

    def _new(self, links: Iterable[str], *, is_resource: bool, remember: bool) -> Iterator[str]:
        new = [url for url in links if (url, is_resource) not in self._recent]
        if len(self._recent) + len(new) > _REMEMBERED:
            self._recent.clear()
        if remember:
            self._recent.update((url, is_resource) for url in new[:_REMEMBERED])
        return _fetchable(new)


def _fetchable(links: Iterable[str]) -> Iterator[str]:
    """Without any user name and password, which a link may hold but a crawler should not send."""
    return (f"{urls.origin(url)}/{url.split('/', 3)[3]}" for url in links if urls.has_valid_host(url))
