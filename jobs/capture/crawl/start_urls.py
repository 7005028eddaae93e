"""Checks that a start URL gives a page, or a list of pages such as a feed or a sitemap."""

import re

from app.core.jobs.models import JobItemStatus
from app.infra.http.body import decoded_start
from app.infra.network.reply import Reply
from jobs.capture.crawl.sitemaps import MAX_SITEMAP_BYTES
from jobs.capture.crawl.target import Outcome

_HEAD_BYTES = 4096
_LIST_TYPE = re.compile(r"(?<!xhtml\+)xml|json|gzip|rss|atom|text/plain|octet-stream")
_XML_LIST = re.compile(rb"\W*<(\?xml[^>]*>\s*(<[?!][^>]*>\s*)*<)?(rss|feed|urlset|sitemapindex|rdf:RDF)\b")


def has_list_type(media_type: str | None) -> bool:
    return media_type is None or bool(_LIST_TYPE.search(media_type))


def may_be_list(reply: Reply) -> bool:
    """Whether the reply may be a feed or a sitemap.

    Its first bytes count too, since feeds are often served as HTML.
    """
    if reply.status != 200 or reply.size > MAX_SITEMAP_BYTES:
        return False
    return has_list_type(reply.media_type) or bool(
        _XML_LIST.match(decoded_start(reply.start(_HEAD_BYTES), reply.encoding, _HEAD_BYTES))
    )


def require_page(reply: Reply, outcome: Outcome) -> None:
    """Fail a start URL that gave nothing to crawl. Refusals are judged when the crawl ends."""
    if outcome.status is not JobItemStatus.DONE or outcome.reason:
        return
    if reply.location:
        if any(not target.skipped for target in outcome.found):
            return
        fault = f"It redirects to {(reply.onward or reply.location)[:300]}, outside the crawl; start there instead."
    elif reply.status >= 300 and reply.status != 304:
        fault = f"The site answered {reply.status}, and that answer is kept; check the address."
    elif reply.status != 304 and not reply.size:
        fault = f"The site answered {reply.status} with no content; check the address."
    else:
        return
    outcome.status, outcome.reason = JobItemStatus.FAILED, fault
