"""URLs as browsers parse them, and the keys under which the archive files them."""

import hashlib
import re
from functools import lru_cache
from typing import Annotated
from urllib.parse import urlsplit
from uuid import UUID

from ada_url import URL, join_url, normalize_url
from pydantic import AfterValidator, Field

MAX_KEY_LENGTH = 1000

_TRACKING = re.compile(
    r"(utm_\w+|gclid|gclsrc|dclid|gbraid|wbraid|fbclid|msclkid|yclid|twclid|ttclid|igshid|mc_cid|mc_eid"
    r"|_ga|_gl|_hsenc|_hsmi|__hstc|__hssc|__hsfp|mkt_tok|pk_(campaign|kwd|source|medium)|mtm_\w+)(=|$)",
    re.I,
)
_PLAIN_PATH = re.compile(r"[\w./%-]{1,200}")
_PLAIN_FOLDER = re.compile(r"(https?://[\w.:-]+/(?:[\w~-][\w.~%-]*/)*)(?:[\w~-][\w.~%-]*)?(?:\?|\Z)")
_LABEL = r"[^.]{1,63}"
_HOST = re.compile(rf"{_LABEL}(\.{_LABEL})*\.?")
_WWW, _SLASHES = re.compile(r"^www\d*\."), re.compile(r"/{2,}")
_DECODED_LABEL = re.compile(r"[^\x00-\x20\x7f-\xa0]+")


def resolve(reference: str, base: str | None = None) -> str | None:
    """Resolve a reference to an absolute http(s) URL without its fragment, or None if it is no such URL."""
    # Only the base's folder matters to a plain path, and the pages in a folder repeat each other's links.
    if (
        base
        and len(base) < 500
        and _PLAIN_PATH.fullmatch(reference)
        and (folder := _PLAIN_FOLDER.match(base))
    ):
        return _resolve_remembered(reference, folder[1])
    return _resolve(reference, base)


def _resolve(reference: str, base: str | None) -> str | None:
    try:
        url = join_url(base, reference) if base else normalize_url(reference)
    except ValueError:
        return None
    return url.partition("#")[0] if url.startswith(("http://", "https://")) else None


_resolve_remembered = lru_cache(4096)(_resolve)


def authority(url: str) -> str:
    """The host and port of a resolved URL."""
    return url.split("/", 3)[2].rpartition("@")[2]


def origin(url: str) -> str:
    return f"{url.partition(':')[0]}://{authority(url)}"


def without_login(url: str) -> str:
    """Remove a URL's user name and password, which are neither sent nor archived."""
    return f"{origin(url)}/{url.split('/', 3)[3]}"


def redirected(url: str, location: str | None) -> str | None:
    """Resolve a Location header against a URL. Returns None unless the result is an http(s) URL."""
    target = resolve(location, url) if location else None
    return without_login(target) if target else None


def host(url: str) -> str:
    """The host of a resolved URL; an IPv6 address comes without its brackets."""
    name = authority(url)
    return name[1 : name.index("]")] if name.startswith("[") else name.partition(":")[0]


def has_valid_host(url: str) -> bool:
    """Whether DNS could hold the name. The URL standard allows more."""
    name = host(url)
    return len(name) <= 254 and _HOST.fullmatch(name) is not None and _is_sound_punycode(name)


def _is_sound_punycode(name: str) -> bool:
    labels = [label[4:] for label in name.split(".") if label.startswith("xn--")] if "xn--" in name else []
    try:
        return all(_DECODED_LABEL.fullmatch(label.encode().decode("punycode")) for label in labels)
    except UnicodeError:
        return False


def without_tracking(url: str) -> str:
    address, _, query = url.partition("?")
    kept = "&".join(pair for pair in query.split("&") if not _TRACKING.match(pair))
    return f"{address}?{kept}" if kept else address


def page_url(url: str) -> str:
    """The spelling that identities of entries and addresses of records are made from. Those are kept, so it
    never changes. `app.infra.network.pages` says which URLs are one page.
    """
    resolved = resolve(url)
    if resolved is None:
        return url.partition("#")[0]
    return without_tracking(without_login(resolved))


def hashed(text: str) -> UUID:
    """A short key for text that may be too long for an index."""
    return UUID(bytes=hashlib.sha256(text.encode(errors="replace")).digest()[:16])


@lru_cache(4)  # A revisit mostly refers to its own URL.
def url_key(url: str) -> str:
    """The sort key that Wayback tools use (SURT). It joins http, https and `www.`, so it is no identity."""
    try:
        parts = URL(url)
        name, port, path, query = parts.hostname, parts.port, parts.pathname, parts.search[1:]
    except ValueError:
        return _bounded(url.lower())
    labels = _WWW.sub("", name.rstrip(".")).split(".")
    path = _SLASHES.sub("/", path)
    key = f"{','.join(reversed(labels))}{':' + port if port else ''}){path.rstrip('/') or '/'}"
    return _bounded((f"{key}?{'&'.join(sorted(query.lower().split('&')))}" if query else key).lower())


def _bounded(key: str) -> str:
    if len(key) * (1 if key.isascii() else 4) <= MAX_KEY_LENGTH:
        return key
    return f"{key[: MAX_KEY_LENGTH // 4]}#{hashed(key).hex}"


def typed_url(text: str) -> str:
    """Turn typed text into a URL, assuming https if it has no scheme."""
    text = text.strip()
    url = resolve(text if re.match(r"[a-z][a-z0-9+.-]*:(?!\d)", text, re.I) else f"https://{text}")
    if url is None or not has_valid_host(url):
        raise ValueError(f"{text[:200]!r} is no web address; give one such as https://example.org/")
    if urlsplit(url).username is not None:
        raise ValueError(
            "a user name in a URL would be archived with it; give the source credentials instead"
        )
    return url


WebUrl = Annotated[str, Field(max_length=8000), AfterValidator(typed_url)]
