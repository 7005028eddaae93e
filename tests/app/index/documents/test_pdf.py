import textwrap

import pytest

from app.index.documents import pdf as reader
from app.index.documents.extract import extract
from tests.support.pdfs import pdf

FIRST = (
    "The harbour will be closed to all vessels during the winter, while the old sea wall is being rebuilt."
)
SECOND = "Owners of boats should ask the harbour master for another mooring before the end of October."


def read(*pages, **options):
    return extract(pdf(*pages, **options), "application/pdf", "utf-8")


@pytest.mark.parametrize("width", [30, 55, 80])
def test_paragraphs_are_the_same_however_they_flow(width):
    first, (start, *rest) = textwrap.wrap(FIRST, width), textwrap.wrap(SECOND, width)
    content = read([("Notice", 18), *first, "", start, "", "1"], [*rest, "", "Page 2 of 2"])
    assert [block.text for block in content.blocks] == ["Notice", FIRST, SECOND]
    assert (content.title, content.language) == ("Notice", "en")


def test_a_word_split_at_the_margin_is_whole():
    content = read(["The wall of the har-", "bour is being", "rebuilt."])
    assert [block.text for block in content.blocks] == ["The wall of the harbour is being rebuilt."]


def test_pages_past_the_limit_are_cut(monkeypatch):
    monkeypatch.setattr(reader, "MAX_PDF_PAGES", 2)
    content = read(["One."], ["Two."], ["Three."])
    assert content.truncated and content.snippet == "One. Two."
