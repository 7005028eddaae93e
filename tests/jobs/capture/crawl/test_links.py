"""Every way of naming a URL is followed by the crawl, and leads into the archive in replay."""

import pytest

from app.access.replay.rewrite import RewriteOptions, rewrite
from app.index.documents.assets import asset_type
from app.infra.errors import LimitReached
from app.infra.http.message import parse_head
from app.infra.network.urls import resolve
from jobs.capture.crawl.links import Links, links_in_body, with_header_links

URL = "http://a.test/d/page"
PAGES = [
    *(f"<img {name}=/x.png>" for name in ("data-original", "data-lazy-src", "lazy-src", "data-src-retina")),
    "<img data-lazy-srcset='/x.png 2x'>",
    "<picture><source data-srcset='/x.png 2x'></picture>",
    *(f"<div {name}=/x.png></div>" for name in ("data-bg", "data-background-image", "DATA-SRC", "data-hero")),
    "<div data-bg='url(/x.png)'></div>",
    "<video data-poster=/x.png></video>",
    "<iframe data-lazy-src=/x.png></iframe>",
    "<template><p><template><img src=/x.png></template></template>",
    "<iframe srcdoc='<img src=&quot;/x.png&quot;>'></iframe>",
    "<noembed><img src=/x.png></noembed>",
    "<object><param name=Movie value=/x.png><param name=quality value=high></object>",
    "<table><tbody background=/x.png>",
    "<svg><rect fill='url(/x.png)'/></svg>",
    "<svg><filter><feImage xlink:href='/x.png'/></filter></svg>",
    "<link rel=prefetch href=/x.png>",
    "<script type=module>import {a, b as c} from '/x.png'</script>",
    '<script type=importmap>{"imports": {"a": "\\/x.png", "b/": "./b/"}}</script>',
]
FILES = [
    ("image/svg+xml", '<svg xmlns="http://www.w3.org/2000/svg"><image href="/x.png"/></svg>'),
    ("image/svg+xml", '<?xml-stylesheet type="text/css" href="/x.png"?><svg/>'),
    ("application/xml", '<?xml version="1.0"?><?xml-stylesheet href="/x.png"?><list/>'),
    ("application/manifest+json", '{"start_url": "/", "icons": [{"src": "/x.png"}]}'),
    ("application/vnd.apple.mpegurl", "#EXTM3U\r\n#EXTINF:4,\r\n/x.png\r\n"),
    ("application/x-mpegurl", '#EXTM3U\n#EXT-X-MAP:URI="http://a.test/x.png"\n'),
    (
        "application/dash+xml",
        "<MPD><Period><Representation><BaseURL>/x.png</BaseURL></Representation></Period></MPD>",
    ),
    *(
        ("text/javascript", script)
        for script in (
            'import"/x.png";import a from "bare"',
            'export*from"/x.png"',
            "import(`/x.png`); import('/y' + z); Array.from('/no')",
            'new URL("/x.png", import.meta.url)',
        )
    ),
]


def found_in(text, media_type="text/html"):
    return links_in_body(URL, text.encode(), "", media_type, None)


@pytest.mark.parametrize(("media_type", "text"), [*(("text/html", page) for page in PAGES), *FILES])
def test_what_is_loaded_is_fetched_and_replayed(media_type, text):
    assert found_in(text, media_type).resources == ["http://a.test/x.png"]
    replayed = rewrite(text.encode(), RewriteOptions(URL, "/web/1/", media_type)).decode()
    assert replayed.count("/web/1/") == replayed.count("/web/1/http://a.test/x.png") == 1


def test_what_else_scripts_keep_in_attributes_is_left_alone():
    text = (
        "<img data-lazy=true data-ratio=16/9 data-original-title=a.b data-src='{{ photo }}'>"
        """<a data-url=/delete/1 data-image='{"a": "/x.png"}' data-name=x.png data-bg=#fff>"""
    )
    assert found_in(text).resources == []
    assert rewrite(text.encode(), RewriteOptions(URL, "/web/1/", "text/html")).decode() == text


def test_a_file_with_only_relative_addresses_is_replayed_as_captured():
    assert rewrite(b"import './a.js'", RewriteOptions(URL, "/web/1/", "text/javascript")) is None


def test_a_playlist_is_known_by_its_name_only_under_a_vague_type():
    assert asset_type("http://a.test/a.m3u8?t=1", "text/plain") == "application/vnd.apple.mpegurl"
    assert asset_type("http://a.test/a.m3u8", "text/html") == "text/html"


def test_headers_name_pages_and_resources():
    _, headers = parse_head(
        b'HTTP/1.1 200 OK\r\nLink: </a,b.css>; title="<x>, y"; REL=stylesheet, <2>; rel="next"\r\n'
        b"Link: <//cdn.test>; rel=preconnect\r\nRefresh: 0; URL=caf\xe9"
    )
    links = with_header_links(Links([], []), URL, headers)
    assert links[:2] == (["http://a.test/d/caf%E9", "http://a.test/d/2"], ["http://a.test/a,b.css"])
    replayed = rewrite(b"<p>", RewriteOptions(URL, "/web/1/", "text/html", refresh=headers["Refresh"]))
    assert b'content="0; url=/web/1/http://a.test/d/caf%E9"' in replayed


@pytest.mark.parametrize(
    ("raw", "url"),
    [
        (b"/caf\xe9?\xe9", "http://a.test/caf%E9?%E9"),
        ("/café".encode(), "http://a.test/caf%C3%A9"),
        ("//café.test/".encode(), "http://xn--caf-dma.test/"),
    ],
)
def test_a_location_keeps_its_bytes(raw, url):
    assert resolve(parse_head(b"HTTP/1.1 301\r\nlocation: " + raw)[1]["Location"], URL) == url


def presentation(segments):
    return (
        f'<MPD mediaPresentationDuration="PT0M5S"><BaseURL>v/</BaseURL><Period><AdaptationSet>{segments}'
        '<Representation id="hd"/></AdaptationSet></Period></MPD>'
    )


@pytest.mark.parametrize(
    ("segments", "names"),
    [
        (
            '<SegmentTemplate initialization="$RepresentationID$" media="$Number%02d$" duration="20" timescale="10"/>',
            "hd 01 02 03",
        ),
        (
            '<SegmentTemplate media="t$Time$"><SegmentTimeline><S t="1" d="2" r="1"/><S d="1"/></SegmentTimeline>'
            "</SegmentTemplate>",
            "t1 t3 t5",
        ),
        ('<SegmentList><Initialization sourceURL="i"/><SegmentURL media="a"/></SegmentList>', "i a"),
        ('<SegmentTemplate initialization="i" media="m" duration="soon"/>', "i"),
    ],
)
def test_the_segments_of_a_dash_presentation(segments, names):
    found = found_in(presentation(segments), "application/dash+xml").resources
    assert found == [f"http://a.test/d/v/{name}" for name in names.split()]


def test_an_endless_presentation_is_refused():
    endless = '<SegmentTemplate media="$Number$" duration="1" timescale="1000000000"/>'
    with pytest.raises(LimitReached, match="segments"):
        found_in(presentation(endless), "application/dash+xml")
