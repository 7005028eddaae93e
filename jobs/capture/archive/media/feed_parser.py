"""Reads RSS and Atom. It runs in parser processes."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from io import BytesIO
from typing import Any, NamedTuple

from selectolax.lexbor import LexborHTMLParser

from app.index.documents.charset import decode, effective_charset
from app.index.documents.text import with_sound_references
from app.infra.errors import Invalid
from app.infra.network import urls

_ROOT = re.compile(
    r"\s*(?:<\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE[^>]*>\s*)*+<(?:\w+:)?(rss|feed|RDF)[\s>]", re.S
)
_MAX_SUMMARY_CHARS = 10_000


class Feed(NamedTuple):
    about: dict[str, Any]
    items: list[dict[str, Any]]  # Each has a `url`, which is None if it points nowhere.
    is_damaged: bool


def is_feed(start: bytes) -> bool:
    """Whether these first bytes begin a feed.

    The content decides, since servers give feeds any media type.
    """
    text = decode(start, effective_charset(start, None))
    root = _ROOT.match(text)
    return root is not None and (root[1] != "RDF" or "purl.org/rss/" in text)


def read_feed(url: str, payload: bytes, charset: str | None) -> Feed:
    import feedparser

    text = with_sound_references(decode(payload, effective_charset(payload, charset)).lstrip())
    headers = {"content-location": url, "content-type": "application/xml; charset=utf-8"}
    try:
        parsed = feedparser.parse(BytesIO(text.encode()), response_headers=headers)
    except (ValueError, OverflowError, LookupError, AttributeError, TypeError, AssertionError) as error:
        raise Invalid("The feed is too damaged to read; archive it with the kind FILE.") from error
    items = [_item(entry, url) for entry in parsed.entries]
    return Feed(_about(parsed.feed, url), items, bool(parsed.bozo))


def _item(entry: Any, base: str) -> dict[str, Any]:
    attached = [(one.get("href"), one.get("type", "")) for one in entry.get("enclosures", [])]
    attached += [
        (one.get("url"), kind)
        for one in entry.get("media_content", [])
        if (kind := one.get("type") or one.get("medium", "")).startswith(("audio", "video"))
    ]
    attached.sort(key=lambda one: not one[1].startswith(("audio", "video")))
    # Blogs enclose an article's picture.
    enclosure = next((href for href, kind in attached if href and not kind.startswith("image")), None)
    # feedparser takes an id for the link where there is none, even one that is no address.
    target = enclosure or next(
        (one.get("href") for one in entry.get("links", []) if one.get("rel") == "alternate"), None
    )
    target = target or (entry.get("link") if entry.get("guidislink") else None)
    return _about(entry, base) | {
        "url": target and urls.resolve(target, base),
        "isEnclosure": bool(enclosure),
    }


def _about(part: Any, base: str) -> dict[str, Any]:
    thumbnails = [one.get("url") for one in part.get("media_thumbnail", [])]
    images = [part.get("image", {}).get("href"), *thumbnails, part.get("logo"), part.get("icon")]
    about = {
        "title": _plain(part, "title"),
        "description": (_plain(part, "summary") or _plain(part, "subtitle"))[:_MAX_SUMMARY_CHARS],
        "author": part.get("author"),
        "link": part.get("link"),
        "image": next((urls.resolve(image, base) for image in images if image), None),
    }
    moment: Any = part.get("published_parsed") or dict(part).get("updated_parsed")
    with suppress(TypeError, ValueError):
        year, month, day, hour, minute, second, *_ = moment
        about["publishedAt"] = datetime(year, month, day, hour, minute, second, tzinfo=UTC).isoformat()
    return {name: value for name, value in about.items() if value}


def _plain(part: Any, name: str) -> str:
    text: str = part.get(name) or ""
    if "html" in part.get(f"{name}_detail", {}).get("type", "html"):
        return " ".join(LexborHTMLParser(text).text(separator=" ").split())
    return text
