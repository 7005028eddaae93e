"""The rate limits that services state, in their published terms or in response headers."""

from collections.abc import Mapping
from datetime import UTC, datetime
from urllib.parse import urlsplit

from app.infra.network import urls
from app.infra.network.politeness import retry_after
from app.infra.settings import settings
from app.infra.times import parse_http_date

_LEAST_TIMESTAMP = 1e9  # A smaller reset is a number of seconds to wait.


def published_delay(url: str) -> float:
    """Return the shortest delay between requests that the service's terms allow, in seconds."""
    host, authority = f".{urls.host(url)}", urls.authority(url)
    if host.endswith(".zenodo.org") or authority == urls.authority(settings().zenodo_url):
        return 2.1 if urlsplit(url).path.startswith("/oai2d") else 0.5  # 30 and 133 a minute.
    if host.endswith(".figshare.com") or authority == urls.authority(settings().figshare_api_url):
        return 1
    return 0


def quota_wait(headers: Mapping[str, str]) -> float | None:
    """Return the seconds until a quota is renewed, if this response has used it up."""
    for prefix in ("X-RateLimit-", "RateLimit-"):
        reset = headers.get(f"{prefix}Reset", "").strip()
        if headers.get(f"{prefix}Remaining", "").strip() != "0":
            continue
        if reset.isdecimal() and len(reset) < 12 and int(reset) > _LEAST_TIMESTAMP:
            now = parse_http_date(headers.get("Date")) or datetime.now(UTC)
            reset = str(max(int(reset) - int(now.timestamp()), 0))
        return retry_after(reset, headers.get("Date"))
    return None
