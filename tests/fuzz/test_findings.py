"""Inputs that once crashed a parser, held it for minutes, or were misread."""

import hashlib
import io
import sys

import pytest

from app.capture.archive.lists import parse_list
from app.capture.datasets.manifest import DatasetFile
from app.capture.harvest.corrections import checked_correction
from app.capture.sources.declarations import read_declarations
from app.cli.commands.users import _new_password
from app.cli.flags import JsonObject
from app.core.entries.paths import distinct_path, safe_path
from app.formats.ocfl.inventory import decode_inventory
from app.formats.ocfl.rules import breaches
from app.index.documents.xml import parse_xml
from app.infra.errors import Invalid, LimitReached, PerdureError
from jobs.capture.archive.datasets.members import checked_members
from jobs.capture.archive.media.feed_parser import read_feed
from jobs.capture.archive.media.subtitles import spoken_text
from tests.fuzz import seeds
from tests.fuzz.targets import TARGETS

pytestmark = pytest.mark.timeout(30)


def test_a_list_is_read_no_further_than_its_limits():
    with pytest.raises(LimitReached, match="lines, cells or tags"):
        parse_list("a," * 5_000_001 + "b")
    with pytest.raises(LimitReached, match="100,000 locators"):
        parse_list(seeds.as_json([f"doi:{number}" for number in range(100_001)]).decode())


def test_a_table_with_a_long_note_is_still_a_table():
    assert parse_list(f"URL,Note\nhttps://a.org/,{'x' * 200_000}\n").locators == ["https://a.org/"]


def test_an_endless_key_is_refused():
    with pytest.raises(Invalid, match="nested too deeply"):
        read_declarations(io.BytesIO(b"a." * 50_000 + b"a = 1"))


def test_harvest_options_may_be_spelt_as_on_the_command_line():
    typed = seeds.SOURCES.replace(b"OAI_PMH", b"oai-pmh")
    assert read_declarations(io.BytesIO(typed)) == read_declarations(io.BytesIO(seeds.SOURCES))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_passwords_and_json_are_read_as_windows_saves_them(encoding, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("mot de café\r\n".encode(encoding))))
    assert _new_password(False) == "mot de café"
    (tmp_path / "a").write_text('{"a": "é"}\r\n\x1a', encoding)
    assert JsonObject().convert(f"@{tmp_path / 'a'}", None, None) == {"a": "é"}


def test_a_stray_byte_in_a_correction_is_not_replaced_in_silence():
    with pytest.raises(Invalid, match="Line 2"):
        checked_correction(b'<?xml version="1.0" encoding="UTF-8"?>\n<r>\xe9</r>')


def test_a_codec_that_is_no_charset_is_refused():
    with pytest.raises(Invalid, match="unknown encoding"):
        parse_xml(b'<?xml version="1.0" encoding="punycode"?><a/>-')


def test_references_that_name_no_character_cost_no_other_text(tmp_path):
    odd = b"a&#55357;&#56832;&#" + b"9" * 5000 + b";"
    (tmp_path / "a").write_bytes(b"0 --> 1\n" + odd)
    assert spoken_text(tmp_path / "a") == "a😀\ufffd"
    feed = read_feed(seeds.URL, b"<rss><channel><title>%b</title></channel></rss>" % odd, None)
    assert feed.about["title"] == "a😀\ufffd"


def test_deep_paths_and_repeated_names_take_little_time():
    assert safe_path("a/" * 200_000 + "b") == "a/" * 249 + "b"
    taken = set()
    assert [distinct_path("a.csv", taken) for _ in range(10_000)][-1] == "a-10000.csv"
    paths = ["v1/content/" + "a/" * 100_000 + "b", "v1/content/a-b", "v1/content/a"]
    encoded = seeds.as_json(seeds.INVENTORY | {"manifest": {"aa": paths, "bb": ["v2/content/b"]}})
    assert list(breaches(decode_inventory(encoded), encoded)) == [
        "its manifest uses the path 'v1/content/a' twice (E101)"
    ]


def test_renamed_members_of_a_bundle_are_found_by_checksum(tmp_path):
    names = [f"{number:04}" for number in range(3000)]
    (tmp_path / "a").write_bytes(seeds.zipped(0, {name: name for name in reversed(names)}))
    files = [
        DatasetFile(path="x", platform_url="", size=4, md5=hashlib.md5(name.encode()).hexdigest())
        for name in names
    ]
    assert [file.extra["bundlePath"] for file in checked_members(tmp_path / "a", files, 10**6)] == names


def test_a_listing_with_a_value_of_the_wrong_type_is_refused():
    with pytest.raises(PerdureError, match="form that Perdure does not know"):
        TARGETS["zenodo"].read(seeds.as_json(seeds.ZENODO).replace(b'"text/csv"', b"[]"))


def test_a_member_without_a_name_spoils_no_bundle(tmp_path):
    (tmp_path / "a").write_bytes(seeds.zipped(0, {"?": "", "b": "1"}).replace(b"?PK", b"\0PK"))
    (file,) = checked_members(tmp_path / "a", [DatasetFile(path="b", platform_url="")], 100)
    assert file.extra == {"bundlePath": "b"}
