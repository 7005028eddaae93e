import pytest
from hypothesis import given, seed
from hypothesis import strategies as st

from app.index.changes.differ import compare, content_under, side_by_side
from app.index.changes.edits import Edit
from app.index.changes.rules import ChangeRules
from app.index.changes.word_diff import Mark, word_marks
from app.index.documents.content import Block, Content

URL = "https://example.org/a/page"
BODY = "<h1>Fees</h1><p>This page sets out what members pay, and when they must pay it.</p>"


def edits(old, new, **rules):
    rules = ChangeRules(**rules)
    pages = (content_under(rules, f"<main>{BODY}{x}".encode(), "text/html", "utf-8") for x in (old, new))
    return compare(*pages, URL, URL, rules).edits


def classes(old, new, **rules):
    return {edit.significance for edit in edits(old, new, **rules)}


@pytest.mark.parametrize(
    ("markup", "old", "new", "expected"),
    [
        ("Effective {} May 2025", 1, 2, "CONTENT"),
        ("The rules were updated on {} May 2025.", 1, 2, "CONTENT"),
        ("Updated 1 May 2025: the deadline is {} June 2025", 1, 2, "CONTENT"),
        ("Built in {}", 1890, 1891, "CONTENT"),
        ("<li>{},000 downloads", 1, 2, "CONTENT"),
        ("The firm was founded {} years ago by two sisters.", 20, 30, "CONTENT"),
        ("<form><p>£{}</p><button>Buy</button></form>", 5, 6, "CONTENT"),
        ("<button>Can I cancel within {} days of buying?</button>", 14, 7, "CONTENT"),
        ("<aside><a href='{}.pdf'>Report</a></aside>", 1, 2, "CONTENT"),
        ("<a href='/watch?v={}'>Film</a>", "a", "b", "CONTENT"),
        ("Last updated: {} May 2025", 1, 2, "NOISE"),
        ("Generated on Mon May {} 2025 10:00:00 for libssh by doxygen 1.9.4", 1, 2, "NOISE"),
        ("Posted by Ann {} hours ago", 2, 3, "NOISE"),
        ("1 May 2025 · {} views", 12, 99, "NOISE"),
        ("Request ID: abc123{}", 1, 2, "NOISE"),
        ("<a href='/b{}'>Form</a>", "", "/?utm_source=x&PHPSESSID=1#top", "NOISE"),
        ("<p>One.{}Two.", " ", "<p>", "NOISE"),
        ("{}", "", "<div>We use cookies. <a href='#'>Accept all</a></div>", "NOISE"),
        ("</main><footer>Call {}</footer>", 1, 2, "TEMPLATE"),
    ],
)
def test_an_edit_is_classed(markup, old, new, expected):
    found = edits(markup.format(old), markup.format(new))
    assert {edit.significance for edit in found} == {expected}
    assert all(bool(edit.reason) == (expected != "CONTENT") for edit in found)


def test_a_move_counts_between_sections_but_not_among_teasers():
    page = "<h2>Allowed</h2>{}<p>Cats<p>Mice<h2>Banned</h2>{}"
    (edit,) = edits(page.format("<p>Dogs", ""), page.format("", "<p>Dogs"))
    assert (edit.kind, edit.section, edit.significance) == ("MOVED", "Banned", "CONTENT")
    a, b = (f"<h3><a href='/{n}'>Story {n}</a></h3><p>All about {n}.</p>" for n in "ab")
    assert classes(a + b, b + a) == {"NOISE"}


def test_rules_ignore_part_of_a_block_and_watch_a_footer():
    page = "<p>Fee {}, seats <b class=n>{}</b></p></main><footer>Call {}</footer>".format
    assert classes(page(1, 1, 1), page(1, 2, 1), ignore_selectors=[".n"]) == {"NOISE"}
    assert classes(page(1, 1, 1), page(2, 2, 1), ignore_selectors=[".n"]) == {"CONTENT"}
    assert classes(page(1, 1, 1), page(1, 2, 1), ignore_patterns=[r"seats \d+"]) == {"NOISE"}
    (edit,) = edits(page(1, 1, 1), page(1, 1, 2), watch_selectors=["footer"])
    assert (edit.significance, edit.added, edit.words_print) == ("CONTENT", "Call 2", 0)


def test_the_same_replacement_has_one_print_in_any_text():
    (a,), (b,) = edits("Get 15.18 now", "Get 15.20 now"), edits("Notes on 15.18", "Notes on 15.20")
    assert a.words_print == b.words_print
    assert a.block_print != b.block_print


def test_a_huge_diff_is_cut_and_says_so():
    old, new = (Content(blocks=[Block(f"{word} {n}") for n in range(12_000)]) for word in ("old", "new"))
    found = compare(old, new, URL, URL, ChangeRules())
    assert found.truncated
    assert 0 < len(found.edits) < 5000


@seed(1)
@given(*[st.lists(st.sampled_from(["a", "b", "a b", "c d e", "c d f"]), min_size=1)] * 2)
def test_side_by_side_holds_the_whole_new_page(old, new):
    pages = (Content(blocks=[Block(text) for text in side]) for side in (old, new))
    rows = side_by_side(*pages, URL, URL, ChangeRules()).rows
    assert [text for row in rows if (text := row.added if isinstance(row, Edit) else row.text)] == new


@seed(1)
@given(*[st.text("ab 1.\n語é")] * 2)
def test_marks_rebuild_both_texts(old, new):
    runs = word_marks(old, new)
    assert "".join(run.text for run in runs if run.mark is not Mark.ADDED) == old
    assert "".join(run.text for run in runs if run.mark is not Mark.REMOVED) == new


@pytest.mark.parametrize(
    ("titles", "body", "expected"),
    [
        (("Open | Pool", "Closed | Pool"), "<p>Lanes and times.", "CONTENT"),
        (("Open | Pool", "Open | Town pool"), "<p>Lanes and times.", "TEMPLATE"),
        (("Fees", "Fees and charges"), BODY, "TEMPLATE"),
    ],
)
def test_a_title_is_content_where_no_heading_stands_for_it(titles, body, expected):
    rules = ChangeRules()
    pages = (
        content_under(rules, f"<title>{one}</title>{body}".encode(), "text/html", "utf-8") for one in titles
    )

    (edit,) = compare(*pages, URL, URL, rules).edits

    assert (edit.removed, edit.added, edit.significance) == (*titles, expected)
