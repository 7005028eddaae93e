import gzip
from xml.sax.saxutils import escape

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jobs.capture.crawl.sitemaps import read_sitemap

AT = "http://a.test/sitemap.xml.gz"
URLS = st.lists(st.from_regex(r"http://a\.test/[a-z]{1,5}(\?a=1&copy=2)?", fullmatch=True), max_size=5)
FORMS = [
    ("<urlset>{}</urlset>", "<url><loc>\n {escaped} </loc><image:loc>http://a.test/i</image:loc></url>"),
    ("<s:urlset>{}", "<s:url><s:loc> <![CDATA[{bare}]]></s:loc></s:url>"),
    ("<urlset>{}</urlset>", "<url><loc>{bare}</loc></url><url><loc> </loc></url>"),
    ("<rss><channel>{}</channel></rss>", "<item><link>{escaped}</link></item>"),
    ("<feed>{}</feed>", '<entry><link rel="alternate" href="{escaped}"/></entry>'),
    ("{}", "{bare}\r\n\r\n"),
]


@pytest.mark.parametrize(("whole", "each"), FORMS)
@settings(max_examples=20)
@given(urls=URLS, charset=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]), zips=st.integers(0, 2))
def test_every_form_gives_the_same_urls(whole, each, urls, charset, zips):
    body = whole.format("".join(each.format(bare=url, escaped=escape(url)) for url in urls)).encode(charset)
    for _ in range(zips):
        body = gzip.compress(body)
    assert read_sitemap(AT, body, "gzip" if zips == 2 else "") == (urls, False)


def test_an_index_is_told_from_a_list_of_pages():
    body = b"<sitemapindex><sitemap><loc>/more.xml</loc></sitemap></sitemapindex>"
    assert read_sitemap(AT, body, "") == (["http://a.test/more.xml"], True)


@given(st.sampled_from([b"", b"\x1f\x8b", b"<urlset><loc>", b"<feed><link href='", b"http://"]), st.binary())
def test_junk_gives_web_addresses_or_nothing(start, junk):
    assert all(url.startswith("http") for url in read_sitemap(AT, start + junk, "").urls)
