import base64
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.formats.warc.fields import parse_date, parse_digest
from app.infra.http.message import parse_content_type


@given(st.sampled_from([("md5", 16), ("sha1", 20), ("sha256", 32)]), st.binary(min_size=32))
def test_every_spelling_of_a_digest_compares_equal(algorithm, data):
    name, digest = algorithm[0], data[: algorithm[1]]
    base32 = base64.b32encode(digest).decode()
    for text in (digest.hex().upper(), base32, base32.lower().rstrip("="), base64.b64encode(digest).decode()):
        assert parse_digest(f"{name.upper()}:{text}") == f"{name}:{digest.hex()}"


def test_an_unknown_digest_is_kept():
    assert parse_digest("crc:é") == "crc:é"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2020-01-02T03:04:05.123456789Z", datetime(2020, 1, 2, 3, 4, 5, 123456, UTC)),
        ("2020-01-02T05:04:05+02:00", datetime(2020, 1, 2, 3, 4, 5, 0, UTC)),
        ("20200102030405", datetime(2020, 1, 2, 3, 4, 5, 0, UTC)),
        ("2020-03", datetime(2020, 3, 1, tzinfo=UTC)),
        ("0001-01-01T00:00:00+02:00", None),
        ("yesterday", None),
    ],
)
def test_dates_are_utc(text, expected):
    assert parse_date(text) == expected


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (['Text/HTML;Charset="ISO-8859-2"'], ("text/html", "iso-8859-2")),
        (["text/html; charset=utf-8", "text/html", "junk"], ("text/html", "utf-8")),
        (["text/html; charset=utf-8", "image/png"], ("image/png", None)),
        ([""], (None, None)),
    ],
)
def test_content_types(values, expected):
    assert parse_content_type(values) == expected
