"""Reads sitemaps by their bytes, whatever their name and declared type. It runs in parser processes."""

import html
import re
from itertools import islice
from typing import NamedTuple

from app.documents.charset import decode, effective_charset
from app.network.urls import resolve
from app.warc.decoders import GZIP_MAGIC
from app.warc.payload import decoded_start

# The protocol allows 50 MB and 50,000 URLs, and sites exceed both.
MAX_SITEMAP_BYTES = 64 * 1024 * 1024
MAX_SITEMAP_URLS = 200_000

# Not an XML parser: real sitemaps have bare ampersands and cut ends, and should give up what they can.
_ROOT = re.compile(r"<(?:[\w-]{1,30}:)?(urlset|sitemapindex|rss|feed)\b")
_LOCATION = re.compile(
    r"<(?!image:|video:)(?:[\w-]{1,30}:)?loc>\s{0,200}+(?:<!\[CDATA\[(.{1,8000}?)\]\]>|([^<]{1,8000}+)<)",
    re.S,
)
_FEED_LINK = re.compile(
    r"<link(?:>\s{0,200}+(?:<!\[CDATA\[(.{1,8000}?)\]\]>|([^<]{1,8000}+)<)"
    r"""|\s[^<>]{0,500}?href=["']([^"'<]{1,8000}+))""",
    re.S,
)
_ENTITY = re.compile(r"&(?:amp|lt|gt|quot|apos|#\d{1,7}|#x[0-9a-fA-F]{1,6});")


class Sitemap(NamedTuple):
    urls: list[str]
    is_index: bool


def read_sitemap(url: str, body: bytes, encoding: str) -> Sitemap:
    payload = decoded_start(body, encoding, MAX_SITEMAP_BYTES)
    if payload.startswith(GZIP_MAGIC):
        payload = decoded_start(payload, "gzip", MAX_SITEMAP_BYTES)
    text = decode(payload, effective_charset(payload, None))
    if root := _ROOT.search(text, 0, 10_000):
        matches = (_FEED_LINK if root[1] in ("rss", "feed") else _LOCATION).finditer(text)
        listed = (found[1] or _ENTITY.sub(_character, found[found.lastindex or 0]) for found in matches)
    else:
        lines = [] if text.lstrip().startswith("<") else text.splitlines()
        listed = (line for line in lines if line.strip().startswith(("http://", "https://")))
    resolved = (link for one in listed if one.strip() and (link := resolve(one.strip(), url)))
    return Sitemap(list(islice(resolved, MAX_SITEMAP_URLS)), root is not None and root[1] == "sitemapindex")


def _character(entity: re.Match[str]) -> str:
    return html.unescape(entity[0])
