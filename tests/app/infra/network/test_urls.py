import pytest
from ada_url import join_url
from hypothesis import given
from hypothesis import strategies as st

from app.infra.network.urls import MAX_KEY_LENGTH, page_url, resolve, typed_url, url_key

tails = st.text(st.sampled_from("aB/?&=#%.:@ \\é2") | st.characters(codec="utf-8"), max_size=30)
web_urls = st.builds(
    "{}{}".format, st.sampled_from(["http://a.test/", "HTTPS://u@B.test:443/", "http://"]), tails
)


@pytest.mark.parametrize(
    "spelling",
    ["HTTP://A.Test/p?x=1", "http://a.test:80/p?x=1#top", "http://a.test/q/../p?utm_source=m&x=1&fbclid=2"],
)
def test_host_case_default_port_fragment_and_tracking_make_no_new_page(spelling):
    assert page_url(spelling) == "http://a.test/p?x=1"


def test_the_lookup_key_is_a_surt():
    assert url_key("https://www.Example.org/A/?b=2&a=1#x") == "org,example)/a?a=1&b=2"
    assert url_key("http://example.org:8080") == "org,example:8080)/"


@given(web_urls)
def test_a_pages_url_is_its_own_page(url):
    assert page_url(page_url(url)) == page_url(url)


@given(st.text(), web_urls)
def test_a_reference_resolves_to_a_settled_web_url_or_to_nothing(reference, base):
    url = resolve(reference, base)
    assert url is None or (url.isascii() and "#" not in url and resolve(url) == url)


@given(web_urls | st.text(), st.integers(1, 300))
def test_keys_fit_an_index_and_long_urls_stay_apart(url, times):
    assert len(url_key(url * times).encode()) <= MAX_KEY_LENGTH + 40
    long = "http://a.test/" + "x" * 10 * times
    assert url_key(long + "a") != url_key(long + "b")


def test_typed_addresses_are_completed():
    assert typed_url(" example.org ") == "https://example.org/"
    assert typed_url("localhost:8000/a b") == "https://localhost:8000/a%20b"
    assert typed_url("http://bücher.example") == "http://xn--bcher-kva.example/"


@pytest.mark.parametrize(
    "text", ["", "two words", "ftp://a.test/", "mailto:a@a.test", "http://a..test/", "http://u:p@a.test/"]
)
def test_what_is_no_web_address_is_refused(text):
    with pytest.raises(ValueError, match=r"no web address|user name"):
        typed_url(text)


@given(
    st.text("ab./%2e-", min_size=1, max_size=8),
    st.text("ab./%2e?#\\ ", max_size=12).map("https://example.org/".__add__),
)
def test_remembering_a_folders_links_changes_no_answer(reference, base):
    try:
        expected = join_url(base, reference)
    except ValueError:
        expected = None
    assert resolve(reference, base) == expected
