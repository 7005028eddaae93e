from xml.etree import ElementTree

import pytest

from jobs.capture.harvest.adlib import read_search
from jobs.capture.harvest.markup import parse
from jobs.capture.harvest.protocol import EndpointError


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "shift_jis", "koi8-r"])
def test_any_declared_encoding_is_read(encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?><a><b>Музей</b></a>'
    assert parse(text.encode(encoding)).find("b").document() == "<b>Музей</b>".encode()


def test_an_element_keeps_its_spelling_and_gains_the_namespaces_that_it_uses():
    root = parse(
        b"<a xmlns='urn:a' xmlns:x='urn:x' xmlns:y='urn:y'><b  x:n='>'>&#233;<![CDATA[<]]></b ><c/></a>"
    )
    written = root.find("b").document()
    assert written == b"""<b xmlns="urn:a" xmlns:x="urn:x"  x:n='>'>&#233;<![CDATA[<]]></b >"""
    assert ElementTree.fromstring(written).attrib == {"{urn:x}n": ">"}
    assert root.find("c").document() == b'<c xmlns="urn:a"/>'


@pytest.mark.parametrize(
    "data",
    [
        b'<!DOCTYPE a [<!ENTITY e "text">]><a>&e;</a>',
        b'<!DOCTYPE a SYSTEM "a.dtd"><a>&e;</a>',
        b"<a>\xe9</a>",
        b'<?xml version="1.0" encoding="zlib"?><a/>',
        b"<a><x:b/></a>",
    ],
)
def test_definitions_and_guesswork_are_refused(data):
    with pytest.raises(EndpointError):
        parse(data)


def test_a_priref_may_be_a_repeated_child_and_linked_records_keep_their_own():
    record = b"<record><Part><record><priref>9</priref></record></Part><priref>4</priref><priref>4</priref></record>"
    found = read_search(parse(b"<adlibXML><recordList>" + record + b"</recordList></adlibXML>"))
    assert found.records == [("4", record, None)]
