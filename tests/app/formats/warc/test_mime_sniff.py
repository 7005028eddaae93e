import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.formats.warc.file_names import disposition_header, file_name
from app.formats.warc.mime_sniff import sniff

BYTES = "application/octet-stream"


@pytest.mark.parametrize(
    ("declared", "start", "name", "expected"),
    [
        (BYTES, b"%PDF-1.4", "", "application/pdf"),
        ("binary/octet-stream", b"\r\n%PDF-1.4", "", "application/pdf"),
        ("application/x-download", b"%PDF-1.4", "a.txt", "application/pdf"),
        ("text/plain", b"%PDF-1.4", "", "application/pdf"),
        ("text/plain", b"<html>", "a.html", "text/plain"),
        ("image/png", b"<html>", "", "image/png"),
        (None, b"\xef\xbb\xbf\n<!DOCTYPE html>", "", "text/html"),
        (None, "<p>Tides".encode("utf-16"), "", "text/html"),
        (None, b'<?xml version="1.0"?><rss>', "", "text/xml"),
        (None, b"p{color:teal}", "a.css", "text/css"),
        ("application/unknown", b"Tides", "", "text/plain"),
        (None, b"Tides\0", "a.txt", None),
        (BYTES, b"Tides", "a.txt", "text/plain"),
        (BYTES, b"Tides", "a.pdf", BYTES),
        (None, b"", "a.html", None),
    ],
)
def test_only_a_type_that_says_nothing_is_overruled(declared, start, name, expected):
    assert sniff(declared, start, name) == expected


@pytest.mark.parametrize(
    ("disposition", "expected"),
    [
        ("", "tide table.pdf"),
        ('attachment; filename="a;\\"b\\".pdf"', 'a;"b".pdf'),
        ("attachment; filename=e.pdf; filename*=ISO-8859-1'fr'%E9.pdf", "é.pdf"),
        ("attachment; filename*=nonsense''%E9; filename=e.pdf", "e.pdf"),
        ('inline; filename="=?UTF-8?B?w6kucGRm?="', "é.pdf"),
        ("FILENAME=%C3%A9.pdf", "é.pdf"),
        ("attachment; filename=C:\\files\\a\u202e%0D%0A.pdf", "a.pdf"),
        ('attachment; filename=".."', "tide table.pdf"),
    ],
)
def test_a_file_is_named_as_a_browser_would_name_it(disposition, expected):
    assert file_name(disposition, "http://a.test/docs/tide%20table.pdf;s=1?x=a/b") == expected


@given(st.sampled_from(["filename=", 'filename="=?', "filename*=utf-8''"]), st.text())
def test_any_name_stays_text_in_its_header(start, text):
    header = disposition_header(file_name(start + text, "http://a.test/"), attachment=True)
    assert (
        header.isascii() and header.isprintable() and header.count('"') in (0, 2) and header.count(";") <= 2
    )
