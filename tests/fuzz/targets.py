"""Each parser of our own: how to call it, its seeds, and the errors with which it may refuse."""

import asyncio
import io
import os
from base64 import urlsafe_b64encode
from collections.abc import Callable, Sequence
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple
from urllib.parse import parse_qsl
from uuid import UUID

import click
import msgspec

from app.access.replay.addresses import parse_address
from app.access.replay.rewrite import RewriteOptions, rewrite
from app.api.ranges import asked_range
from app.capture.archive.lists import read_list
from app.capture.archive.locators import address_of
from app.capture.datasets.manifest import DatasetFile, Manifest
from app.capture.harvest.corrections import checked_correction
from app.capture.sources.declarations import read_declarations
from app.cli.flags import JsonObject
from app.core.entries.paths import distinct_path
from app.formats.ocfl.inventory import decode_inventory, sidecar_for
from app.formats.warc.detect import sniff
from app.formats.warc.reader import open_record
from app.formats.warc.walk import Cursor, read_stretch
from app.index.documents.attributes import srcset_urls
from app.index.documents.charset import decode, effective_charset
from app.index.documents.css import css_urls
from app.index.documents.extract import extract
from app.index.documents.record import read_record
from app.index.documents.xml import parse_xml
from app.index.search import syntax
from app.index.snapshots.cdx_query import cdx_query
from app.infra.db.paging import decode_cursor, encode_cursor
from app.infra.errors import PerdureError
from app.infra.network import pages, urls
from app.infra.validation import storable_json
from app.preservation.preservica import replies
from app.preservation.preservica.messages import read_notice
from app.preservation.replica.format import EntryDocument, decoded
from app.preservation.rescue.labels import Labeller
from jobs.capture.archive.datasets import archiveorg, dataverse_records, figshare, invenio
from jobs.capture.archive.datasets.api_client import expect_known_format
from jobs.capture.archive.datasets.members import checked_members
from jobs.capture.archive.datasets.platform import Request
from jobs.capture.archive.datasets.values import open_listing
from jobs.capture.archive.media.feed_parser import is_feed, read_feed
from jobs.capture.archive.media.subtitles import spoken_text
from jobs.capture.archive.posts import official, syndication
from jobs.capture.archive.task import File
from jobs.capture.crawl.sitemaps import read_sitemap
from jobs.capture.harvest import adlib, markup, oai_replies
from jobs.capture.zimit import log, resume
from tests.fuzz import seeds
from tests.fuzz.seeds import ID, URL, as_json
from tests.support.ocfl_objects import validate_object
from tests.support.raw_warc import raw_record
from tests.support.rescue import write_inventory

NONE, CLEAN = (), (PerdureError,)


class Target(NamedTuple):
    read: Callable[[bytes], object]
    seeds: Sequence[bytes]
    allowed: tuple[type[Exception], ...]


def _text(read):
    return lambda data: read(data.decode(errors="replace"))


def _typed(read):
    """As an argument arrives, in which bytes that are no UTF-8 become lone surrogates."""
    return lambda data: read(os.fsdecode(data))


def _saved(data, name="input"):
    (file := Path(name).absolute()).write_bytes(data)
    return file


def _walk(data):
    sniff(file := _saved(data))
    cursor = Cursor.at_start(file)
    while cursor.stretches:
        list(read_stretch(file, cursor, lambda _: True))


def _payload(data):
    with open_record(_saved(raw_record(data)), 0) as (_, chunks):
        list(chunks)


def _cdx(query):
    pairs = parse_qsl(query)
    for test in cdx_query(dict(pairs), [value for name, value in pairs if name == "filter"]).filters:
        test({"url": URL})


def _address(text):
    url = address_of(text)
    return urls.host(url), urls.url_key(url), pages.page_key(url)


def _oai(data):
    if served_at := oai_replies.read_list(markup.parse(data)).served_at:
        served_at.astimezone(UTC)


def _preservica(data):
    for element in replies.every(parse_xml(data), "*"):
        replies.text(element, "Title"), replies.written(element)


def _answered(data):
    """A task whose every request gets this answer, or the list of files in it."""

    @asynccontextmanager
    async def following(url, **_):
        body = data.partition(b'"files": ')[2][:-1] if "/files?" in url else data
        exchange = SimpleNamespace(truncated=None, url=url)
        yield [SimpleNamespace(status=200, exchange=exchange, content=lambda: iter([body]))]

    async def keep_reply(_reply, _role, path):
        return File(*[path] * len(File._fields))

    return SimpleNamespace(
        follow_redirects=following, keep_reply=keep_reply, plan=SimpleNamespace(latest_version=True)
    )


def _post(service, data):
    asyncio.run(service.look_up(_answered(data), "20"))


def _can_be_kept(listing):
    kept = msgspec.json.encode(storable_json(msgspec.to_builtins(listing.manifest)))
    manifest = msgspec.json.decode(kept, type=Manifest)
    return manifest.published_at and manifest.published_at.astimezone(UTC)


def _dataset(platform, url, data):
    _can_be_kept(asyncio.run(platform().listing(_answered(data), Request([url]))))


def _dataverse(data):
    with expect_known_format("Dataverse"):
        version = JsonObject().convert(data.decode(), None, None)
        manifest = dataverse_records.manifest_of("https://a.org", "doi:10.1/a", version, version["files"])
        listing = open_listing(manifest, version)
    _can_be_kept(listing)


def _bundle(data):
    files = [DatasetFile(path=path, platform_url=URL, md5="0") for path in ("a/b", "c")]
    checked_members(_saved(data), files, 10**6)


def _object(data):
    for place in ("object/v1/content", "object/v2/content"):
        Path(place).mkdir(parents=True, exist_ok=True)
    write_inventory(Path("object/v2"), seeds.INVENTORY)
    for place in ("object", "object/v1"):
        _saved(data, f"{place}/inventory.json")
        _saved(sidecar_for(data, "sha512"), f"{place}/inventory.json.sha512")
    validate_object(Path("object"))


def _label(path, data):
    inventory = decode_inventory(as_json(seeds.INVENTORY))
    inventory.manifest["aa"] = [_saved(data).name]
    Labeller(Path.cwd(), inventory, []).label(path, {path: "aa"})


_PAGE, _SHEET = (RewriteOptions(URL, "/web/1/", kind, "<s>", "<b>") for kind in ("text/html", "text/css"))
_ADDRESSES = [b"https://www.xn--caf-dma.org:8/a/../b?utm_x=1&c#d", b"doi:10.1234/a%2Fb", b"http://[::1]/"]
_CDX = b"url=*.a.org/b&from=2026&to=20260131&limit=5&sort=reverse&filter=!~url:(a|b)*&filter==status:200"
_RECORD = seeds.DECLARATION + seeds.RECORD
_CURSOR = as_json([seeds.TIME, 12, "a", ID])

TARGETS = {
    "archive": Target(_walk, seeds.ARCHIVES, NONE),
    "payload": Target(_payload, seeds.RESPONSES, CLEAN),
    "charset": Target(lambda data: decode(data, effective_charset(data, None)), [seeds.HTML, _RECORD], NONE),
    "html": Target(lambda data: extract(data, "text/html", "utf-8"), [seeds.HTML], CLEAN),
    "css": Target(_text(lambda text: list(css_urls(text))), [seeds.CSS], NONE),
    "srcset": Target(_text(srcset_urls), [seeds.SRCSET], NONE),
    "replayed-page": Target(lambda data: rewrite(data, _PAGE), [seeds.HTML], NONE),
    "replayed-sheet": Target(lambda data: rewrite(data, _SHEET), [seeds.CSS], NONE),
    "replay-address": Target(
        _text(lambda text: parse_address(text).path), [f"/replay/{ID}.1~a/2026013id_/{URL}".encode()], CLEAN
    ),
    "search": Target(_typed(syntax.parse), [b'(a OR -"b c") AND NOT title:d-e url:(www.a.org/(f))'], NONE),
    "cdx": Target(_text(_cdx), [_CDX, b"url=a.org&closest=202601&matchType=exact"], CLEAN),
    "range": Target(_text(lambda text: asked_range({"range": text})), [b"bytes=1-20", b"bytes=-5"], NONE),
    "cursor": Target(
        lambda data: decode_cursor(urlsafe_b64encode(data).decode(), datetime, int, str, UUID),
        [_CURSOR],
        CLEAN,
    ),
    "typed-cursor": Target(
        _typed(lambda text: decode_cursor(text, int)), [encode_cursor(12).encode()], CLEAN
    ),
    "locator": Target(_typed(_address), _ADDRESSES, CLEAN),
    "list": Target(lambda data: read_list(io.BytesIO(data), "It"), seeds.LISTS, CLEAN),
    "sources": Target(lambda data: read_declarations(io.BytesIO(data)), [seeds.SOURCES], CLEAN),
    "json-flag": Target(
        lambda data: JsonObject().convert(f"@{_saved(data)}", None, None),
        [seeds.ENTRIES],
        (click.BadParameter,),
    ),
    "file-name": Target(_typed(lambda text: distinct_path(text, {"a"})), [b"a/../b\\c.tar.gz"], NONE),
    "subtitles": Target(lambda data: spoken_text(_saved(data)), seeds.SUBTITLES, NONE),
    "feed": Target(lambda data: is_feed(data) and read_feed(URL, data, None), seeds.FEEDS, CLEAN),
    "sitemap": Target(lambda data: read_sitemap(URL, data, ""), seeds.SITEMAPS, NONE),
    "embedded-post": Target(partial(_post, syndication), [as_json(seeds.EMBEDDED_POST)], CLEAN),
    "official-post": Target(partial(_post, official), [as_json(seeds.OFFICIAL_POST)], CLEAN),
    "zenodo": Target(
        partial(_dataset, invenio.Invenio, "https://zenodo.org/records/1"), [as_json(seeds.ZENODO)], CLEAN
    ),
    "figshare": Target(
        partial(_dataset, figshare.Figshare, seeds.FIGSHARE["figshare_url"]), [as_json(seeds.FIGSHARE)], CLEAN
    ),
    "archive.org": Target(
        partial(_dataset, archiveorg.ArchiveOrg, "https://archive.org/details/a"),
        [as_json(seeds.ARCHIVE_ORG)],
        CLEAN,
    ),
    "dataverse": Target(_dataverse, [as_json(seeds.DATAVERSE)], (*CLEAN, click.BadParameter)),
    "bundle": Target(_bundle, [seeds.zipped(method, {"a/b": "1" * 50, "d": ""}) for method in (0, 8)], NONE),
    "oai-pmh": Target(_oai, [seeds.OAI], CLEAN),
    "adlib": Target(lambda data: adlib.read_search(markup.parse(data)), [seeds.ADLIB], CLEAN),
    "record": Target(read_record, [_RECORD], CLEAN),
    "correction": Target(checked_correction, [_RECORD], CLEAN),
    "ocfl-object": Target(_object, [as_json(seeds.INVENTORY)], NONE),
    "entry.json": Target(lambda data: decoded(data, EntryDocument, "It"), [seeds.ENTRIES], CLEAN),
    "entry-label": Target(partial(_label, "entry.json"), [seeds.ENTRIES], NONE),
    "entity-label": Target(partial(_label, "a/IO_Metadata.xml"), [seeds.ENTITY], NONE),
    "preservica": Target(_preservica, [seeds.ENTITY], CLEAN),
    "preservica-notice": Target(_text(read_notice), [as_json({"id": f"io:{ID}", "deleted": True})], CLEAN),
    "zimit-log": Target(_text(log.read), seeds.ZIMIT_LINES, NONE),
    "zimit-state": Target(lambda data: resume._is_usable(_saved(data)), [seeds.ZIMIT_STATE], NONE),
}
