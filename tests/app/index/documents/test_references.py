import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.index.documents.attributes import srcset_urls
from app.index.documents.css import css_urls
from app.index.documents.html import parse_html
from app.index.documents.references import References, css_references, html_references_and_text

ADDRESSES = st.from_regex(r"[a-z/][a-z0-9/.,?=&%-]{0,12}[a-z]", fullmatch=True)


def html_references(text):
    return html_references_and_text(parse_html(text))[0]


def test_links_are_distinct_and_unresolved():
    found = html_references(
        """<base target=_top><base href=/one/><base href=/two/>
        <meta http-equiv=Refresh content="0; URL='moved'"><meta name=x content="1; url=no">
        <link rel=next href=next><link rel=alternate hreflang=fr href=fr>
        <link rel=alternate type=application/rss+xml href=feed><link rel=preconnect href=//cdn>
        <a href=" a?b=1&amp;c=2 "></a><a href="a?b=1&c=2"></a><a href></a><a href=#top></a>
        <a href="javascript:go()"></a><map><area href=area></map><!-- <a href=comment> -->"""
    )
    assert found == References("/one/", ["moved", "next", "fr", "a?b=1&c=2", "area"], [])


@pytest.mark.parametrize(
    "html",
    [
        *(f"<{tag} src=x>" for tag in ("img", "script", "video", "audio", "iframe", "embed", "input")),
        *(f"<link rel='{rel}' href=x>" for rel in ("Alternate Stylesheet", "shortcut icon", "preload")),
        "<img src='data:,' data-src=x>",
        "<img srcset='x 2x'>",
        "<link rel=preload imagesrcset='x 2x'>",
        "<picture><source srcset=x></picture>",
        "<video poster=x>",
        "<video><track src=x>",
        "<frameset><frame src=x>",
        "<object data=x>",
        "<body background=x>",
        "<svg><image xlink:href='x'/><use href='#local'/></svg>",
        "<svg><use href='x'/></svg>",
        "<noscript><img src=x></noscript>",
        "<p style='background: url(&quot;x&quot;)'>",
        "<style>@import 'x';</style>",
    ],
)
def test_what_a_page_needs_to_render_is_found(html):
    assert html_references(html) == References(None, [], ["x"])


@pytest.mark.parametrize(
    ("css", "expected"),
    [
        ("a{b:URL( x ) url('y z') url(\"a)b\")}", ["x", "y z", "a)b"]),
        ("@import'a';@import /**/ url(b) screen;", ["a", "b"]),
        ("/* url(no) */ a{content:'url(no)'; b:url(yes)}", ["yes"]),
        ("a{b:-webkit-image-set('a' 1x type('image/avif'), url('b') 2x, url(c), 'd'); c:'no'}", list("abcd")),
        (r"a{b:url(a\(1\)\20 b)}", ["a(1) b"]),
        ("@font-face{src:url(f.woff) format('woff')}", ["f.woff"]),
        ("@namespace svg url(no); a{b:url() url(#id) url(data:image/png;base64,AA)}", []),
    ],
)
def test_addresses_in_css_are_found(css, expected):
    assert css_references(css).resources == expected


@given(st.lists(st.tuples(ADDRESSES, st.sampled_from(["url({})", "url( '{}' )", '@import "{}"']))))
def test_css_positions_frame_each_address(written):
    css = ";".join(form.format(url) for url, form in written)
    assert [css[found.start : found.end] for found in css_urls(css)] == [url for url, _ in written]


@given(st.lists(st.sampled_from(["url(", "image-set(", "@import", "/*", "*/", "\\d800", *"()'\"\\ a;\n"])))
def test_broken_css_gives_positions_in_order(pieces):
    css = "".join(pieces)
    edges = [edge for found in css_urls(css) for edge in (found.start, found.end)]
    assert edges == sorted(edges) and all(found.url.encode() for found in css_urls(css))


@given(st.lists(st.tuples(ADDRESSES, st.sampled_from([", ", " 2x,", "\n100w , ", " (a, b), "]))))
def test_srcset_keeps_the_commas_within_an_address(candidates):
    assert srcset_urls("".join(map("".join, candidates))) == [url for url, _ in candidates]
