"""Where a crawl looks once it has run out of links: the site's sitemaps, and the pages that it had last time."""

from collections.abc import AsyncIterator
from contextlib import suppress
from itertools import filterfalse

from app.capture.crawl.options import DEFAULT_DEPTH, CrawlPlan, CrawlScope
from app.capture.crawl.scope import Scope
from app.infra.errors import PerdureError
from app.infra.network import urls
from jobs.capture.crawl.dedup import known_pages
from jobs.capture.crawl.discovery import Discovery
from jobs.capture.crawl.robots import Robots
from jobs.capture.crawl.target import Role, Target, Trail


async def sitemaps(plan: CrawlPlan, scope: Scope, robots: Robots) -> AsyncIterator[list[Target]]:
    if not plan.sitemaps or plan.scope is CrawlScope.PAGE or not plan.max_depth:
        return
    for origin in dict.fromkeys(map(urls.origin, scope.roots)):
        with suppress(PerdureError):  # The start URL has already failed for the same reason.
            listed = (await robots.rules_for(f"{origin}/")).sitemaps or ["/sitemap.xml"]
            found = (urls.resolve(one, f"{origin}/") for one in listed)
            yield [Target(url, Trail(Role.SITEMAP)) for url in found if url]


async def earlier_pages(plan: CrawlPlan, discovery: Discovery, source_id: int) -> AsyncIterator[list[Target]]:
    """A page that is no longer linked is asked for all the same, or its removal would go unseen."""
    scope = discovery.scope
    trail = Trail(depth=1 if plan.max_depth >= DEFAULT_DEPTH else plan.max_depth)
    async for known in known_pages(source_id, plan.max_depth):
        resolved = filter(None, map(urls.resolve, filterfalse(discovery.has_met, known)))
        yield [Target(url, trail) for url in resolved if scope.contains(url) or scope.takes_document(url)]
