import pytest

from app.capture.crawl.traps import trap_in

SITE = "http://a.test/"


@pytest.mark.parametrize("rest", ["story?sid=1234", "minutes?session=44", "map;zoom=3", "0/0/0/0/0/1"])
def test_honest_addresses_are_left_alone(rest):
    assert trap_in(SITE + rest) is None


@pytest.mark.parametrize(
    "rest",
    ["x" * 2000, "a/b/" * 4, "a/////", "1/" * 30, "?a=1" + "&a=1" * 3, "?to=%3Fto%3D%253Fto%253D%25253F"],
)
def test_addresses_that_grow_are_traps(rest):
    assert trap_in(SITE + rest)
