"""The one rule for which URLs are one page. Crawls, timelines, changes, look-up and replay all go by it."""

import re
from string import ascii_letters, digits
from uuid import UUID

from app.infra.network import urls

# Servers' own names for a session, whatever the value.
_SESSION = re.compile(
    r"(?:j|php|asp(?:\.net)?_?|bv_)sess(?:ion)?_?id[a-z]*|bv_engineid|cfid|cftoken|oscsid|zenid|sid_\w{32}",
    re.I,
)
# These may as well name a story or a sitting of parliament, so the value decides.
_PERHAPS_SESSION = re.compile(r"[a-z_.-]*sess(?:ion)?[_-]?id|sid|sess(?:ion)?|visitor(?:[_-]?id)?", re.I)
_WORD = r"(?:[a-z]{1,20}|[A-Z][a-z]{1,20}|[A-Z]{1,10})"
_NUMBER = r"(?:\d{1,7}|(?:19|20)\d\d[01]\d[0-3]\d)"
_READABLE = re.compile(rf"{_WORD}?{_NUMBER}?|{_NUMBER}{_WORD}|{_WORD}{_WORD}")
_HEXADECIMAL = re.compile(r"[0-9a-f]{16}", re.I)
_BETWEEN_WORDS = re.compile(r"[-_.+,:/]|%[0-9A-F]{2}")
_PATH_PARAMETER = re.compile(r";([\w.-]+)=([^;/]*)")
_COOKIELESS = re.compile(
    r"/\((?:[a-z]\([\w-]+\))*[a-z]\([\w-]{20,}\)(?:[a-z]\([\w-]+\))*\)(?=/|$)", re.I
)  # ASP.NET
_ROUTE = re.compile(r"#(?:!/?|/)[^/].*", re.S)

_ESCAPE = re.compile(r"%([0-9a-fA-F]{2})?")
_UNESCAPED = ascii_letters + digits + "-._~!$()*,:@[]|"
_IN_PATH, _IN_QUERY = _UNESCAPED + "'&+=", _UNESCAPED + "/?"
_NEEDS_WORK = re.compile(r"[%?;(@]|\.[:/]")


def page_address(url: str) -> str:
    """Return a URL's normal form. Its scheme and `www.` stay, since the site may answer to no others."""
    resolved = urls.resolve(url)
    if resolved is None:
        return url.partition("#")[0]
    return plain(resolved) + route_of(url)


def plain(resolved: str) -> str:
    """Strip a resolved URL of its login, tracking and session tokens, and normalise its escapes."""
    if not _NEEDS_WORK.search(resolved) or not resolved.startswith(("http://", "https://")):
        return resolved
    path, _, query = resolved.split("/", 3)[3].partition("?")
    path = _PATH_PARAMETER.sub(_unless_token, _COOKIELESS.sub("", "/" + _evened(path, _IN_PATH)))
    pairs = (_without_tokens(pair) for pair in _evened(query, _IN_QUERY).replace("%20", "+").split("&"))
    site = re.sub(r"\.(?=(:\d+)?$)", "", urls.origin(resolved))
    return urls.without_tracking(f"{site}{path or '/'}?{'&'.join(filter(None, pairs))}")


def route_of(url: str) -> str:
    """Return a fragment such as `#/fees` or `#!fees`, which names a page in a single-page application."""
    found = _ROUTE.match(url, url.index("#")) if "#" in url else None
    return found[0] if found else ""


def without_scheme(address: str) -> str:
    """Return the part that all normal forms of one page's URL have in common."""
    if not address.startswith(("http://", "https://")):
        return address
    return address.partition("://")[2].removeprefix("www.")


def address_key(address: str) -> UUID:
    return urls.hashed(without_scheme(address))


def page_key(url: str) -> UUID:
    return address_key(page_address(url))


def stored_keys(url: str) -> list[UUID]:
    """Return the page's key, and its keys in release 0.1.0, which hold until a source is upgraded."""
    rests = {without_scheme(urls.page_url(url)), without_scheme(page_address(url))}
    starts = ("http://", "https://", "http://www.", "https://www.")
    former = (urls.hashed(start + rest) for start in starts for rest in rests)
    return [page_key(url), *former]


def _evened(text: str, unescaped: str) -> str:
    def even(escape: re.Match[str]) -> str:
        if not escape[1]:
            return "%25"
        character = chr(int(escape[1], 16))
        return character if character in unescaped else escape[0].upper()

    return _ESCAPE.sub(even, text)


def _unless_token(parameter: re.Match[str]) -> str:
    name, value = parameter.groups()
    return "" if _is_token(name, value) or (len(value) >= 16 and _is_anonymous(name, value)) else parameter[0]


def _is_anonymous(name: str, value: str) -> bool:
    """Servers can be told to give the session in a path any name. An id names a thing, though."""
    return not re.fullmatch(r"(.*[_.-])?(uu|gu)?id", name, re.I) and _looks_random(value)


def _without_tokens(pair: str) -> str:
    """Drop tracking and session parameters. Some sites separate parameters with semicolons."""
    return ";".join(one for one in pair.split(";") if "=" not in one or not _is_token(*one.split("=", 1)))


def _is_token(name: str, value: str) -> bool:
    if _SESSION.fullmatch(name):
        return True
    return _PERHAPS_SESSION.fullmatch(name) is not None and (not value or _looks_random(value))


def _looks_random(value: str) -> bool:
    if _HEXADECIMAL.search(value):
        return True
    return len(value) >= 8 and not all(map(_READABLE.fullmatch, _BETWEEN_WORDS.split(value)))
