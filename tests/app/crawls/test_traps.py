import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.crawls.traps import crawl_key, trap_in

SITE = "http://a.test/"
TOKENS = st.from_regex(r"[a-f][a-f0-9]{15,31}", fullmatch=True)
FORMS = [
    "p;jsessionid={}?id=1",
    "p?id=1&PHPSESSID={}",
    "p?sid={}&id=1",
    "p;v={}?id=1",
    "p?utm_source={}&id=1",
]


@given(TOKENS, st.sampled_from(FORMS))
def test_a_visitor_token_does_not_make_a_url_new(token, form):
    assert crawl_key(SITE + form.format(token)) == SITE + "p?id=1"


@given(st.text("ab/?&;=()1", max_size=30))
def test_a_key_is_its_own_key(rest):
    assert crawl_key(crawl_key(SITE + rest)) == crawl_key(SITE + rest)


@pytest.mark.parametrize("rest", ["story?sid=1234", "minutes?session=44", "map;zoom=3", "0/0/0/0/0/1"])
def test_honest_addresses_are_left_alone(rest):
    assert (crawl_key(SITE + rest), trap_in(SITE + rest)) == (SITE + rest, None)


@pytest.mark.parametrize(
    "rest",
    ["x" * 2000, "a/b/" * 4, "a/////", "1/" * 30, "?a=1" + "&a=1" * 3, "?to=%3Fto%3D%253Fto%253D%25253F"],
)
def test_addresses_that_grow_are_traps(rest):
    assert trap_in(SITE + rest)
