"""Writes RSS 2.0. Every string that it is given is plain text, and stays that in a reader."""

import html
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from xml.etree.ElementTree import Element, SubElement, tostring

from app.infra.times import http_date

MEDIA_TYPE = "application/rss+xml"

_NOT_XML = re.compile("[^\t\n\r\x20-\x7e\xa0-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
# RSS does not say whether a title is text or HTML, and readers guess. Without these, both readings agree.
_NO_TAGS = str.maketrans("<>", "\u2039\u203a")


@dataclass(frozen=True)
class Item:
    guid: str
    title: str
    link: str
    published_at: datetime
    paragraphs: Sequence[str]
    category: str


@dataclass(frozen=True)
class Channel:
    title: str
    description: str
    link: str
    own_url: str


def write_rss(channel: Channel, items: Iterable[Item]) -> bytes:
    root = Element("rss", {"version": "2.0", "xmlns:atom": "http://www.w3.org/2005/Atom"})
    parent = SubElement(root, "channel")
    _add(parent, "title", channel.title.translate(_NO_TAGS))
    _add(parent, "link", channel.link)
    _add(parent, "description", channel.description.translate(_NO_TAGS))
    SubElement(parent, "atom:link", href=_writable(channel.own_url), rel="self", type=MEDIA_TYPE)
    for item in items:
        _add_item(SubElement(parent, "item"), item)
    document: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return document


def _add_item(parent: Element, item: Item) -> None:
    _add(parent, "title", item.title.translate(_NO_TAGS))
    _add(parent, "link", item.link)
    _add(parent, "guid", item.guid).set("isPermaLink", "false")
    _add(parent, "pubDate", http_date(item.published_at))
    _add(parent, "category", item.category)
    _add(parent, "description", "".join(f"<p>{html.escape(text)}</p>" for text in item.paragraphs))


def _add(parent: Element, name: str, text: str) -> Element:
    element = SubElement(parent, name)
    element.text = _writable(text)
    return element


def _writable(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)
