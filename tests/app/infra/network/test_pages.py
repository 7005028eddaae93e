import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.infra.network.pages import page_address, page_key, stored_keys
from app.infra.network.urls import hashed

TOKENS = st.from_regex(r"[a-f][a-f0-9]{15,31}", fullmatch=True)
FORMS = [
    "p;jsessionid={}?id=1",
    "p;JSESSIONID={}.node2?id=1",
    "p?id=1&PHPSESSID={}",
    "p?PHPSESSID={};id=1",
    "p?sid={}&id=1",
    "p?CFID=12&CFTOKEN={}&id=1",
    "p;v={}?id=1",
    "(X(1)S({}abcd))/p?id=1",
    "p?utm_source={}&id=1",
]


@given(TOKENS, st.sampled_from(FORMS))
def test_a_visitors_token_makes_no_new_page(token, form):
    assert page_address("http://a.test/" + form.format(token)) == "http://a.test/p?id=1"


@pytest.mark.parametrize(
    "spelling",
    [
        "HTTPS://WWW.A.Test:443/~é(1)?x=a+b,c",
        "http://u:p@a.test.:80/q/../%7e%c3%a9%281%29?x=a%20b%2Cc#top",
        "http://a.test/~%C3%A9(1)?utm_source=m&%78=a b,c&fbclid=2&#/",
    ],
)
def test_spellings_are_one_page(spelling):
    assert page_key(spelling) == page_key("http://a.test/~%C3%A9(1)?x=a+b,c")


def test_any_other_difference_makes_a_new_page():
    tails = [
        *("/p", "/P", "/p/", ":81/p", "/p#/a", "/p#!a", "/p/q", "/p%2Fq", "/p%252Fq", "/p;zoom=3"),
        *("/p?x=1", "/p?x=2", "/p?x=1&y=2", "/p?x=1%26y=2", "/p?x=a+b", "/p?x=a%2Bb", "/p?gclids=1"),
        *("/p?sid=1234", "/p?session=44", "/p?session=2023-2024", "/p?session=20240115", "/p?sessionid=12"),
        *("/p?session=Spring2024", "/p?session=opening-keynote", "/p;name=a-long-title-of-an-article"),
    ]
    assert len({page_key(f"http://a.test{tail}") for tail in tails}) == len(tails)


@given(st.text("aB/?&;=()#%2 é1", max_size=30))
def test_a_plain_spelling_is_its_own(rest):
    address = page_address("http://a.test/" + rest)
    assert page_address(address) == address


def test_the_keys_of_the_first_release_are_still_asked_for():
    assert hashed("http://www.a.test/%7Ep") in stored_keys("https://a.test/%7Ep?utm_source=m")
