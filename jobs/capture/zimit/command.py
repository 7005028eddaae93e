"""Turns a crawl's options into the crawler's command.

The crawler is run directly, since a signal to `zimit` itself loses the work.
"""

import math
import re

from app.capture.crawl.options import CrawlPlan, CrawlScope
from app.capture.crawl.scope import registered_domain
from app.capture.crawl.zimit import flag_name
from app.infra.containers.docker import MOUNT
from app.infra.network import urls
from app.infra.settings import settings
from jobs.capture.crawl.robots import product_token
from jobs.capture.zimit.state import BUILD, SEED_FILE, State

_MOST_SEED_FLAGS = 100
_REPEATABLE = {"scopeincluderx", "scopeexcluderx"}  # The crawler misreads any other flag that is repeated.
# A retry makes each failed page a seed. These flags would follow its links, or stop at its next failure.
_NOT_FOR_RETRIES = {"scopetype", "scopeincluderx", "extrahops", "usesitemap", "failonfailedseed"}
_NOT_FOR_RETRIES |= {"failonfailedlimit"}


def command(plan: CrawlPlan, state: State, *, workers: int, seconds: float, saved: str | None) -> list[str]:
    """Build the command.

    `seconds` is the time already spent, and `saved` the path of the queue to resume, within the job's folder.
    """
    in_file = state.only_failed or len(plan.start_urls) > _MOST_SEED_FLAGS
    seeds = [("seedFile", f"{MOUNT}/{SEED_FILE}")] if in_file else [("seeds", u) for u in plan.start_urls]
    default_delay = 0 if plan.workers else settings().host_delay_seconds
    has_timeout = plan.timeout_seconds != CrawlPlan.model_fields["timeout_seconds"].default
    follows_links = plan.scope is not CrawlScope.PAGE and not state.only_failed
    flags: dict[str, object] = {
        "cwd": f"{MOUNT}/{BUILD}",
        "collection": state.collection,
        "saveState": "always",
        "config": saved and f"{MOUNT}/{saved}",
        "workers": workers,
        **(_scope(plan) if follows_links else {"scopeType": "page"}),
        "scopeExcludeRx": _any_of(plan.exclude) or None,
        "depth": plan.max_depth,
        "pageLimit": plan.max_pages,
        "sizeLimit": plan.max_bytes and plan.max_bytes - state.bytes,
        "timeLimit": plan.max_seconds and math.ceil(plan.max_seconds - seconds),
        "pageLoadTimeout": math.ceil(plan.timeout_seconds) if has_timeout else None,
        "pageExtraDelay": f"{default_delay if plan.delay_seconds is None else plan.delay_seconds:g}",
        "userAgent": plan.user_agent,
        "userAgentSuffix": None if plan.user_agent else settings().user_agent,
        "robotsAgent": product_token(plan.user_agent or settings().user_agent) if plan.obey_robots else None,
        "proxyServer": settings().proxy_url,
    }
    switches = {"useSitemap": plan.sitemaps and follows_links and plan.max_depth, "robots": plan.obey_robots}
    further = _without(plan.zimit_arguments, _NOT_FOR_RETRIES if state.only_failed else set())
    replaced = set(map(flag_name, further)) - _REPEATABLE
    if "scopetype" in replaced:
        flags.pop("scopeIncludeRx", None)
    pairs = [*seeds, *((name, value) for name, value in flags.items() if value is not None)]
    return [
        "crawl",
        *(f"--{name}" for name, is_on in switches.items() if is_on and name.lower() not in replaced),
        *(
            word
            for name, value in pairs
            if name.lower() not in replaced
            for word in (f"--{name}", str(value))
        ),
        *further,
    ]


def _without(arguments: list[str], names: set[str]) -> list[str]:
    """Return the arguments without the named flags and their values."""
    kept, name = [], None
    for argument in arguments:
        if (name := flag_name(argument) or name) not in names:
            kept.append(argument)
    return kept


def ignored_options(plan: CrawlPlan) -> str | None:
    """Return a notice of the options that zimit ignores.

    They are on by default, so they cannot be refused.
    """
    asked = {
        "skip_traps": plan.skip_traps,
        "linked_documents": plan.linked_documents,
        "the Crawl-delay of robots.txt": plan.obey_robots,
        "PERDURE_CA_FILE": settings().ca_file,
    }
    names = ", ".join(name for name, is_on in asked.items() if is_on)
    return f"The zimit engine does not apply {names}." if names else None


def _scope(plan: CrawlPlan) -> dict[str, str]:
    """Return the scope flags.

    The crawler's `include` widens a scope and its `domain` means the start host, so Perdure's versions of
    these need a custom pattern.
    """
    if not plan.include and plan.scope is not CrawlScope.DOMAIN:
        return {"scopeType": plan.scope.lower()}
    within = _any_of(list(dict.fromkeys(_around(url, plan.scope) for url in plan.start_urls)))
    narrowed = f".*(?:{_any_of(plan.include)})" if plan.include else ""
    return {"scopeType": "custom", "scopeIncludeRx": f"^(?=https?://(?:{within})){narrowed}"}


def _around(url: str, scope: CrawlScope) -> str:
    if scope is CrawlScope.DOMAIN and ":" not in urls.host(url):
        return rf"(?:[^/@]+\.)?{re.escape(registered_domain(urls.host(url)))}(?::\d+)?/"
    path = "/" + url.split("/", 3)[3].partition("?")[0]
    folder = path.rpartition("/")[0] if scope is CrawlScope.PREFIX else ""
    return rf"(?:www\.)?{re.escape(urls.authority(url).removeprefix('www.') + folder)}/"


def _any_of(patterns: list[str]) -> str:
    return "|".join(f"(?:{pattern})" for pattern in patterns)
