"""What a query finds in each language and script, asked of Postgres with the vector of one document."""

import pytest

from app.index.analysis.terms import stemmer_for
from app.index.documents.extract import extract
from app.index.documents.vectors import search_text
from app.index.search.excerpts import excerpt
from app.index.search.syntax import parse, wanted
from app.index.search.tsquery import TextQuery
from app.infra.db.sql import fetch_value
from tests.support.pdfs import pdf


def page(body, language="en"):
    return extract(f"<html lang={language}><p>{body}".encode(), "text/html", "utf-8")


def asking(content):
    return TextQuery(sorted({"english", stemmer_for(content.language)}))


async def finds(query, content):
    asked = asking(content).of(parse(query))
    return await fetch_value("SELECT $1::tsvector @@ $2::text::tsquery", search_text(content).vector, asked)


FOUND = [
    ("es", "vacunaciones", "vacunación"),
    ("es", "vacunación", "vacunaciones vacunacion"),
    ("pt", "informações", "informação informacoes"),
    ("fr", "fermées", "fermé fermees"),
    ("fr", "un avion", "l'avion d\u2019avion"),
    ("fr", "l\u2019avion", "avion l'avion"),
    ("it", "una università", "dell'università"),
    ("ru", "новые ёлки за\u0301мок", "новый елка замок"),
    ("uk", "м\u02bcята", "м'ята"),
    ("sr", "ћирилица", "ћирилицом"),
    ("pl", "książkami", "książka ksiazkami"),
    ("de", "Müller Straße", "Mueller Muller STRASSE"),
    ("el", "ΟΔΟΣ ανθρώπων", "οδός άνθρωπος"),
    ("tr", "İSTANBUL ışıkları Ankara", "istanbul IŞIKLARI ışık isiklari Ankara'da"),
    ("ar", "أَحْمَد مدرسة مستشفى كتـــاب ٢٠٢٤", "احمد مدرسه مستشفي كتاب 2024"),
    ("fa", "کتاب\u200cها ایران ۱۴۰۲", "كتاب کتابها ايران 1402 ١٤٠٢"),
    ("he", "שָׁלוֹם\u200f", "שלום"),
    ("hi", "हिन्दी ज़रूर हँसी लड़कियों १९४७", "हिंदी जरूर हंसी लड़की 1947"),
    ("ml", "അവന്\u200d", "അവൻ"),
    ("bn", "২০২৪", "2024"),
    ("th", "แมว ๒๕๖๗ ภาษา\nไทย", "เเมว 2567 ภาษาไทย"),
    ("ja", "ｶﾞｲﾄﾞ ＡＢＣ 東京2020 図書\n館", "ガイド abc 東京2020 図書館"),
    ("ja", "<ruby>漢<rt>かん</rt>字<rt>じ</rt></ruby>", "漢字"),
    ("ko", "서울 날씨는", "서울-날씨"),
    ("en", "by Marlowe<sup>1</sup> of the bay", "Marlowe Marlowe's Marlowe-of-the-bay"),
    ("en", "Marlowe<sup><a href=#a>a</a></sup> Kyd² <sup>b</sup>Nashe Acme™", "Marlowe Kyd Nashe Acme"),
    ("en", "Marlowe<span style='vertical-align: super'>1</span>", "Marlowe"),
    ("en", "H<sub>2</sub>O 1<sup>st</sup> m<sup>2</sup> CO₂ 10<sup>3</sup>", "H2O H₂O 1st m2 m² CO2 10³"),
    (
        "en",
        "har&shy;bour light<wbr>house ﬁsh sea\u200bwall",
        "harbour har\u00adbour lighthouse fish seawall wall",
    ),
]


@pytest.mark.parametrize(("language", "text", "queries"), FOUND)
async def test_a_word_is_found_and_shown_however_it_is_typed(archive, language, text, queries):
    content = page(text, language)
    content.language = language
    for query in queries.split():
        assert await finds(query, content), query
        assert any(run.highlighted for run in excerpt(content, asking(content), wanted(parse(query)))), query


@pytest.mark.parametrize(
    ("text", "query"),
    [
        ("10<sup>3</sup>", "103"),
        ("10³", "103"),
        ("103", "10³"),
        ("<math><msup><mn>10</mn><mn>3</mn></msup></math>", "103"),
        ("1½", "11"),
        ("un avion", '"l\'avion"'),
        ("ガス", "カス"),
    ],
)
async def test_different_words_stay_different(archive, text, query):
    assert not await finds(query, page(text))


async def test_a_hyphen_at_a_line_end_is_read_both_ways(archive):
    lines = ["A really re-", "markable plan for the storm-", "damaged pier, by Marlowe^1^ of the bay."]
    in_pdf = extract(pdf(lines), "application/pdf", "utf-8")
    in_text = extract("\n".join(lines).replace("^1^", "¹").encode(), "text/plain", "utf-8")
    for query in ['"really remarkable plan"', '"the storm-damaged pier"', "storm", "Marlowe"]:
        assert await finds(query, in_pdf) and await finds(query, in_text), query


@pytest.mark.parametrize(
    ("stored", "query"),
    [
        ("'@arabic' 'ایران':1", "ایران"),
        ("'@english' '٢٠٢٤':1", "٢٠٢٤"),
        ("'@english' '103':1", "10³"),
        ("'@english' '東京':1 '2020':2", "東京2020"),
        ("'@english' 'vacunacion':1", "vacunación"),
    ],
)
async def test_a_vector_of_the_first_release_still_answers(archive, stored, query):
    text, node = TextQuery(["arabic", "english"]), parse(query)
    for asked in filter(None, [text.of(node), text.loosely([node])]):
        assert await fetch_value("SELECT $1::text::tsvector @@ $2::text::tsquery", stored, asked)
