import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.index.documents.content import (
    Content,
    Kind,
    Link,
    headings,
    links,
    main_text,
    pack,
    sections,
    unpack,
)
from app.index.documents.extract import extract, is_readable
from app.index.documents.limits import MAX_BLOCKS, MAX_TEXT_CHARS

ENGLISH = (
    "The reading room is open on weekdays, and visitors may ask for any of the old maps. "
    "Copies are sent by post within a week to those who cannot come in person."
)
FRENCH = (
    "La salle de lecture est ouverte en semaine, et les visiteurs peuvent demander les anciennes cartes. "
    "Des copies sont envoyées par la poste à ceux qui ne peuvent pas venir."
)


def page(html, media_type="text/html"):
    return extract(html.encode(), media_type, "utf-8")


def texts(html, media_type="text/html"):
    return [block.text for block in page(html, media_type).blocks]


@pytest.mark.parametrize(
    ("html", "expected"),
    [
        ("<div>before<p>in<b>si</b>de\n  it</p>after</div>", ["before", "inside it", "after"]),
        ("one<br>two<br> <br>three", ["one two", "three"]),
        ("<ul><li>a<ul><li>b</ul>c</ul>", ["a", "b", "c"]),
        ("<p>a<script>x</script><style>y</style><!--z--><template>t</template><span hidden>h</span>", ["a"]),
        ("<pre>\nif a:  \n\n  <b>go</b><br>end</pre>", ["if a:\n  go\nend"]),
        ("<p>co&shy;operate&nbsp;cafe\u0301\0\x01", ["cooperate café"]),
        ("<a href=a>Home</a><a href=b>About</a>", ["Home About"]),
        ("<h2>Usage<a href='#usage'>¶</a></h2>", ["Usage"]),
        ("<p>Press <button>Save</button> now", ["Press Save now"]),
        ("<svg><title>tip</title><text>label</text></svg>", ["label"]),
        (
            "<table><tr><th>A<th>B<th>C<tr><td><p>1<p>2<td><td>3<tr><td><td></table>",
            ["A | B | C", "1 2 | | 3"],
        ),
        ("<table><tr><td>Menu<td><h1>Title</h1><p>Text</table>", ["Menu", "Title", "Text"]),
        ("<table><tr><td><table><tr><td>a<td>b</table><td>c</table>", ["a | b", "c"]),
        ("<frameset><frame src=a></frameset>", []),
    ],
)
def test_visible_text_is_cut_into_blocks(html, expected):
    assert texts(html) == expected


def test_blocks_know_their_kind_and_section():
    content = page(
        "<p>a<h3>b</h3><nav><h2>n</h2></nav><ul><li><p>c</ul><blockquote>d</blockquote><pre>e</pre>"
    )
    assert [(block.kind, block.level) for block in content.blocks] == [
        (Kind.PARAGRAPH, 0),
        (Kind.HEADING, 3),
        (Kind.HEADING, 2),
        (Kind.LIST_ITEM, 0),
        (Kind.QUOTE, 0),
        (Kind.PREFORMATTED, 0),
    ]
    assert sections(content) == [None, "b", "n", "b", "b", "b"]
    assert headings(content) == ["b"]
    assert main_text(content) == "a\nb\nc\nd\ne"


def test_links_stay_unresolved_in_their_blocks():
    content = page(
        "<base href=/docs/><p>See <a href='../a?x=1&amp;y=2'>the <i>map</i></a>.<a name=here></a>"
        "<p><a href=b><img alt=Logo></a><p><a href=c><img></a></p><a href=d><h2>Card</h2><p>More</p></a>"
    )
    assert content.base == "/docs/"
    assert [(block.text, block.links) for block in content.blocks] == [
        ("See the map.", [Link("../a?x=1&y=2", "the map")]),
        ("", [Link("b", "Logo")]),
        ("", [Link("c", "")]),
        ("Card", [Link("d", "Card")]),
        ("More", []),
    ]


@pytest.mark.parametrize(
    ("html", "title"),
    [
        ("<title> A\n b\0 </title><title>Second</title>", "A b"),
        ("<title><b>x</b> &amp; y</title>", "<b>x</b> & y"),
        ("<title></title><h1>Heading</h1>", ""),
        ("<svg><title>Icon</title></svg><h2>Heading</h2>", "Heading"),
        ("<svg><title>Icon</title></svg><title>Late</title>", "Late"),
        ("<p>Nothing", None),
    ],
)
def test_title_is_the_first_title_element_or_else_the_first_heading(html, title):
    assert page(html).title == title


def test_snippet_is_the_opening_prose():
    snippet = page(f"<nav>{FRENCH}</nav><h1>Visit</h1><p>By Staff<p>{ENGLISH}<p>{ENGLISH}").snippet
    assert snippet.startswith(ENGLISH) and snippet.endswith("…") and 200 < len(snippet) <= 250
    assert page("<h1>Files</h1><a href=a>one</a>").snippet == "one"


@pytest.mark.parametrize(
    ("html", "language"),
    [
        (f"<p>{FRENCH}", "fr"),
        (f"<html lang=en><p>{FRENCH}", "fr"),
        (f"<html lang=fr><p>{ENGLISH}", "en"),
        (f"<html lang=oc><p>{FRENCH}", "oc"),
        (f"<html lang='{{{{ lang }}}}'><p>{ENGLISH}", "en"),
        ("<html lang=PT_br><p>OK", "pt"),
        ("<meta http-equiv=Content-Language content='de, en'><p>OK", "de"),
        ("<p>この図書館は古い新聞と写真を保存しています。", "ja"),
        ("<p>OK", None),
        ("<p>" + "12 345 " * 30, None),
    ],
)
def test_clear_text_overrules_the_declared_language(html, language):
    assert page(html).language == language


def test_xhtml_shorthands_do_not_swallow_the_page():
    xhtml = "<html><head><title/><script src='a'/></head><body><p>a<br/><![CDATA[b < c]]></p></body></html>"
    assert texts(xhtml, "application/xhtml+xml") == ["a b < c"]


def test_plain_text_is_cut_at_blank_lines_and_stays_text():
    assert texts("<b>one\r\ntwo\r\n \r\nthree\0", "text/plain") == ["<b>one two", "three"]
    assert texts("line\n" * 50, "text/plain") == ["line"] * 50


def test_colour_codes_are_no_part_of_plain_text():
    assert page("\x1b[1;32mpassed\x1b[0m", "text/plain").snippet == "passed"


def test_only_registered_types_are_readable():
    assert [is_readable(name) for name in ("text/html", "image/png", None)] == [True, False, False]


@pytest.mark.parametrize("charset", ["utf-8", "windows-1252"])
@pytest.mark.parametrize("junk", [random.Random(1).randbytes(5000), b"%PDF-1.4\n1 0 obj", bytes(99) + b"x"])
def test_binary_data_gives_no_text(junk, charset):
    assert extract(junk, "text/html", charset) == Content()


def test_deep_nesting_is_read():
    assert texts("<span>" * 50_000 + "deep") == ["deep"]


@pytest.mark.parametrize(("piece", "media_type"), [("<p>a", "text/html"), ("a\n\n", "text/plain")])
def test_blocks_past_the_limit_are_cut(piece, media_type):
    content = page(piece * (MAX_BLOCKS + 10), media_type)
    assert content.truncated and len(content.blocks) == MAX_BLOCKS


def test_text_past_the_limit_is_cut():
    content = page("<p>" + "x" * (MAX_TEXT_CHARS + 1) + "<p>more")
    assert content.truncated and len(main_text(content)) == MAX_TEXT_CHARS
    assert not page(ENGLISH).truncated


TAGS = [
    *("p", "div", "h1", "li", "pre", "table", "tr", "td", "th", "br", "span", "b", "my-box"),
    *("main", "nav", "header", "footer", "aside", "form", "button"),
]
MARKUP = st.sampled_from(
    [*(f"<{tag}>" for tag in TAGS), *(f"</{tag}>" for tag in TAGS), "<a href=x>", "</a>"]
)


@given(st.lists(MARKUP | st.just("w"), max_size=60))
def test_no_text_is_lost_or_doubled_whatever_the_markup(pieces):
    content = page("".join(pieces))
    assert sum(block.text.count("w") for block in content.blocks) == pieces.count("w")
    assert all(block.text or block.links for block in content.blocks)
    assert any(links(content)) == ("<a href=x>" in pieces)


@given(st.lists(MARKUP | st.text() | st.sampled_from(["<title>", "\0", "&#0;", "&#xD800;", "<a href='\0'>"])))
def test_any_page_can_be_stored(pieces):
    content = page("".join(pieces))
    assert unpack(pack(content)) == content
    strings = [content.title or "", content.snippet, *(block.text for block in content.blocks)]
    assert "\0" not in "".join(strings + [link.href + link.text for link in links(content)])
