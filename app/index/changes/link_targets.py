"""Normalises link targets, so that two links to one document compare equal."""

import re
from typing import NamedTuple
from urllib.parse import unquote

from app.index.documents.content import Link
from app.infra.network.pages import plain, route_of, without_scheme
from app.infra.network.urls import resolve

_VOLATILE_PARAMETER = re.compile(
    r"(_+|_?(wp)?nonce|_wpnonce|[\w-]*(csrf|xsrf)[\w-]*"
    r"|authenticity_token|cb|cache_?bust(er)?|nocache|rnd|x-(amz|goog)-[\w-]+|expires|signature|key-pair-id"
    r"|awsaccesskeyid|ref_(src|url|cta|loc|page)|referr?er|trk|spm|srsltid|gad_\w+|hsa_\w+|hsctatracking"
    r"|itm_\w+|at_(medium|campaign)|cmpid|icid|ocid|wt\.\w+|_gac?_?\w*|itok)(=|$)"
    # These name a document on some sites, so the value decides.
    r"|(s|si|sid|sess(ion)?[_-]?(id|key)?|\w*token|sig|state)=(?=[^&]*\d)[\w%.~=-]{16,}$"
    r"|ref=\D*$|(t|ts|time|timestamp|v|ver)=1\d{9}(\d{3})?$",
    re.I,
)
_DEFAULT_PAGE = re.compile(r"/(index\.(html?|php)|default\.aspx?)$", re.I)
_SCRAMBLED_MAIL = re.compile(r"/cdn-cgi/l/email-protection#((?:[0-9a-f]{2})+)$")
_NOWHERE = ("javascript:", "data:", "blob:", "about:")


class Target(NamedTuple):
    identity: str
    url: str
    link: Link


def target_of(link: Link, base: str, page_url: str) -> Target | None:
    """Resolves a link, or returns None if it leads to no other document."""
    href = link.href
    if scrambled := _SCRAMBLED_MAIL.search(href):
        key, *codes = bytes.fromhex(scrambled[1])
        href = "mailto:" + "".join(filter(str.isprintable, (chr(code ^ key) for code in codes)))
    route = route_of(href)
    if (href[:1] in ("", "#") and not route) or href.lower().startswith(_NOWHERE):
        return None
    if (url := resolve(href, base)) is None:
        return Target(unquote(href).lower(), href, link)
    identity = _identity(url) + route
    is_own = (own := resolve(page_url)) and identity == _identity(own)
    return None if is_own else Target(identity, url + route, link)


def _identity(url: str) -> str:
    """Normalises a URL more boldly than a page key does, since a wrong guess here merges no histories."""
    address, _, query = without_scheme(plain(url)).partition("?")
    address = _DEFAULT_PAGE.sub("", address).rstrip("/")
    kept = sorted(
        pair.replace("+", " ") for pair in query.split("&") if pair and not _VOLATILE_PARAMETER.match(pair)
    )
    return unquote(f"{address}?{'&'.join(kept)}" if kept else address)
