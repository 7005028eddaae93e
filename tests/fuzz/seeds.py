"""Small, sound inputs that use as much of each format as they can."""

import gzip
import io
import json
import zipfile
import zlib

import brotli

from tests.support.raw_warc import member, raw_record, raw_response

URL = "https://example.org/a/b?c=1"
ID = "0a1b2c3d-0a1b-4a1b-8a1b-0a1b2c3d4e5f"
TIME = "2026-01-31T09:00:00Z"


def as_json(value):
    return json.dumps(value).encode()


def zipped(method, files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as package:
        for name, content in files.items():
            package.writestr(zipfile.ZipInfo(name), content, method)
    return packed.getvalue()


CSS = rb"""@charset "latin1";@import /*c*/ "a.css";@namespace x url(n);
a{b:url( a\20 b.png );c:image-set("a.png" 1x,url('b.png') type("x"))}"""
SRCSET = b"a.png 1x, b,c.png 200w (a, b),d.png,"
HTML = b"""<!doctype html><html lang=en><head><meta charset="windows-1252"><base href="/x/"><title>T &amp; \xe9</title>
<meta http-equiv=refresh content="0; url='/n'"><meta name=citation_doi content=10.1234/a><style>a{b:url(c)}</style>
<script>a<b</script></head><body><nav><a href="/a#b" target=_top>A</a></nav><!-- c --><main><h1>Head</h1>
<div class="x"><p style="b:url(d)">Some <b>words</b> &#233;<br><img srcset="a 1x, b 2x" alt=i></p></div>
<table><tr><td>1<td>2</table><ul><li>x</ul><iframe srcdoc="<a href=b>"></iframe></main></body></html>"""

_RECORDS = [
    raw_record(b"GET / HTTP/1.1\r\n\r\n", kind="request", record_id="<urn:a>"),
    raw_response(HTML[:200], "Content-Type: text/html;\r\n charset=utf-8", payload_digest="sha1:" + "A" * 32),
    raw_response(b"3;a\r\nabc\r\n0\r\n\r\n", "Transfer-Encoding: chunked", truncated="length"),
    raw_record(b"", kind="revisit", refers_to_date="20200102030405", profile="a/server-not-modified"),
]
_WARC_GZ = b"".join(map(member, _RECORDS))
_ARC = (
    b"filedesc://a.arc 0.0.0.0 20200102030405 text/plain 9\n1 0 Test\n\n"
    b"http://a.test/ 192.0.2.1 20200102030405 text/html 21\nHTTP/1.0 200 OK\r\n\r\nhi\n"
)
ARCHIVES = [
    *(b"".join(_RECORDS), _WARC_GZ, member(b"".join(_RECORDS)), _ARC, member(_ARC)),
    *(
        zipped(method, {"archive/a.warc.gz": _WARC_GZ})
        for method in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    ),
]
RESPONSES = [
    b"HTTP/1.1 200 OK\r\nContent-Type: text/html;\r\n charset=utf-8\r\n" + headers + b"\r\n\r\n" + body
    for headers, body in [
        (b"Content-Encoding: gzip", gzip.compress(HTML, mtime=0)),
        (b"Content-Encoding: deflate, br", brotli.compress(zlib.compress(HTML))),
        (b"Content-Encoding: zstd", b"\x28\xb5\x2f\xfd\x20\x02\x11\x00\x00hi"),
        (b"Transfer-Encoding: chunked", b"3;a=b\r\nabc\r\n1\r\nd\r\n0\r\nA: b\r\n\r\n"),
    ]
]

LISTS = [
    b"# Links\r\n1. https://a.org/x, https://b.org/(y).\n- [a](https://c.org/z)\n<doi:10.1234/a>\nwww.d.org # e\n",
    b'Title;URL\r\n"A; ""b""" ;https://a.org/\r\n;;\r\nB;b.org/x\r\n',
    b'<!DOCTYPE NETSCAPE-Bookmark-file-1><DL><DT><A HREF="https://a.org/?a&b&#38;" ADD_DATE=1>A</A></DL>',
    b'<?xml version="1.0"?><opml><!-- c --><outline xmlUrl="https://a.org/f"/></opml>',
    as_json({"roots": {"bar": {"children": [{"url": "https://a.org/"}, ["https://b.org/"]]}}}),
]
SOURCES = b"""[sources.docs]
name = "Docs"
start_urls = ["https://example.org/docs/"]
schedule = "*/30 2-4 * JAN MON#2"
time_zone = "America/Toronto"
default_options = {max_pages = 5000, scope = "host", exclude = ['(a|b)\\.zip$']}
credentials.headers.X-Key = "$${KEY}"
webhook = {url = "https://example.org/hook", secret = "whsec_AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA"}
[sources.museum]
base_url = "https://example.org/oai?verb=Identify"
[sources.museum.harvest_options]
protocol = "OAI_PMH"
date_format = "%Y"
error_threshold = 2.5
"""

SUBTITLES = [
    b"WEBVTT\n\n1\n00:00.000 --> 00:01.000\n<c.a>One</c> &amp; &#233;\n\n2\n00:01.000 --> 00:02.000\n{\\b1}Two\n",
    b"[Events]\r\nDialogue: 0,0:00:00.00,0:00:01.00,D,,0,0,0,,One\\Ntwo\r\n",
    b'<?xml version="1.0"?><tt><p begin="0">One<br />two</p></tt>',
]
FEEDS = [
    b"""<?xml version="1.0"?><!-- c --><rss version="2.0" xmlns:media="http://search.yahoo.com/mrss/">
<channel><title>A &#233;</title><image><url>/i</url></image>
<item><guid>https://a.org/1</guid><author>a@a.org (A)</author>
<description><![CDATA[<p>B</p>]]></description><pubDate>Sat, 31 Jan 2026 09:00:00 GMT</pubDate>
<enclosure url="/a.mp3" length="1" type="audio/mpeg"/>
<media:content url="/v" medium="video"/></item></channel></rss>""",
    b"""<feed xmlns="http://www.w3.org/2005/Atom"><title type="html">A</title><entry><link href="/1"/>
<updated>2026-01-31T09:00:00Z</updated><summary type="xhtml"><div>B</div></summary></entry></feed>""",
]
SITEMAPS = [
    b"<urlset><url><loc> https://a.org/?a&amp;b&#38;</loc></url><url><loc><![CDATA[/b]]></loc></url></urlset>",
    *FEEDS,
]

RECORD = b"""<record><header><identifier>oai:a:1</identifier><datestamp>2026-01-31</datestamp></header><metadata>
<d:dc xmlns:d="urn:d"><d:title xml:lang="en">A <i>b</i> &#233;</d:title><datafield tag="245">
<subfield code="a"><![CDATA[c]]></subfield></datafield></d:dc></metadata></record>"""
DECLARATION = b'<?xml version="1.0" encoding="latin1"?>\n'
OAI = DECLARATION + (
    b'<OAI-PMH xmlns="urn:o"><responseDate>0001-01-01T09:00:00+01:00</responseDate><ListRecords>%b'
    b'<record><header status="deleted"><identifier>2</identifier></header></record>'
    b'<resumptionToken completeListSize="3">t</resumptionToken></ListRecords></OAI-PMH>' % RECORD
)
ADLIB = b"""<adlibXML><recordList><record priref="1"><Title><title>A</title></Title></record><record>
<priref>2</priref></record></recordList><diagnostic><hits>2</hits><error/></diagnostic></adlibXML>"""
ENTITY = DECLARATION + (
    b'<EntityResponse xmlns="urn:e" xmlns:x="urn:x"><x:InformationObject b="1"><x:Title>A&#13;</x:Title>'
    b"</x:InformationObject><Identifier><Value>1</Value></Identifier><Paging><Next/></Paging></EntityResponse>"
)

_LINKS = {"urls": [{"url": "https://t.co/a", "expanded_url": URL}], "media": [{"url": "https://t.co/b"}]}
_POST = {"created_at": TIME, "text": "A &amp; https://t.co/a", "lang": "en", "entities": _LINKS}
_VARIANTS = [{"content_type": "video/mp4", "bitrate": rate, "url": URL} for rate in (1, 2)]
EMBEDDED_POST = _POST | {
    "id_str": "20",
    "user": {"id_str": "1", "screen_name": "a", "name": "A"},
    "mediaDetails": [{"type": "video", "media_url_https": URL, "video_info": {"variants": _VARIANTS}}],
    "parent": {"id_str": "19"},
}
OFFICIAL_POST = {
    "data": _POST | {"id": "20", "author_id": "1", "attachments": {"media_keys": ["k"]}},
    "includes": {
        "users": [{"id": "1", "username": "a"}],
        "media": [{"media_key": "k", "variants": _VARIANTS}],
    },
}

_FILE = {"id": 1, "name": "a.csv", "key": "a.csv", "size": 2, "mimetype": "text/csv", "md5": "0" * 32}
_ABOUT = {"title": "A", "description": "<p>B</p>", "keywords": ["c"], "license": {"id": "d", "name": "D"}}
ZENODO = {
    "id": 1,
    "doi": "10.5281/zenodo.1",
    "metadata": _ABOUT | {"creators": [{"name": "A"}], "publication_date": "2026", "version": "1"},
    "files": [_FILE | {"checksum": "md5:00", "links": {"self": f"{URL}/content"}}],
}
FIGSHARE = _ABOUT | {
    "id": 1,
    "version": 1,
    "figshare_url": "https://figshare.com/articles/dataset/a/1",
    "published_date": TIME,
    "folder_structure": {"1": "x"},
    "files": [_FILE | {"download_url": URL}],
}
ARCHIVE_ORG = {
    "metadata": {"title": "A", "date": TIME},
    "files": [_FILE | {"source": "original", "mtime": "1"}],
}
DATAVERSE = {
    "versionNumber": 1,
    "releaseTime": TIME,
    "metadataBlocks": {
        "citation": {"fields": [{"typeName": "author", "value": [{"authorName": {"value": "A"}}]}]}
    },
    "files": [
        {"label": "a.tab", "dataFile": _FILE | {"contentType": "a/b", "embargo": {"dateAvailable": "2020"}}}
    ],
}

INVENTORY = {
    "id": f"urn:uuid:{ID}",
    "type": "https://ocfl.io/1.1/spec/#inventory",
    "digestAlgorithm": "sha512",
    "head": "v2",
    "manifest": {"aa": ["v1/content/a"], "bb": ["v2/content/b/c"]},
    "versions": {
        "v1": {"created": TIME, "state": {"aa": ["a"]}, "message": "m", "user": {"name": "u"}, "note": "n"},
        "v2": {"created": TIME, "state": {"aa": ["entry.json"], "bb": ["b/c"]}},
    },
    "fixity": {"md5": {"cc": ["v1/content/a"]}},
}
_ENTRY = {
    **dict.fromkeys(("id", "owner_id"), ID),
    **dict.fromkeys(("parent_id", "creator_id", "published_at")),
    **dict.fromkeys(
        ("source", "identity", "visibility", "source_kind", "entity_kind", "representation"), "a"
    ),
    "title": "A",
    "position": 0,
    "metadata": {"url": URL, "start_urls": [URL]},
    "archived_at": TIME,
    "artifacts": [dict.fromkeys(("path", "role", "media_type", "sha256", "file"), "a") | {"size": 1}],
    "loans": [],
    "filings": [{"node_id": ID, "path": "a/b"}],
}
ENTRIES = as_json({"format": 1, "entries": [_ENTRY]})

ZIMIT_LINES = [
    as_json({"message": "Crawl statistics", "details": {"crawled": 1, "total": 2, "limit": {"hit": True}}}),
    as_json(
        {
            "message": "Failed",
            "logLevel": "error",
            "context": "pageStatus",
            "details": {"page": URL, "msg": "a"},
        }
    ),
]
ZIMIT_STATE = (
    b"state:\n  finished: &a [a]\n  queued:\n    - '{\"url\": 1}'\n  pending: *a\n  failed: !!seq []\n"
)
