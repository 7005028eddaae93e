import codecs

import pytest
from hypothesis import given
from hypothesis import strategies as st
from webencodings import LABELS

from app.index.documents.charset import decode, effective_charset

FRENCH = "<p>Le café coûte 3 € à côté de l’église, déjà fermée.</p>"
RUSSIAN = "<p>Городской архив хранит документы и фотографии прошлого века.</p>"
JAPANESE = "<p>この図書館は古い新聞と写真を保存しています。どなたでも利用できます。</p>"


def read(payload, declared=None):
    return decode(payload, effective_charset(payload, declared))


@pytest.mark.parametrize(
    ("payload", "declared", "expected"),
    [
        (codecs.BOM_UTF8 + b"<meta charset=koi8-r>", "shift_jis", "utf-8"),
        (b"<meta charset=koi8-r>", "Shift_JIS", "shift_jis"),
        (b"<meta charset='KOI8-R'/>", "nonsense", "koi8-r"),
        (b"<meta charset=nonsense><meta charset=koi8-r>", None, "koi8-r"),
        (b'<META content="text/html; charset=gb2312" HTTP-EQUIV=Content-Type>', None, "gbk"),
        (b'<?xml version="1.0" encoding="ISO-8859-2"?><p>', None, "iso-8859-2"),
        (b"<!-- <meta charset=koi8-r> --><script>'<meta charset=big5>'</script>", None, "utf-8"),
        (b'<meta name=description content="about charset=big5">', None, "utf-8"),
        (b"<style>" + b" " * 5000 + b"</style><meta charset=big5>", None, "big5"),
        (b"<meta charset=utf-16>", None, "utf-8"),
        (b"<p>", '"latin1"', "windows-1252"),
        (b"<p>", "utf-7", "utf-8"),
        (b"", None, "utf-8"),
    ],
)
def test_sources_are_tried_in_the_order_of_browsers(payload, declared, expected):
    assert effective_charset(payload, declared) == expected


@pytest.mark.parametrize(
    ("text", "codec"),
    [
        *((FRENCH, codec) for codec in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        (FRENCH, "cp1252"),
        *((RUSSIAN, codec) for codec in ("cp1251", "koi8-r", "cp866")),
        *((JAPANESE, codec) for codec in ("shift_jis", "euc-jp", "iso-2022-jp")),
        ("<p>这个图书馆保存着旧报纸和照片，任何人都可以使用。</p>", "gbk"),
        ("<p>這個圖書館保存著舊報紙和照片，任何人都可以使用。</p>", "big5"),
        ("<p>이 도서관은 오래된 신문과 사진을 보관하고 있습니다.</p>", "euc-kr"),
        ("<p>ห้องสมุดแห่งนี้เก็บรักษาหนังสือพิมพ์และภาพถ่ายเก่า</p>", "cp874"),
    ],
)
def test_undeclared_encodings_are_detected(text, codec):
    assert read(text.encode(codec)) == text


@pytest.mark.parametrize("codec", ["cp1252", "utf-8"])
def test_latin_1_label_reads_both_what_it_means_and_utf_8(codec):
    assert read(FRENCH.encode(codec), "iso-8859-1") == FRENCH


@pytest.mark.parametrize("declared", [None, "utf-8", "latin1"])
def test_only_the_invalid_bytes_are_replaced(declared):
    assert read(FRENCH.encode() + b"\xff<p>end", declared) == FRENCH + "\ufffd<p>end"


def test_utf_8_cut_inside_a_character_is_still_utf_8():
    assert read("déjà".encode()[:-1]) == "déj\ufffd"


def test_every_label_can_be_decoded():
    for label in LABELS:
        assert "text" in read(b"text \xe9", label) or "16" in LABELS[label]


@given(st.binary(), st.none() | st.text() | st.sampled_from(sorted(LABELS)))
def test_any_bytes_under_any_label_give_valid_text(payload, declared):
    text = read(payload, declared)
    assert text.encode().decode() == text
