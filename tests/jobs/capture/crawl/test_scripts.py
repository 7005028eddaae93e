import pytest
from hypothesis import given
from hypothesis import strategies as st

from jobs.capture.crawl.scripts import SHELL, scripts_of, selectors_in

TEXT = "<p>" + "Words of its own. " * 20


def scripts(markup, url="https://a.test/docs/page"):
    return scripts_of(url, markup.encode())


@pytest.mark.parametrize("markup", [TEXT, '<script type="application/ld+json">{"name": 1}</script>'])
def test_a_page_may_run_no_script(markup):
    assert scripts(markup) is None


def test_pages_that_run_the_same_scripts_are_one_group():
    one = scripts('<script src="../app.js?v=1"></script><script>start("one", 1)</script>')
    same = scripts("<SCRIPT src=/app.js?v=2></SCRIPT><script>start('two', 22)</script>", "https://a.test/")
    other = scripts('<script src="../app.js"></script><script>draw("one")</script>')
    assert one.group == same.group != other.group


@pytest.mark.parametrize(
    ("markup", "hooks"),
    [
        (TEXT, []),
        ("<noscript>" + TEXT + "</noscript>", [SHELL]),
        (TEXT + '<a data-chart-7="x">y</a><tide-table></tide-table>', ["data-chart-", "tide-table"]),
        (TEXT + '<div id="rates"> </div>', ["id rates"]),
        (TEXT + '<div class="a b">Loading</div><span title=x id="price"></span>', ["#price", ".a", ".b"]),
    ],
)
def test_what_may_set_a_script_off_is_noted(markup, hooks):
    assert scripts(f"<script src=a.js></script>{markup}").hooks == hooks


def test_the_selectors_of_a_script_are_found():
    assert selectors_in(b'$("main > .rates"); document.getElementById("price")') == {".rates", "#price"}


@given(
    st.lists(
        st.sampled_from([b"<script", b">", b"</script>", b" src=", b'"', b"<div id=", b"\xff", b"</", b"a"])
    )
)
def test_any_markup_is_read(parts):
    found = scripts_of("https://a.test/", b"".join(parts))
    assert found is None or all(found.hooks)
