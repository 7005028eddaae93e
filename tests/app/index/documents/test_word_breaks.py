import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.index.documents.extract import extract
from app.index.documents.record import read_record
from tests.support.pdfs import pdf


def read(text, media_type="text/html"):
    return extract(text.encode(), media_type, "utf-8")


def texts(content):
    return [block.text for block in content.blocks]


@pytest.mark.parametrize(
    ("markup", "text"),
    [
        ("10<sup>3</sup> and 10<sup><i>-</i>3</sup>", "10³ and 10⁻³"),
        ("H<sub>2</sub>O, 1<sup>st</sup>, 101<sub>2</sub>", "H2O, 1st, 101₂"),
        ("Marlowe<sup><a href=#n>[1]</a></sup> <sup> </sup>wrote", "Marlowe[1] wrote"),
        ("2<sup>2<sup>n</sup></sup>", "22n"),
        ("図書\n  館 と\nEnglish 한국\n말", "図書館 と English 한국 말"),
    ],
)
def test_what_a_page_shows(markup, text):
    assert texts(read(markup)) == [text]


@pytest.mark.parametrize(
    ("lines", "text"),
    [
        (["the har-", "bour"], "the harbour"),
        (["the Anglo-", "Saxon COVID-", "19 case"], "the Anglo-Saxon COVID-19 case"),
        (["one sea-wall, two sea-", "wall"], "one sea-wall, two sea-wall"),
        (["the pre-", "and post-war years"], "the pre- and post-war years"),
        (["a dash -", "here"], "a dash - here"),
    ],
)
def test_lines_are_joined_alike_in_pdf_and_plain_text(lines, text):
    assert texts(extract(pdf(lines), "application/pdf", "utf-8")) == [text]
    assert texts(read("\n".join(lines), "text/plain")) == [text]


def test_a_pdf_keeps_its_powers_and_a_word_divided_between_pages():
    content = extract(pdf(["Up to 10^3^ in the har-"], ["bour, not 103."]), "application/pdf", "utf-8")
    assert texts(content) == ["Up to 10³ in the harbour, not 103."]


def test_raised_text_in_a_record():
    (block,) = read_record(b"<r><note>10<sup>3</sup> by Kyd<sup>a</sup></note></r>").blocks
    assert (block.text, block.otherwise) == ("10³ by Kyda", "10 by Kyd ³ a")


@given(
    st.lists(
        st.sampled_from(
            ["<sup>", "</sup>", "<sub>", "<a href=x>", "</a>", "<p>", "<br>", "<pre>", *"a1 \u200b"]
        )
    )
)
def test_no_mark_is_left_in_the_text(pieces):
    for block in read("".join(pieces)).blocks:
        written = block.text + block.otherwise + "".join(link.text for link in block.links)
        assert written.replace("\n", "").isprintable() and (block.text or block.links)
