"""Reads sitemaps and feeds by their bytes, whatever their name and declared type. It runs in parser processes."""

import html
import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from app.index.documents.charset import decode, effective_charset
from app.infra.http.body import decoded_start
from app.infra.http.decoders import GZIP_MAGIC
from app.infra.network.urls import resolve

# The protocol allows 50 MB and 50,000 URLs, and sites exceed both.
MAX_SITEMAP_BYTES = 64 * 1024 * 1024
MAX_SITEMAP_URLS = 200_000

# Patterns instead of an XML parser, since real sitemaps have bare ampersands and are cut short.
_ROOT = re.compile(r"<(?:[\w-]{1,30}:)?(urlset|sitemapindex|rss|feed|RDF)\b")
_LOCATION = re.compile(
    r"<(?!image:|video:)(?:[\w-]{1,30}:)?loc>\s{0,200}+(?:<!\[CDATA\[(.{1,8000}?)\]\]>|([^<]{1,8000}+)<)",
    re.S,
)
_FEED_ITEM = re.compile(r"<(?:[\w-]{1,30}:)?(?:item|entry)[\s>]")
_FEED_LINK = re.compile(
    r"<(?:(?:atom|a10):)?(link|guid|enclosure)\b([^<>]{0,8000}+)>"
    r"\s{0,200}+(?:<!\[CDATA\[(.{1,8000}?)\]\]>|([^<]{0,8000}+))",
    re.S,
)
_ATTRIBUTE = re.compile(r"""\s(href|url|rel|isPermaLink)\s*+=\s*+(?:"([^"]*+)"|'([^']*+)')""")
_ENTITY = re.compile(r"&(?:amp|lt|gt|quot|apos|#\d{1,7}|#x[0-9a-fA-F]{1,6});")


class Sitemap(NamedTuple):
    urls: list[str]
    is_index: bool


def read_sitemap(url: str, body: bytes, encoding: str) -> Sitemap:
    payload = decoded_start(body, encoding, MAX_SITEMAP_BYTES)
    if payload.startswith(GZIP_MAGIC):
        payload = decoded_start(payload, "gzip", MAX_SITEMAP_BYTES)
    text = decode(payload, effective_charset(payload, None))
    root = None
    if text.lstrip().startswith("{"):
        listed = _json_feed_links(text)
    elif (root := _ROOT.search(text, 0, 10_000)) and root[1] in ("urlset", "sitemapindex"):
        listed = (found[1] or _unescaped(found[2]) for found in _LOCATION.finditer(text))
    elif root:
        listed = (link for item in _FEED_ITEM.split(text)[1:] for link in _item_links(item))
    else:
        lines = [] if text.lstrip().startswith("<") else text.splitlines()
        listed = (line for line in lines if line.strip().startswith(("http://", "https://")))
    resolved = (link for one in listed if one.strip() and (link := resolve(one.strip(), url)))
    return Sitemap(list(islice(resolved, MAX_SITEMAP_URLS)), root is not None and root[1] == "sitemapindex")


def _item_links(item: str) -> Iterator[str]:
    """Yield the page link and the enclosures of an RSS item or an Atom entry."""
    has_page, permalink = False, None
    for name, tag, literal, text in _FEED_LINK.findall(item):
        attributes = {key: _unescaped(one or other) for key, one, other in _ATTRIBUTE.findall(tag)}
        link = attributes.get("href") or attributes.get("url") or literal or _unescaped(text)
        relation = attributes.get("rel", "alternate") if name == "link" else name
        if relation in ("alternate", "enclosure"):
            has_page |= relation == "alternate" and bool(link)
            yield link
        elif name == "guid" and attributes.get("isPermaLink") != "false" and link.startswith("http"):
            permalink = link
    if permalink and not has_page:
        yield permalink


def _json_feed_links(text: str) -> Iterator[str]:
    try:
        feed = json.loads(text)
    except (ValueError, RecursionError):
        return
    for item in _objects(feed.get("items")) if "jsonfeed.org" in str(feed.get("version")) else ():
        for one in (item, *_objects(item.get("attachments"))):
            if isinstance(link := one.get("url"), str):
                yield link


def _objects(listed: object) -> list[dict[str, object]]:
    return [one for one in listed if isinstance(one, dict)] if isinstance(listed, list) else []


def _unescaped(text: str) -> str:
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)
