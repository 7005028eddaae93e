"""Awkward pages, through the real index."""

import gzip
import hashlib
import zlib

import brotli
import pytest

from app.core.jobs.models import JobItem
from app.index.documents.content import main_text, unpack
from app.index.documents.store import packed_contents
from app.index.snapshots.models import Capture, Page, Snapshot
from app.infra.http.decoders import zstd
from tests.support.entries import response, stored_entry
from tests.support.factories import SITE, Served, make_entry
from tests.support.pdfs import pdf
from tests.support.raw_warc import raw_response

TEXT = "Un café “crème” à 3 €"
PAGE = f"<p>{TEXT}"
UTF8 = PAGE.encode()


async def indexed(pages):
    await make_entry(pages)
    rows = dict(await Snapshot.all().values_list("url", "document_id"))
    packed = await packed_contents(rows.values())
    return {url.removeprefix(SITE): unpack(packed[document]) for url, document in rows.items()}


async def found(api, words):
    return (await api("Search", query=words))["search"]["totalCount"]


def labelled(body, charset):
    return Served(body, f"text/html; charset={charset}")


def encoded(body, coding):
    return Served(body, headers=(("Content-Encoding", coding),))


async def test_every_charset_and_content_encoding_reads_as_clean_utf8_does(archive):
    pages = {
        "/nonsense-label": labelled(f"<meta charset=macintosh>{PAGE}".encode("mac-roman"), "none"),
        "/latin-1": labelled(PAGE.encode("cp1252"), "iso-8859-1"),
        "/mark-over-header": labelled(PAGE.encode("utf-16"), "koi8-r"),
        "/header-over-document": labelled(f"<meta charset=koi8-r>{PAGE}".encode("cp1252"), "windows-1252"),
        "/detected": Served(PAGE.encode("cp1252"), "text/html"),
        "/utf-8-as-latin-1": labelled(UTF8, "latin1"),
        "/plain": Served(f"{TEXT}\r\n".encode("utf-16"), "text/plain"),
        "/gzip": encoded(gzip.compress(UTF8), "gzip"),
        "/deflate": encoded(zlib.compress(UTF8), "deflate"),
        "/raw-deflate": encoded(zlib.compress(UTF8)[2:-4], "deflate"),
        "/br": encoded(brotli.compress(UTF8), "br"),
        "/zstd": encoded(zstd.compress(UTF8), "zstd"),
        "/identity": encoded(UTF8, "identity"),
        "/already-plain": encoded(UTF8, "gzip"),
    }
    texts = {path: main_text(content) for path, content in (await indexed(pages)).items()}
    assert texts == dict.fromkeys(pages, TEXT)


async def test_invalid_bytes_nul_and_binary_data_spoil_nothing_else(api):
    junk = Served(b"\x89PNG\r\n\x1a\n harbour " + bytes(range(256)))
    read = await indexed({"/": Served(b"<title>a\0b</title><p>har\0bour \xff wall"), "/junk": junk})
    assert (read["/"].title, main_text(read["/"])) == ("ab", "harbour \ufffd wall")
    assert not read["/junk"].blocks and await found(api, "har\0bour") == 1


async def test_titles_are_text_from_the_first_html_title(archive):
    titles = {
        "<svg><title>Icon</title></svg><h1>Heading</h1>": "Heading",
        "<title></title><h1>Heading</h1>": "",
        "<title>a <b> &amp; c</title><title>Second</title>": "a <b> & c",
    }
    await make_entry({f"/{number}": page for number, page in enumerate(titles)})
    assert await Snapshot.all().order_by("url").values_list("document__title", flat=True) == [
        *titles.values()
    ]


async def test_a_page_of_too_many_distinct_words_is_indexed_in_part(api):
    words = " ".join(f"w{hashlib.sha256(b'%d' % n).hexdigest()[:12]}" for n in range(90_000))
    await make_entry({"/": f"<p>harbour {words}"})
    assert await found(api, "harbour") == 1


async def test_spellings_of_a_url_are_one_page_and_a_long_url_is_kept_whole(archive):
    long = "https://a.test/" + "".join(hashlib.sha256(b"%d" % n).hexdigest() for n in range(100))
    host = "xn--bcher-kva.test"
    spellings = [f"{host.upper()}/", f"{host}:443/", f"{host}/#top", f"me@{host}/", host, "bücher.test/"]
    await make_entry(dict.fromkeys([long, *(f"https://{one}" for one in spellings)], PAGE))
    assert set(await Page.all().values_list("url", flat=True)) == {long, f"https://{host}/"}
    assert await Snapshot.all().count() == 7


async def test_pdfs_and_plain_text_are_searchable(api):
    report = Served(pdf(["The harbour", "wall is closed."], title="Report"), "application/pdf")
    read = await indexed({"/a.pdf": report, "/a.txt": Served("The harbour\nwall", "text/plain")})
    assert read["/a.pdf"].title == "Report" and await found(api, '"harbour wall"') == 2


@pytest.mark.parametrize(
    ("body", "media_type", "reason"),
    [
        (b"<div>" * 50_000, "text/html", "nested deeper than the limit of 10,000"),
        (b"<p " + b"".join(b"a%d=1 " % n for n in range(200_000)), "text/html", "limit of 5,000 attributes"),
        (pdf(["Secret"], locked=True), "application/pdf", "encrypted"),
        (b"%PDF-1.4\nnothing more", "application/pdf", "broken"),
    ],
    ids=["nesting", "attributes", "encrypted", "broken"],
)
async def test_an_unreadable_record_is_kept_and_fails_alone(admin, rebuild, body, media_type, reason):
    bad = raw_response(body, f"Content-Type: {media_type}", url="http://a.test/bad")
    sloppy = "<title>Sound</title><table>" + "<tr><td><div>never closed" * 10_001
    await stored_entry(admin, [bad, response("/", sloppy)])
    job = await rebuild(status="PARTIAL")
    assert reason in (await JobItem.get(job_id=job.id)).error
    assert await Capture.all().count() == 2 and await Snapshot.exists(document__title="Sound")
