import pytest
from hypothesis import given, seed
from hypothesis import strategies as st

from app.capture.harvest.options import HarvestPlan
from app.capture.harvest.records import check_record, record_url
from app.formats.warc.record import RECORD_TYPE
from app.index.changes.differ import compare
from app.index.changes.rules import ChangeRules
from app.index.documents.extract import extract
from app.infra.errors import Invalid
from app.infra.network.urls import page_url


def read(xml):
    return extract(xml.encode() if isinstance(xml, str) else xml, RECORD_TYPE, "utf-8")


def oai(metadata, stamp="2024-01-01"):
    header = f"<header><identifier>oai:x:1</identifier><datestamp>{stamp}</datestamp></header>"
    return f"<record>{header}<metadata>{metadata}</metadata></record>"


def edits(old, new):
    found = compare(read(old), read(new), "http://a.test/", "http://a.test/", ChangeRules()).edits
    return [(e.section, e.removed, e.added) for e in found if e.significance == "CONTENT"]


@pytest.mark.parametrize(
    "xml",
    [
        oai("<oai_dc:dc><dc:creator>A</dc:creator><dc:title>Night: a study</dc:title></oai_dc:dc>"),
        oai(
            '<record><datafield tag="100"><subfield code="a">A</subfield></datafield><datafield tag="245" ind1="1">'
            '<subfield code="a">Night:</subfield><subfield code="b">a study /</subfield></datafield></record>'
        ),
        oai(
            "<mods><relatedItem><titleInfo><title>Series</title></titleInfo></relatedItem>"
            "<titleInfo><title>Night: a study</title></titleInfo></mods>"
        ),
        oai(
            "<l:lido><l:nameActorSet><l:appellationValue>A</l:appellationValue></l:nameActorSet><l:titleWrap>"
            "<l:titleSet><l:appellationValue>Night: a study</l:appellationValue></l:titleSet></l:titleWrap></l:lido>"
        ),
        '<record priref="1"><Title><title><value lang="en">Night: a study</value></title></Title></record>',
        "<record><priref>1</priref><object_name>Night: a study</object_name></record>",
    ],
)
def test_the_title_comes_from_each_formats_usual_field(xml):
    assert read(xml).title == "Night: a study"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "koi8-r", "shift_jis"]
)
def test_any_declared_encoding_is_read(encoding):
    xml = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>\r\n<r><title>Ночь</title></r>'
    assert read(xml.encode(encoding)).title == "Ночь"


@pytest.mark.parametrize(
    ("xml", "cause"),
    [
        (b"<r>\n<a></b></r>", "line 2.*mismatched tag"),
        (b"<r>\n\nR&D x</r>", "line 3"),
        (b"<r>\n\xe9</r>", "line 2.*not in utf-8"),
        (b"", "line 1.*no element"),
        (b'<?xml version="1.0" encoding="hex"?><r/>', "unknown encoding hex"),
        (b'<!DOCTYPE r [<!ENTITY e SYSTEM "other.xml">]><r>&e;</r>', "entity e"),
        (b'<!DOCTYPE r SYSTEM "r.dtd"><r>&nbsp;</r>', "entity nbsp"),
        (b"<a>" * 300 + b"</a>" * 300, "nested"),
    ],
)
def test_a_broken_record_is_refused_with_line_and_cause(xml, cause):
    with pytest.raises(Invalid, match=cause):
        check_record(xml)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (
            "<d>2020-01-01 10:00:00</d>",
            "<d>2021-01-01 10:00:00</d>",
            [("d", "2020-01-01 10:00:00", "2021-01-01 10:00:00")],
        ),
        ("<n>5 views</n>", "<n>6 views</n>", [("n", "5 views", "6 views")]),
        ("<title>A</title><n>1</n>", "<title>Z</title><n>2</n>", [("title", "A", "Z"), ("n", "1", "2")]),
        ("<maker>Ann</maker>", "<owner>Ann</owner>", [("maker", "Ann", None), ("owner", None, "Ann")]),
        ('<x ref="1"/>', '<x ref="2"/>', [("x/@ref", "1", "2")]),
        ('<x type="a">t</x>', '<x type="b">t</x>', [("x/@type", "a", "b")]),
        ("<p>See <b>this</b>.</p>", "<p>See <b>that</b>.</p>", [("p", "See this.", "See that.")]),
        ("<a>1</a><b>2</b>", "<b>2</b>\n<a>1</a>", []),
        (
            "<Edit><edit.date>2020-01-01</edit.date></Edit>",
            "<Edit><edit.date>2021-01-01</edit.date></Edit>",
            [],
        ),
    ],
)
def test_edits_are_by_field(old, new, expected):
    frame = '<record modification="{}"><id>1</id>{}</record>'
    assert edits(frame.format(2020, old), frame.format(2021, new)) == expected


def test_a_doubtful_date_is_not_taken_for_the_records_prose():
    assert read("<r><name>Sconce</name><date>1650?</date></r>").snippet == "Sconce 1650?"


def test_a_new_datestamp_is_no_content_and_a_new_order_of_authors_is():
    one, other = "<dc><by>Ann</by><by>Bo</by></dc>", "<dc><by>Bo</by><by>Ann</by></dc>"
    assert edits(oai(one), oai(one, "2025-02-02")) == []
    assert [section for section, *_ in edits(oai(one), oai(other))] == ["by"]


@seed(9)
@given(
    st.sets(st.text("aA/.#?&=%2+ \t\né;utm_", min_size=1), min_size=2), st.sampled_from(["ADLIB", "OAI_PMH"])
)
def test_each_identifier_has_a_page_of_its_own(identifiers, protocol):
    url = "http://a.test/x?site=2&apiKey=hush&verb=Identify"
    plan = HarvestPlan(url=url, protocol=protocol, database="collect", visibility="PRIVATE")
    addresses = {record_url(plan, identifier) for identifier in identifiers}
    assert len(addresses) == len(identifiers)
    assert all(page_url(one) == one and "site=2" in one and "hush" not in one for one in addresses)
