import pytest

from app.capture.crawl.options import CrawlOptions
from app.capture.crawl.scope import Scope
from app.infra.errors import Invalid
from app.infra.validation import checked

START = "https://www.example.co.uk/docs/intro.html"
WIDENING = [
    "http://example.co.uk/docs/a",
    "https://www.example.co.uk/docs-old/a",
    "https://shop.example.co.uk/",
    "https://other.co.uk/docs/a",
]


def scope(*roots, **options):
    return Scope(CrawlOptions(**options), roots or [START])


@pytest.mark.parametrize(("kind", "reach"), [("PAGE", 0), ("PREFIX", 1), ("HOST", 2), ("DOMAIN", 3)])
def test_each_scope_reaches_one_step_further(kind, reach):
    assert list(filter(scope(scope=kind).contains, WIDENING)) == WIDENING[:reach]


def test_each_start_url_brings_its_own_folder():
    both = scope("http://a.test/x/", "http://b.test/y/")
    links = ["http://a.test/x/1", "http://b.test/y/1", "http://a.test/y/1"]
    assert list(filter(both.contains, links)) == links[:2]


def test_include_narrows_and_exclude_wins():
    narrowed = scope("http://a.test/x/", include=["keep"], exclude=["not"])
    links = [f"http://a.test/{path}" for path in ("x/keep", "x/keep-not", "x/other", "keep")]
    assert list(filter(narrowed.contains, links)) == links[:1]


def test_no_pattern_can_backtrack():
    assert scope("http://a.test/", exclude=["(a+)+$"]).contains("http://a.test/" + "a" * 1000 + "!")
    with pytest.raises(Invalid, match="look-around"):
        checked(CrawlOptions, {"exclude": ["(?=a)"]})


def test_documents_are_taken_from_the_whole_domain_only():
    assert scope().takes_document("https://files.example.co.uk/a.PDF?v=2")
    assert not scope().takes_document("https://other.co.uk/a.pdf")
    assert not scope(linked_documents=False).takes_document("https://files.example.co.uk/a.pdf")
